"""Stores the versions of each depot's geofence settings and areas."""

from collections import defaultdict
from collections.abc import Collection

from sqlmodel import Session, col, select

from reparto.geofence.rules.config import GeofenceConfig
from reparto.geofence.tables import GeofenceConfigRow
from reparto.platform.database.locks import lock
from reparto.platform.database.statements import among
from reparto_schemas.watch import Areas, WatchSettings


def lock_config(session: Session, depot_id: str) -> None:
    lock(session, f"geofence config {depot_id}")


def config_times_s(session: Session, depot_ids: Collection[str]) -> dict[str, list[float]]:
    """Returns when each version took effect, starting with version 1. A depot with no version gives an empty list."""
    row = GeofenceConfigRow
    query = select(row.depot_id, row.since_ms).where(among(session, row.depot_id, depot_ids))
    times_s = defaultdict(list)
    for depot_id, since_ms in session.exec(query.order_by(col(row.version))):
        times_s[depot_id].append(since_ms / 1000)
    return times_s


def read_config(session: Session, depot_id: str, version: int) -> GeofenceConfig:
    """Version 0 is the defaults."""
    if not version:
        return GeofenceConfig()
    row = session.get_one(GeofenceConfigRow, (depot_id, version))
    return GeofenceConfig(WatchSettings.model_validate_json(row.settings), Areas.model_validate_json(row.areas))


def add_config(session: Session, depot_id: str, version: int, since_s: float, config: GeofenceConfig) -> None:
    """Settings that have their default values are not stored, so they follow the defaults of later releases."""
    row = GeofenceConfigRow(
        depot_id=depot_id,
        version=version,
        since_ms=round(since_s * 1000),
        settings=config.settings.model_dump_json(exclude_defaults=True),
        areas=config.areas.model_dump_json(),
    )
    session.add(row)
