"""Deletes old pings in small steps, so that no batch of new ones waits long for the database."""

import datetime as dt

from reparto.geofence.repository.retention import delete_track, newest_date, oldest_tracks_before
from reparto.platform.database.engine import Database


class PingRetention:
    """Keeps `days` days before the newest date with pings. It ignores the clock, so a past month can be replayed."""

    def __init__(self, database: Database, days: int) -> None:
        self._database, self._period = database, dt.timedelta(days=days)
        self._expired: list[tuple[str, dt.date]] = []

    def step(self) -> bool:
        """Deletes one truck's pings of one day. Returns False if there were none to delete."""
        self._expired = self._expired or self._oldest_expired_tracks()
        if not self._expired:
            return False
        with self._database.writing() as session:
            delete_track(session, *self._expired.pop())
        return True

    def _oldest_expired_tracks(self) -> list[tuple[str, dt.date]]:
        with self._database.reading() as session:
            newest = newest_date(session)
            return oldest_tracks_before(session, newest - self._period) if newest else []
