"""Reads the alerts that have been raised."""

from reparto.geofence.repository.alerts import alerts_after, newest_position
from reparto.platform.database.engine import Database
from reparto_schemas.alerts import Alert


class AlertFeed:
    def __init__(self, database: Database) -> None:
        self._database = database

    def after(self, cursor: int, limit: int) -> dict[int, Alert]:
        """Returns alerts by their cursors, in the order in which they were raised."""
        with self._database.reading() as session:
            return alerts_after(session, cursor, limit)

    def newest_cursor(self) -> int:
        with self._database.reading() as session:
            return newest_position(session)
