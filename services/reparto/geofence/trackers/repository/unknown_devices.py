"""Stores the devices that are on no truck, and their buffered pings."""

from collections.abc import Collection, Sequence

from sqlalchemy import ColumnElement, exists
from sqlmodel import Session, col, delete, func, select

from reparto.geofence.trackers.rules.pings import DevicePing
from reparto.geofence.trackers.rules.unknown_devices import DeviceActivity
from reparto.geofence.trackers.tables import BufferedPingRow, MappingRow, UnknownDeviceRow
from reparto.plans.tables import TruckRow
from reparto.platform.database.instants import from_ms
from reparto.platform.database.locks import lock
from reparto.platform.database.statements import among, upsert
from reparto_schemas.devices import UnknownDevice

_PING_COLUMNS = [name for name in DevicePing._fields if name in BufferedPingRow.model_fields]
_ACTIVITY_COLUMNS = ["fixes" if name == "pings" else name for name in DeviceActivity._fields]
_DEVICE, _LAST_SEEN = col(UnknownDeviceRow.device_id), col(UnknownDeviceRow.last_seen_ms)
_PING_DEVICE, _PING_TIME = col(BufferedPingRow.device_id), col(BufferedPingRow.time_ms)
_IS_A_TRUCK = exists().where(col(TruckRow.truck_id) == _DEVICE)


def lock_devices(session: Session) -> None:
    """Call this before any function here that writes."""
    lock(session, "unknown devices")


def read_activity(session: Session, device_ids: Collection[str]) -> dict[str, DeviceActivity]:
    query = select(*(getattr(UnknownDeviceRow, name) for name in _ACTIVITY_COLUMNS))
    rows = session.connection().execute(query.where(among(session, _DEVICE, device_ids)))
    return {row.device_id: DeviceActivity(*row) for row in rows}


def save_activity(session: Session, devices: Sequence[DeviceActivity]) -> None:
    upsert(session, UnknownDeviceRow, [dict(zip(_ACTIVITY_COLUMNS, device, strict=True)) for device in devices])


def add_pings(session: Session, pings: Sequence[DevicePing], now_ms: int) -> None:
    """A ping replaces one with the same time, but does not erase its alarm."""
    rows = [{name: getattr(ping, name) for name in _PING_COLUMNS} | {"seen_ms": now_ms} for ping in pings]
    upsert(session, BufferedPingRow, [{name: row[name] for name in row if name != "alarm"} for row in rows])
    upsert(session, BufferedPingRow, [row for row in rows if row["alarm"]])


def keep_newest_pings(session: Session, device_id: str, count: int) -> None:
    newest = select(_PING_TIME).filter_by(device_id=device_id).order_by(_PING_TIME.desc())
    surplus = newest.offset(count).limit(1).correlate(None).scalar_subquery() >= _PING_TIME
    session.connection().execute(delete(BufferedPingRow).filter_by(device_id=device_id).where(surplus))


def keep_last_seen_devices(session: Session, count: int) -> None:
    delete_devices(session, session.exec(select(_DEVICE).order_by(_LAST_SEEN.desc(), _DEVICE).offset(count)).all())


def devices_without_truck(session: Session, time_ms: int) -> list[UnknownDevice]:
    """Returns the devices that have buffered pings and no truck at this time, most recently seen first."""
    mapped = exists().where(col(MappingRow.device_id) == _DEVICE, _mapping_covers(time_ms))
    query = (
        select(UnknownDeviceRow, func.count(), func.min(_PING_TIME))
        .where(_PING_DEVICE == _DEVICE, ~mapped, ~_IS_A_TRUCK)
        .group_by(_DEVICE)
        .order_by(_LAST_SEEN.desc(), _DEVICE)
    )
    return [
        UnknownDevice(
            **row.model_dump(),
            first_seen=from_ms(row.first_seen_ms),
            last_seen=from_ms(row.last_seen_ms),
            kept=buffered,
            kept_since=from_ms(since_ms),
        )
        for row, buffered, since_ms in session.exec(query)
    ]


def pings_covered_by_a_mapping(session: Session) -> list[DevicePing]:
    """Finds the earliest mapping that covers any buffered pings, and returns those pings."""
    covers_pings = exists().where(col(MappingRow.device_id) == _PING_DEVICE, _mapping_covers(_PING_TIME))
    mappings = select(MappingRow).where(col(MappingRow.device_id).in_(select(_DEVICE)), covers_pings)
    if not (mapping := session.exec(mappings.order_by(col(MappingRow.from_date)).limit(1)).first()):
        return []
    return _pings(session, mapping.device_id, _PING_TIME.between(mapping.from_ms, mapping.until_ms))


def pings_named_after_a_truck(session: Session) -> list[DevicePing]:
    """Finds one device whose id is a truck's, and returns its buffered pings."""
    device_id = session.exec(select(_DEVICE).where(_IS_A_TRUCK).limit(1)).first()
    return _pings(session, device_id) if device_id else []


def delete_pings(session: Session, device_id: str, times_ms: Collection[int]) -> None:
    _delete_pings(session, (col(BufferedPingRow.device_id) == device_id) & _PING_TIME.in_(times_ms))


def delete_pings_received_before(session: Session, time_ms: int) -> None:
    _delete_pings(session, col(BufferedPingRow.seen_ms) < time_ms)


def delete_devices(session: Session, device_ids: Collection[str]) -> None:
    for table in (BufferedPingRow, UnknownDeviceRow) if device_ids else ():
        session.connection().execute(delete(table).where(among(session, table.device_id, device_ids)))


def _pings(session: Session, device_id: str, *conditions: ColumnElement[bool]) -> list[DevicePing]:
    query = select(*(getattr(BufferedPingRow, name) for name in _PING_COLUMNS)).filter_by(device_id=device_id)
    rows = session.connection().execute(query.where(*conditions).order_by(_PING_TIME))
    return [DevicePing(**row._asdict()) for row in rows]


def _mapping_covers(time_ms: object) -> ColumnElement[bool]:
    return (col(MappingRow.from_ms) <= time_ms) & (col(MappingRow.until_ms) >= time_ms)


def _delete_pings(session: Session, condition: ColumnElement[bool]) -> None:
    """Also deletes the devices that are left without pings."""
    session.connection().execute(delete(BufferedPingRow).where(condition))
    session.connection().execute(delete(UnknownDeviceRow).where(~exists().where(_PING_DEVICE == _DEVICE)))
