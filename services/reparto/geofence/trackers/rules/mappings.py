"""Which device is on which truck. On any date a device has at most one truck, and a truck at most one device."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple, Self

from reparto.geofence.trackers.rules.pings import DevicePing
from reparto.geofence.trackers.rules.values import is_device_id
from reparto.model.errors import ConflictError, InputError
from reparto.model.messages import Template
from reparto.model.published import PublishedPlan
from reparto_schemas.devices import DeviceMapping, NewMapping

INVALID_DEVICE_ID = Template(
    "device.invalid_id", "device_id: no tracker sends that id; remove its outer spaces and control characters"
)
DATES_REVERSED = Template("device.dates_reversed", "the last date, {last:date}, is before the first, {first:date}")
OVERLAP = Template("device.overlap", "{mappings:semicolons}. Choose other dates, or ask to replace what is there")
MAPPED_FROM = Template("device.mapped_from", "device {device_id} is on truck {truck_id} from {first:date} on")
MAPPED_BETWEEN = Template(
    "device.mapped_between", "device {device_id} is on truck {truck_id} from {first:date} until {last:date}"
)

DAY = dt.timedelta(days=1)


class MappingPeriod(NamedTuple):
    """A device is on a truck for these dates of the depot's calendar, both included."""

    device_id: str
    truck_id: str
    depot_id: str
    from_date: dt.date
    until_date: dt.date
    """`date.max` if the mapping has no end."""
    from_ms: int = 0
    until_ms: int = 0
    """These are the first and the last instant of the dates. A night shift belongs to the date of its start."""

    def on_dates(self, first: dt.date, last: dt.date, plan: PublishedPlan) -> Self:
        from_ms, end_ms = _first_ms(first, plan), _first_ms(min(last, dt.date.max - DAY) + DAY, plan)
        return self._replace(from_date=first, until_date=last, from_ms=from_ms, until_ms=end_ms - 1)

    def as_message(self) -> DeviceMapping:
        until_date = None if self.until_date == dt.date.max else self.until_date
        return DeviceMapping.model_validate(self._asdict() | {"until_date": until_date})


def check_device_id(device_id: str) -> None:
    if not is_device_id(device_id):
        raise InputError(INVALID_DEVICE_ID())


def date_range(first: dt.date | None, last: dt.date | None) -> tuple[dt.date, dt.date]:
    """None means no limit."""
    if first and last and last < first:
        raise InputError(DATES_REVERSED(first=first, last=last))
    return first or dt.date.min, last or dt.date.max


def new_period(new: NewMapping, plan: PublishedPlan, now: dt.datetime) -> MappingPeriod:
    """By default, a mapping starts today at the depot and has no end."""
    first, last = date_range(new.from_date or plan.date_at(now), new.until_date)
    return MappingPeriod(new.device_id, new.truck_id, plan.depot.id, first, last).on_dates(first, last, plan)


def check_overlaps(new: NewMapping, overlapped: Sequence[MappingPeriod]) -> None:
    """A mapping may always replace one of the same device to the same truck, so that a retry is harmless."""
    others = [old for old in overlapped if (old.device_id, old.truck_id) != (new.device_id, new.truck_id)]
    if others and not new.replace:
        raise ConflictError(OVERLAP(mappings=[describe_mapping(old.as_message()) for old in others]))


def without_dates(period: MappingPeriod, first: dt.date, last: dt.date, plan: PublishedPlan) -> list[MappingPeriod]:
    """Returns the parts of an overlapped period that lie before `first` or after `last`."""
    before = [period.on_dates(period.from_date, first - DAY, plan)] if period.from_date < first else []
    after = [period.on_dates(last + DAY, period.until_date, plan)] if period.until_date > last else []
    return before + after


def match_trucks(
    pings: Sequence[DevicePing], periods: Sequence[MappingPeriod], truck_ids: Collection[str]
) -> list[str | None]:
    """Returns each ping's truck: the one mapped to its device at its time, or else the one with its device's id."""
    mapped = defaultdict(list)
    # The later mapping wins, because the dates of depots in two time zones can overlap by some hours.
    for period in sorted(periods, key=lambda period: period.from_date, reverse=True):
        mapped[period.device_id].append(period)
    return [
        next(
            (own.truck_id for own in mapped[ping.device_id] if own.from_ms <= ping.time_ms <= own.until_ms),
            ping.device_id if ping.device_id in truck_ids else None,
        )
        for ping in pings
    ]


def describe_mapping(mapping: DeviceMapping) -> str:
    device_id, truck_id, first = mapping.device_id, mapping.truck_id, mapping.from_date
    if mapping.until_date:
        return MAPPED_BETWEEN(device_id=device_id, truck_id=truck_id, first=first, last=mapping.until_date)
    return MAPPED_FROM(device_id=device_id, truck_id=truck_id, first=first)


def _first_ms(date: dt.date, plan: PublishedPlan) -> int:
    return round(plan.moment(date, plan.depot.day_starts).timestamp() * 1000)
