"""Which device is on which truck. On any date a device has one truck, and a truck one device."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from zoneinfo import ZoneInfo

from sqlalchemy import ColumnElement
from sqlmodel import Session, col, select

from reparto.geofence.trackers.rules.fixes import DeviceFix
from reparto.geofence.trackers.rules.values import is_device_id
from reparto.geofence.trackers.tables import MappingRow
from reparto.model.errors import ConflictError, InputError, NotFoundError
from reparto.plans.repository.versions import live_versions
from reparto.plans.service.publishing import PlanService
from reparto.plans.tables import TruckRow
from reparto.platform.database.instants import to_ms
from reparto.platform.database.locks import lock
from reparto.platform.database.statements import among
from reparto_schemas.devices import DeviceMapping, NewMapping

DAY = dt.timedelta(days=1)


def trucks_of(session: Session, fixes: Sequence[DeviceFix]) -> list[str | None]:
    """For each fix, the truck that its device was mapped to at its time, or else the truck that has the device's id."""
    device_ids, mapped = {fix.device_id for fix in fixes}, defaultdict(list)
    namesakes = set(session.exec(select(TruckRow.truck_id).where(among(session, TruckRow.truck_id, device_ids))))
    query = select(MappingRow.device_id, MappingRow.from_ms, MappingRow.until_ms, MappingRow.truck_id).where(
        among(session, MappingRow.device_id, device_ids),
        MappingRow.until_ms >= min((fix.time_ms for fix in fixes), default=0),
    )
    # The later first: the dates of depots in two time zones can share some hours.
    for device_id, from_ms, until_ms, truck_id in session.exec(query.order_by(col(MappingRow.from_date).desc())):
        mapped[device_id].append((from_ms, until_ms, truck_id))
    return [
        next(
            (truck_id for from_ms, until_ms, truck_id in mapped[fix.device_id] if from_ms <= fix.time_ms <= until_ms),
            fix.device_id if fix.device_id in namesakes else None,
        )
        for fix in fixes
    ]


class Mappings:
    """For one request or command."""

    def __init__(self, plans: PlanService) -> None:
        self._plans, self._database, self._timezone = plans, plans.database, cache(self._read_timezone)

    def all(self) -> list[DeviceMapping]:
        with self._database.reading() as session:
            rows = session.exec(select(MappingRow).order_by(MappingRow.truck_id, col(MappingRow.from_date)))
            return list(map(_describe, rows))

    def add(self, new: NewMapping, now: dt.datetime) -> DeviceMapping:
        """It overrules the same device on the same truck, so that a repeat is harmless."""
        if not is_device_id(new.device_id):
            raise InputError("device_id: no tracker sends that id; remove its outer spaces and control characters")
        with self._database.reading() as session:
            depot_id = session.exec(select(TruckRow.depot_id).filter_by(truck_id=new.truck_id)).first()
        if depot_id is None:
            raise NotFoundError(f"no plan has truck {new.truck_id}; a truck has the id of its territory, as in main-01")
        first, last = _span(new.from_date or now.astimezone(self._timezone(depot_id)).date(), new.until_date)
        row = self._row(new.device_id, new.truck_id, depot_id, first, last)
        either = (col(MappingRow.device_id) == new.device_id) | (col(MappingRow.truck_id) == new.truck_id)
        with self._database.writing() as session:
            overlapped = _overlapping(session, either, first, last)
            others = [old for old in overlapped if (old.device_id, old.truck_id) != (new.device_id, new.truck_id)]
            if others and not new.replace:
                clashes = "; ".join(in_words(_describe(old)) for old in others)
                raise ConflictError(f"{clashes}. Choose other dates, or ask to replace what is there")
            self._cut(session, overlapped, first, last)
            session.add(row)
            return _describe(row)

    def remove(self, device_id: str, from_date: dt.date | None, until_date: dt.date | None) -> None:
        """Take the device off its trucks on those dates. None is no limit."""
        first, last = _span(from_date or dt.date.min, until_date)
        with self._database.writing() as session:
            if not (overlapped := _overlapping(session, col(MappingRow.device_id) == device_id, first, last)):
                raise NotFoundError(f"device {device_id} is on no truck" + " then" * bool(from_date or until_date))
            self._cut(session, overlapped, first, last)

    def _cut(self, session: Session, rows: Sequence[MappingRow], first: dt.date, last: dt.date) -> None:
        """What lies before `first` or after `last` stays."""
        rests = []
        for row in rows:
            if row.from_date < first:
                rests.append(self._row(row.device_id, row.truck_id, row.depot_id, row.from_date, first - DAY))
            if row.until_date > last:
                rests.append(self._row(row.device_id, row.truck_id, row.depot_id, last + DAY, row.until_date))
            session.delete(row)
        session.flush()
        session.add_all(rests)

    def _row(self, device_id: str, truck_id: str, depot_id: str, first: dt.date, last: dt.date) -> MappingRow:
        timezone = self._timezone(depot_id)
        return MappingRow(
            device_id=device_id,
            truck_id=truck_id,
            depot_id=depot_id,
            from_date=first,
            until_date=last,
            from_ms=_midnight_ms(first, timezone),
            until_ms=_midnight_ms(min(last, dt.date.max - DAY) + DAY, timezone) - 1,
        )

    def _read_timezone(self, depot_id: str) -> ZoneInfo:
        with self._database.reading() as session:
            version = live_versions(session)[depot_id]
        return self._plans.cache(depot_id, version).timezone


def in_words(mapping: DeviceMapping) -> str:
    end = f"until {mapping.until_date}" if mapping.until_date else "on"
    return f"device {mapping.device_id} is on truck {mapping.truck_id} from {mapping.from_date} {end}"


def _span(first: dt.date, last: dt.date | None) -> tuple[dt.date, dt.date]:
    if last and last < first:
        raise InputError(f"the last date, {last}, is before the first, {first}")
    return first, last or dt.date.max


def _overlapping(session: Session, whose: ColumnElement[bool], first: dt.date, last: dt.date) -> Sequence[MappingRow]:
    lock(session, "device mappings")
    query = select(MappingRow).where(whose, MappingRow.from_date <= last, MappingRow.until_date >= first)
    return session.exec(query.order_by(col(MappingRow.from_date))).all()


def _midnight_ms(date: dt.date, timezone: ZoneInfo) -> int:
    return to_ms(dt.datetime.combine(date, dt.time(), timezone))


def _describe(row: MappingRow) -> DeviceMapping:
    until_date = None if row.until_date == dt.date.max else row.until_date
    return DeviceMapping(**row.model_dump(exclude={"until_date"}), until_date=until_date)
