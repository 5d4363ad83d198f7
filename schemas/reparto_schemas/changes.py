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
    overtime_minutes: int = Field(default=0, description="How long after the end of its hours the truck would be back")


class StopEffect(Message):
    """Orders of one customer that change truck. No truck means unserved."""

    customer_id: str
    name: str
    order_ids: list[str]
    from_truck_id: str | None
    to_truck_id: str | None


class LateStop(Message):
    """A stop whose service is planned to start after its last window."""

    truck_id: str
    customer_id: str
    name: str
    start: ShiftClock
    window_end: ShiftClock
    minutes: int


class Effect(Message):
    trucks: list[TruckEffect] = Field(description="The trucks whose routes change")
    stops: list[StopEffect]
    unserved: list[UnservedOrder] = Field(description="The orders that become unserved")
    late: list[LateStop] = Field(default_factory=list, description="The stops that would newly miss their windows")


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


class SequencedTruck(Message):
    depot_id: str
    truck_id: str
    order_ids: list[str] = Field(description="The orders that the truck had at the time, in the order that was chosen")


class TransferredRoute(Message):
    depot_id: str
    truck_id: str
    to_truck_id: str = Field(description="The truck that has the route now")


class DayChanges(Message):
    date: dt.date
    out_of_service: list[IdleTruck]
    moved: list[MovedStop]
    decisions: list[Decision] = Field(description="The result of the latest change to each stop and truck")
    sequenced: list[SequencedTruck] = Field(default_factory=list)
    transferred: list[TransferredRoute] = Field(default_factory=list)
