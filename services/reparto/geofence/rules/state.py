"""What the geofence's rules remember between batches, and the interfaces through which they reach it."""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from reparto.geofence.rules.engine import PingArray
from reparto.geofence.rules.zone import Zone
from reparto.model.published import PublishedPlan
from reparto_schemas.alert_kinds import Kind, Severity
from reparto_schemas.routes import TruckRoute

MOST_DAYS_ASLEEP = 4
LIVE_S = 7200  # a ping that is older than this when it arrives is part of a replay, and sets no timeout


class TruckDayKey(NamedTuple):
    depot_id: str
    date: dt.date
    truck_id: str

    @property
    def previous_day(self) -> "TruckDayKey":
        return self._replace(date=self.date - dt.timedelta(days=1))


class StoredState(NamedTuple):
    """A tracking state between batches."""

    body: bytes
    """As in `TrackingState`."""
    zone_hash: str
    config_version: int
    newest_ms: int
    """The timestamp of the newest ping with a position, or 0 if there has been none."""
    heard_ms: int
    """When the newest ping arrived, by the server's clock."""
    due_ms: int | None
    """When the truck's timeout expires, by the server's clock."""
    silent: bool
    """`signal_lost` has been raised, and no ping has arrived since."""
    heartbeat_ms: int | None = None
    """The timestamp of the newest ping without a position."""

    @property
    def last_report_ms(self) -> int:
        return max(self.newest_ms, self.heartbeat_ms or 0)


class TrackerClock(NamedTuple):
    """The clock of a tracker that has sent pings from the future."""

    offset_s: float
    pings: int
    """How many pings have confirmed the offset."""
    seen_s: float


@dataclass
class AlertSummary:
    """An alert that has been raised, with the start and the end of its episode."""

    alert_id: str
    incident_id: str
    kind: Kind
    severity: Severity
    date: dt.date
    since_ms: int
    ended_ms: int | None


class TrackingRepository(Protocol):
    """Stores tracks and tracking states, within one transaction. Most calls serve a whole batch."""

    def config_times_s(self, depot_ids: Collection[str]) -> dict[str, list[float]]:
        """Returns when each version of each depot's configuration took effect, starting with version 1."""

    def past_routes(self, day: TruckDayKey) -> list[tuple[int, TruckRoute]]:
        """Returns each route that the truck has been tracked against, with its start time in ms, oldest first."""

    def save_routes(self, routes: Mapping[TruckDayKey, tuple[int, TruckRoute]]) -> None: ...

    def add_pings(self, days: Sequence[TruckDayKey], pings: PingArray) -> None:
        """A ping's `truck_index` is an index into `days`."""

    def track(self, day: TruckDayKey) -> PingArray:
        """Returns all pings of the day, in time order."""

    def states(self, days: Collection[TruckDayKey]) -> dict[TruckDayKey, StoredState]: ...

    def states_before(self, days: Collection[TruckDayKey]) -> dict[TruckDayKey, StoredState]:
        """Returns each truck's last state with a position, of the few days before. It may sleep for days."""

    def save_states(self, states: Mapping[TruckDayKey, StoredState]) -> None: ...

    def alerts(self, truck_ids: Collection[str], first: dt.date, last: dt.date) -> dict[str, list[AlertSummary]]:
        """Returns each truck's alerts of these dates, oldest first."""

    def ongoing_alerts(self, truck_ids: Collection[str], kinds: Collection[Kind]) -> dict[str, list[AlertSummary]]:
        """Returns each truck's alerts of these kinds whose episodes have not ended."""

    def clocks(self, truck_ids: Collection[str]) -> dict[str, TrackerClock]: ...

    def save_clocks(self, clocks: Mapping[str, TrackerClock]) -> None: ...


class ZoneSource(Protocol):
    """Provides zones, within one transaction."""

    def lock_trucks(self, truck_ids: Collection[str]) -> dict[str, PublishedPlan]:
        """Locks the trucks that any plan has named, and returns the live plan of each one's depot."""

    def current(
        self, versions: Mapping[TruckDayKey, int], live: Mapping[str, PublishedPlan]
    ) -> dict[TruckDayKey, Zone]:
        """Returns the zones under these versions of the configuration. A truck outside its day's plan has none."""

    def build(self, day: TruckDayKey, plan: PublishedPlan, route: TruckRoute, version: int) -> Zone:
        """Builds the zone of any route, such as an earlier one, under this version of the configuration."""
