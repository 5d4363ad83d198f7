"""Runs recorded pings through the geofence, against the routes of a replay."""

from collections import Counter
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cache
from typing import Any, get_args

from reparto.geofence.replay.service import PingReplay
from reparto.geofence.rules.config import GeofenceConfig
from reparto.geofence.rules.kinds import KINDS
from reparto.geofence.rules.roads import places_of, roads_between
from reparto.importing.problems import quoted
from reparto.importing.tables.pings import RecordedPing
from reparto.model.errors import UnavailableError
from reparto.model.messages import Template, text_of
from reparto.model.published import PublishedPlan
from reparto.planner.replay.as_driven import routes_as_driven
from reparto.planner.replay.result import Replay
from reparto.platform.osrm.client import Osrm
from reparto_schemas.alert_kinds import Kind, Severity
from reparto_schemas.alerts import Alert
from reparto_schemas.routes import Line, TruckRoute

_UNKNOWN_TRUCKS = Template(
    "replay.unknown_trucks",
    "pings ignored: {pings:,}, of trucks that the plan does not have, such as {found}. Its ids are like {known}. "
    "If the tracks were not driven under this plan, add --as-driven",
)
_UNVISITED = Template("replay.unvisited_stops", "stops that no truck stood at, which are on no route: {stops:,}")
_NO_ROUTES = Template(
    "replay.pings_without_routes", "no ping is of a date on which the month has routes; check the pings' times"
)
_NO_ROADS = Template("replay.no_roads", "the zones have no roads: {cause}")


@dataclass(frozen=True)
class ReplayedAlerts:
    alerts: list[Alert]
    pings: int
    ignored: dict[str, int]
    """The pings that gave no position, by reason."""
    truck_days: int
    warnings: list[str]

    def counts(self) -> list[tuple[Severity, str, int]]:
        """Returns the number of alerts of each severity and kind, the most severe first."""
        counts = Counter((alert.severity, alert.kind) for alert in self.alerts).most_common()
        return [
            (own, kind, n) for own in reversed(get_args(Severity)) for (severity, kind), n in counts if severity == own
        ]

    @staticmethod
    def label(kind: Kind) -> str:
        return KINDS[kind].label()

    def per_100_truck_days(self, severity: Severity) -> float | None:
        """Only alerts about security count."""
        count = sum(alert.severity == severity and KINDS[alert.kind].is_security for alert in self.alerts)
        return round(100 * count / self.truck_days, 1) if self.truck_days else None

    def summary(self) -> dict[str, Any]:
        return {
            "pings": self.pings,
            "ignored": self.ignored,
            "truck_days": self.truck_days,
            "critical_per_100_truck_days": self.per_100_truck_days("critical"),
            "warnings_per_100_truck_days": self.per_100_truck_days("warning"),
            "alerts": [{"severity": severity, "kind": kind, "count": count} for severity, kind, count in self.counts()],
        }


def replay_pings(
    replay: Replay, pings: Sequence[RecordedPing], config: GeofenceConfig, *, harmless: bool, as_driven: bool
) -> ReplayedAlerts:
    """It covers the dates from the first ping to the last, or all of the month's if there is none."""
    content, routes, unvisited = replay.plan, replay.dispatched, 0
    if as_driven and pings:
        content, routes, unvisited = routes_as_driven(content, routes, pings)
    plan, warnings = PublishedPlan(content, version=1), list[str]()
    osrm = Osrm(plan.depot.osrm_url) if plan.depot.osrm_url else None
    ways = cache(osrm.alternatives) if osrm else None

    def roads(route: TruckRoute) -> list[Line] | None:
        try:
            return roads_between(places_of(plan.depot, route), ways) if ways and not warnings else None
        except UnavailableError as error:
            warnings.append(_NO_ROADS(cause=text_of(error)))
            return None

    played = PingReplay(plan, routes, config, roads, harmless=harmless)
    dates = {route.date for route in replay.dispatched}
    with osrm or nullcontext():
        played.play(pings, () if pings else dates)
    if count := played.ignored["unknown_truck"]:
        found = next(own.ping.truck_id for own in pings if own.ping.truck_id not in plan.truck_ids)
        warnings.append(_UNKNOWN_TRUCKS(pings=count, found=quoted(found), known=quoted(min(plan.truck_ids))))
    if unvisited:
        warnings.append(_UNVISITED(stops=unvisited))
    if played.learned and dates.isdisjoint(day.date for day in played.learned):
        warnings.append(_NO_ROUTES())
    return ReplayedAlerts(played.alerts, len(pings), dict(+played.ignored), played.truck_days, warnings)
