"""A depot's order history."""

import datetime as dt
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from reparto.model.travel.roads import Roads
from reparto_schemas.depot import Depot
from reparto_schemas.plan import Customer


@dataclass(frozen=True, slots=True)
class Order:
    order_id: str
    customer_id: str
    date: dt.date
    weight_kg: float
    volume_m3: float = 0.0
    service_minutes: float | None = None


@dataclass(frozen=True, eq=False)
class TravelMatrix:
    """Travel times that the user supplies."""

    customer_ids: tuple[str, ...]
    seconds: NDArray[np.int32]
    """From row to column. The depot is 0 and the customers follow; a time that was not given is -1."""


@dataclass(frozen=True)
class Month:
    """Customers by id and their orders, over any range of dates."""

    depot: Depot
    customers: dict[str, Customer]
    orders: list[Order]
    warnings: list[str] = field(default_factory=list)
    """What looked wrong in the files, but does not stop a plan."""
    notes: list[str] = field(default_factory=list, compare=False, kw_only=True)
    """What was taken for what in the files."""
    reading: dict[str, str] = field(default_factory=dict, compare=False, kw_only=True)
    """The settings by which they were read, which also hold for pins and assignments."""
    matrix: TravelMatrix | None = None
    roads: Roads | None = None
    """The matrix's times or OSRM's, once the planner has got them."""
