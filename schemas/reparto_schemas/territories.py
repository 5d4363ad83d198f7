"""The workload of a plan's territories, and moving customers between them."""

import datetime as dt
from typing import Literal

from pydantic import Field

from reparto_schemas.fields import Id, Message
from reparto_schemas.plan import Territory, Weekday, WeekdayMap
from reparto_schemas.roster import TruckIdentity


class WorkloadBasis(Message):
    """The days that were routed to get the figures."""

    source: Literal["orders", "history", "visits", "none"] = Field(
        description="The server's recent `orders`, the `history` that a plan was made from, "
        "or only that history's `visits`, which have no loads"
    )
    days: int = 0
    first_date: dt.date | None = None
    last_date: dt.date | None = None


class TerritoryFigures(TruckIdentity):
    """A territory's figures if its truck makes all of its stops, with no handover."""

    territory_id: str
    truck_type: str
    colour: str
    customers: int
    orders: int
    weight_kg: float
    mean_load: float = Field(description="Over its working days, as a share of the truck's capacity")
    peak_load: float
    mean_hours: float = Field(description="From leaving to the last return, over its working days")
    longest_hours: float
    busiest_date: dt.date | None = Field(description="The day with the most stops")
    busiest_stops: int
    infeasible_dates: list[dt.date] = Field(description="The days on which no route was found that keeps every rule")
    area_km2: float
    compactness: float
    weekdays: list[Weekday] | None = Field(default=None, description="Of its map, if the plan has maps by weekday")


class TerritoryTable(Message):
    basis: WorkloadBasis
    territories: list[TerritoryFigures]


class CustomerMove(Message):
    """Pins customers to a territory, and redraws the borders around them on every map that has the territory."""

    customer_ids: list[Id] = Field(min_length=1, max_length=20_000)
    territory_id: Id | None = Field(description="Null removes the customers' pins, and moves no border")
    base: int = Field(ge=1, lt=2**31, description="The live version, or the draft's result, that was previewed")


class MovePreview(Message):
    basis: WorkloadBasis
    customer_ids: list[str] = Field(description="Those that were named, and any others at the same addresses")
    before: list[TerritoryFigures] = Field(description="The territories that gain or lose customers")
    after: list[TerritoryFigures]
    territories: list[Territory] = Field(description="All territories, with their new borders")
    maps: list[WeekdayMap] = Field(default_factory=list, description="The maps by weekday, with their new borders")
    split: list[str] = Field(description="The territories whose customers would no longer be in one piece")
    cut_off: list[str] = Field(description="The customers that would then lie outside their territory's border")
    joining: list[str] = Field(description="Moving these customers as well would keep every territory in one piece")
