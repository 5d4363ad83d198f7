"""Deletes old pings, a little at a time, so that no batch of new ones waits long for the database."""

import datetime as dt

from sqlmodel import col, delete, func, select

from reparto.geofence.tables import CorridorRow, PingRow, WatchedRouteRow, WatchRow
from reparto.plans.tables import TruckRow
from reparto.platform.database.engine import Database


class PingRetention:
    """Keeps `days` days before the newest that has pings. The clock has no say, so a past month can be replayed."""

    def __init__(self, database: Database, days: int) -> None:
        self._database, self._kept = database, dt.timedelta(days=days)
        self._expired: list[tuple[str, dt.date]] = []

    def step(self) -> bool:
        """Delete one truck's pings of one day, and what they were judged by. False if there were none to delete."""
        self._expired = self._expired or self._oldest_expired_days()
        if not self._expired:
            return False
        truck_id, date = self._expired.pop()
        with self._database.writing() as session:
            for table in (PingRow, WatchedRouteRow, CorridorRow):
                session.exec(delete(table).filter_by(truck_id=truck_id, date=date))
        return True

    def _oldest_expired_days(self) -> list[tuple[str, dt.date]]:
        # Truck by truck, because the pings' only index starts with the truck.
        oldest = select(func.min(PingRow.date)).where(PingRow.truck_id == TruckRow.truck_id).scalar_subquery()
        with self._database.reading() as session:
            newest = session.exec(select(func.max(WatchRow.date))).one()
            if newest is None:
                return []
            return list(session.exec(select(col(TruckRow.truck_id), oldest).where(oldest < newest - self._kept)))
