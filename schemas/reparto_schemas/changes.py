"""What a change to a day would do, and which changes a day has."""

import datetime as dt

from pydantic import Field

from reparto_schemas.coded import CodedMessage
from reparto_schemas.fields import Message, ShiftClock
from reparto_schemas.orders import DayChange
from reparto_schemas.routes import DayRoutes, Limit, UnservedOrder


class ChangeRefusal(Message):
    limit: Limit | None = Field(default=None, description="Given if one of a truck's limits forbids the change")
    reason: str
    coded_reason: CodedMessage | None = None


class TruckFigures(Message):
    stops: int = 0
    weight_kg: float = 0
    volume_m3: float = 0
    units: float = 0
    returns: ShiftClock | None = None
    driving_s: int = 0


class TruckEffect(Message):
    truck_id: str
    before: TruckFigures
    after: TruckFigures


class StopEffect(Message):
    """Orders of one customer that change truck. No truck means unserved."""

    customer_id: str
    name: str
    order_ids: list[str]
    from_truck_id: str | None
    to_truck_id: str | None


class Effect(Message):
    trucks: list[TruckEffect] = Field(description="The trucks whose routes change")
    stops: list[StopEffect]
    unserved: list[UnservedOrder] = Field(description="The orders that become unserved")


class Preview(Effect):
    change: DayChange = Field(description="Post this to confirm the change")
    refusal: ChangeRefusal | None
    day: DayRoutes


class Decision(Message):
    change: DayChange
    refusal: ChangeRefusal | None


class IdleTruck(Message):
    depot_id: str
    truck_id: str


class MovedStop(Message):
    depot_id: str
    customer_id: str
    truck_id: str
    order_ids: list[str] | None = Field(default=None, description="Given if only a part of a split stop was moved")


class DayChanges(Message):
    date: dt.date
    out_of_service: list[IdleTruck]
    moved: list[MovedStop]
    decisions: list[Decision] = Field(description="The result of the latest change to each stop and truck")
