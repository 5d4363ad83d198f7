"""What the geofence asks of whoever keeps its state."""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from reparto.geofence.rules.engine import Fixes
from reparto.geofence.rules.zone import Zone
from reparto.model.published import PublishedPlan
from reparto_schemas.routes import TruckRoute


class TruckDay(NamedTuple):
    depot_id: str
    date: dt.date
    truck_id: str

    @property
    def eve(self) -> "TruckDay":
        return self._replace(date=self.date - dt.timedelta(days=1))


class Kept(NamedTuple):
    """A watch between batches."""

    body: bytes
    edition: str
    """Of its zone, and the version of the rules."""
    newest_ms: int
    """The time of the newest fix."""
    heard_ms: int
    """When that came, by the clock."""
    due_ms: int | None
    """When, by the clock, its silence will mean that the signal is lost."""
    silent: bool


@dataclass
class Raised:
    """An alert that began a spell."""

    alert_id: str
    incident_id: str
    kind: str
    date: dt.date
    since_ms: int
    ended_ms: int | None


class TrackLog(Protocol):
    """Tracks and watches, within one transaction. Each call serves a whole batch."""

    def live_plans(self, truck_ids: Collection[str]) -> dict[str, PublishedPlan]:
        """The live plan of each truck's depot, for the trucks that any plan has named."""

    def rule_times_s(self, depot_ids: Collection[str]) -> dict[str, list[float]]:
        """When each version of a depot's rules took effect, from version 1."""

    def zones(self, versions: Mapping[TruckDay, int], live: Mapping[str, PublishedPlan]) -> dict[TruckDay, Zone]:
        """Under those versions of the rules. A truck that is not in its day's plan has none."""

    def former_zone(self, day: TruckDay, present: Zone, route: TruckRoute, version: int) -> Zone: ...

    def past_routes(self, day: TruckDay) -> list[tuple[int, TruckRoute]]:
        """Each route by which the truck has been watched, after the time from which it held, oldest first."""

    def note_routes(self, routes: Mapping[TruckDay, tuple[int, TruckRoute]]) -> None: ...

    def add_fixes(self, days: Sequence[TruckDay], fixes: Fixes) -> None:
        """A fix's `watch` is its place in `days`."""

    def track(self, day: TruckDay) -> Fixes:
        """Every fix of the day, in order of time."""

    def watches(self, days: Collection[TruckDay]) -> dict[TruckDay, Kept]: ...

    def save_watches(self, watches: Mapping[TruckDay, Kept]) -> None: ...

    def raised(self, truck_ids: Collection[str], first: dt.date, last: dt.date) -> dict[str, list[Raised]]:
        """By truck, oldest first."""

    def end_silences(self, heard_ms: Mapping[str, int]) -> None:
        """By truck id."""
