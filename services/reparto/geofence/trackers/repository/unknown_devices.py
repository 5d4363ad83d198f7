"""Devices that are on no truck, and their recent fixes, which wait for a mapping."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from sqlalchemy import ColumnElement, exists
from sqlmodel import Session, col, delete, func, select

from reparto.geofence.trackers.rules.fixes import DeviceFix
from reparto.geofence.trackers.tables import KeptFixRow, MappingRow, UnknownDeviceRow
from reparto.model.errors import NotFoundError
from reparto.plans.tables import TruckRow
from reparto.platform.database.instants import from_ms
from reparto.platform.database.locks import lock
from reparto.platform.database.statements import among, upsert
from reparto_schemas.devices import UnknownDevice

MOST_DEVICES = 1000
MOST_FIXES = 3000  # of each: a day of one every 30 s
KEPT_MS = 7 * 86_400_000

_LOCK = "unknown devices"
_KEPT = [name for name in DeviceFix._fields if name in KeptFixRow.model_fields]
_DEVICE, _KEPT_DEVICE, _KEPT_TIME = col(UnknownDeviceRow.device_id), col(KeptFixRow.device_id), col(KeptFixRow.time_ms)
_IS_A_TRUCK = exists().where(col(TruckRow.truck_id) == _DEVICE)


def keep(session: Session, fixes: Sequence[DeviceFix], now_ms: int) -> None:
    if not fixes:
        return
    lock(session, _LOCK)
    by_device = defaultdict(list)
    for fix in fixes:
        by_device[fix.device_id].append(fix)
    rows = [{name: getattr(fix, name) for name in _KEPT} for fix in fixes]
    upsert(session, KeptFixRow, [row | {"seen_ms": now_ms} for row in rows])
    query = select(UnknownDeviceRow).where(among(session, _DEVICE, by_device))
    listed = {row.device_id: row for row in session.exec(query)}
    for device_id, own in by_device.items():
        row = listed.get(device_id) or UnknownDeviceRow(device_id=device_id, first_seen_ms=now_ms, last_seen_ms=now_ms)
        _note(row, own, now_ms)
        session.add(row)
        if row.fixes > MOST_FIXES:
            newest = select(_KEPT_TIME).filter_by(device_id=device_id).order_by(_KEPT_TIME.desc())
            surplus = newest.offset(MOST_FIXES).limit(1).correlate(None).scalar_subquery() >= _KEPT_TIME
            session.connection().execute(delete(KeptFixRow).filter_by(device_id=device_id).where(surplus))
    if len(listed) < len(by_device):
        last_seen_first = select(_DEVICE).order_by(col(UnknownDeviceRow.last_seen_ms).desc(), _DEVICE)
        _delete(session, session.exec(last_seen_first.offset(MOST_DEVICES)).all())


def unknown_devices(session: Session, now_ms: int) -> list[UnknownDevice]:
    """One that is on a truck now is left out, though its fixes of other dates may still wait."""
    mapped = exists().where(col(MappingRow.device_id) == _DEVICE, _covers(now_ms))
    query = (
        select(UnknownDeviceRow, func.count(), func.min(_KEPT_TIME))
        .where(_KEPT_DEVICE == _DEVICE, ~mapped, ~_IS_A_TRUCK)
        .group_by(_DEVICE)
        .order_by(col(UnknownDeviceRow.last_seen_ms).desc(), _DEVICE)
    )
    return [
        UnknownDevice(
            **row.model_dump(),
            first_seen=from_ms(row.first_seen_ms),
            last_seen=from_ms(row.last_seen_ms),
            kept=kept,
            kept_since=from_ms(since_ms),
        )
        for row, kept, since_ms in session.exec(query)
    ]


def claimable(session: Session) -> list[DeviceFix]:
    """The kept fixes, oldest first, of some device that has come to have a truck at their times."""
    query = select(*(getattr(KeptFixRow, name) for name in _KEPT)).order_by(_KEPT_TIME)
    waited_for = exists().where(col(MappingRow.device_id) == _KEPT_DEVICE, _covers(_KEPT_TIME))
    mappings = select(MappingRow).where(col(MappingRow.device_id).in_(select(_DEVICE)), waited_for)
    if mapping := session.exec(mappings.order_by(col(MappingRow.from_date)).limit(1)).first():
        query = query.filter_by(device_id=mapping.device_id).where(
            _KEPT_TIME.between(mapping.from_ms, mapping.until_ms)
        )
    elif device_id := session.exec(select(_DEVICE).where(_IS_A_TRUCK).limit(1)).first():
        query = query.filter_by(device_id=device_id)
    else:
        return []
    return [DeviceFix(*row) for row in session.connection().execute(query)]


def release(session: Session, device_id: str, times_ms: Collection[int]) -> None:
    """Keep these fixes no longer."""
    _drop_fixes(session, (col(KeptFixRow.device_id) == device_id) & _KEPT_TIME.in_(times_ms))


def expire(session: Session, now_ms: int) -> None:
    _drop_fixes(session, col(KeptFixRow.seen_ms) < now_ms - KEPT_MS)


def forget(session: Session, device_id: str) -> None:
    lock(session, _LOCK)
    if session.get(UnknownDeviceRow, device_id) is None:
        raise NotFoundError(f"device {device_id} is not among the unknown ones")
    _delete(session, [device_id])


def _note(row: UnknownDeviceRow, fixes: Sequence[DeviceFix], now_ms: int) -> None:
    row.last_seen_ms, row.fixes, row.name = now_ms, row.fixes + len(fixes), fixes[-1].name or row.name
    for fix in fixes:
        time_ms = min(fix.time_ms, now_ms)  # or a fix from the future would hold the place for ever
        if fix.valid and (fix.lat or fix.lon) and time_ms >= row.placed_ms:
            row.placed_ms, row.lat, row.lon = time_ms, fix.lat, fix.lon


def _covers(time_ms: object) -> ColumnElement[bool]:
    return (col(MappingRow.from_ms) <= time_ms) & (col(MappingRow.until_ms) >= time_ms)


def _drop_fixes(session: Session, which: ColumnElement[bool]) -> None:
    """A device goes with its last fix."""
    lock(session, _LOCK)
    session.connection().execute(delete(KeptFixRow).where(which))
    session.connection().execute(delete(UnknownDeviceRow).where(~exists().where(_KEPT_DEVICE == _DEVICE)))


def _delete(session: Session, device_ids: Collection[str]) -> None:
    for table in (KeptFixRow, UnknownDeviceRow) if device_ids else ():
        session.connection().execute(delete(table).where(among(session, table.device_id, device_ids)))
