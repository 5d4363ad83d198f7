"""What the geofence asks of whoever keeps its state."""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, Protocol

from reparto.domain.published import PublishedPlan
from reparto.geofence.watch import Fix, Watch
from reparto_schemas.routes import TruckRoute


class TruckDay(NamedTuple):
    depot_id: str
    date: dt.date
    truck_id: str


class TrackLog(Protocol):
    """Tracks and watches, within one transaction. Each call serves a whole batch."""

    def live_plans(self, truck_ids: Collection[str]) -> dict[str, PublishedPlan]:
        """The live plan of each truck's depot, for the trucks that any plan has named."""

    def plans(self, days: Collection[TruckDay]) -> dict[TruckDay, PublishedPlan]:
        """The plan under which each day was dispatched, for the days that were."""

    def routes(self, days: Collection[TruckDay]) -> dict[TruckDay, TruckRoute]: ...

    def add_fixes(self, fixes: Mapping[TruckDay, Sequence[Fix]]) -> dict[TruckDay, list[Fix]]:
        """Keep and return, in order of time, those for whose truck and time there is no fix yet."""

    def track(self, day: TruckDay) -> list[Fix]:
        """Every fix of the day, in order of time."""

    def watches(self, days: Collection[TruckDay]) -> dict[TruckDay, Watch]: ...

    def save_watches(self, watches: Mapping[TruckDay, Watch]) -> None: ...
