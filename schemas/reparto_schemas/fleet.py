"""The settings of a depot's trucks: the keys of `[fleet]`, `[fleet.break]` and `[[fleet.types]]` in `depot.toml`."""

from typing import Annotated

from pydantic import ConfigDict, Field

from reparto_schemas.fields import Clock, Message, Minutes, TypeName

DEFAULT_TYPE = "truck"
"""The name of the only type of a depot that names none."""
MOST_TYPES = 60

_Capacity = Annotated[float, Field(gt=0)]
_Money = Annotated[float, Field(ge=0, le=1e12)]


class BreakRule(Message):
    """A break is owed if the truck leaves by `earliest` and returns after `latest`."""

    minutes: Minutes = Field(description="The length of the break; 0 means that there is none")
    earliest: Clock = Field(description="The earliest time at which the break may start")
    latest: Clock = Field(description="The latest time at which the break may start")


class TruckSettings(Message):
    """One type of truck. A key that a type leaves out has the depot's value."""

    model_config = ConfigDict(serialize_by_alias=True, validate_by_name=True)

    name: TypeName | None = None
    count: int | None = Field(default=None, ge=0, le=10_000, description="Left out: as many as are needed")
    capacity_kg: _Capacity | None = None
    capacity_m3: _Capacity | None = None
    capacity_units: _Capacity | None = Field(default=None, description="In the orders' `units`, such as cases")
    starts: Clock | None = Field(default=None, description="The earliest time to leave. Left out: the depot's opening")
    ends: Clock | None = Field(default=None, description="The time to be back by. Left out: the depot's closing")
    max_shift_minutes: float | None = Field(
        default=None, ge=1, le=1440, description="The longest time from leaving to the last return"
    )
    break_: BreakRule | None = Field(default=None, alias="break")
    trips: int | None = Field(default=None, ge=1, le=50, description="The most trips in a day. Left out: 1")
    reload_minutes: Minutes | None = Field(default=None, description="The time between two trips. Left out: 30")
    cost_per_month: _Money | None = Field(default=None, description="For each truck that has a territory")
    cost_per_day: _Money | None = Field(default=None, description="For each day on which a truck goes out")
    cost_per_hour: _Money | None = Field(default=None, description="For each hour of a shift")
    cost_per_km: _Money | None = None
