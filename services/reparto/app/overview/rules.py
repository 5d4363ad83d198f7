"""Sums up a depot's day, and ranks its problems."""

import datetime as dt
from collections.abc import Collection, Mapping
from typing import get_args

from reparto.model.published import PublishedPlan
from reparto_schemas.alerts import Incident, IncidentPage
from reparto_schemas.overview import DepotOverview, FlaggedTruck, IncidentSummary, TruckProblem
from reparto_schemas.progress import DayProgress, RouteProgress
from reparto_schemas.roster import TruckIdentity

# The console's today/status.js has the same limits.
LATE_MINUTES = 10
OVERDUE_MINUTES = 30

_PROBLEMS: tuple[TruckProblem, ...] = get_args(TruckProblem)
_IDENTITY = set(TruckIdentity.model_fields)


def summarise(
    plan: PublishedPlan,
    now: dt.datetime,
    day: DayProgress,
    out_of_service: Mapping[str, TruckIdentity],
    incidents: IncidentPage,
) -> DepotOverview:
    flagged = {
        id_: FlaggedTruck(truck_id=id_, problems=["out_of_service"], **identity.model_dump(include=_IDENTITY))
        for id_, identity in out_of_service.items()
    }
    flagged |= {route.truck_id: _flag(plan, now, route, out_of_service) for route in day.routes}
    failed = {
        outcome.order_id: outcome
        for route in day.routes
        for stop in route.stops
        for outcome in stop.outcomes
        if outcome.status == "failed"
    }
    progress = [route.progress for route in day.routes]
    unresolved = sorted((own for own in incidents.incidents if own.severity != "info"), key=_incident_rank)
    return DepotOverview(
        depot_id=plan.depot.id,
        date=day.date,
        now=now.astimezone(plan.timezone),
        trucks=len(progress),
        trucks_finished=sum(own.state == "finished" for own in progress),
        stops_total=sum(own.stops_total for own in progress),
        stops_done=sum(own.stops_done for own in progress),
        stops_late=sum(own.stops_late for own in progress),
        unserved=len(day.unserved),
        failed=len(failed),
        failed_without_retry=sum(outcome.retry_date is None for outcome in failed.values()),
        flagged_trucks=sorted((truck for truck in flagged.values() if truck.problems), key=_truck_rank),
        incidents=[IncidentSummary.model_validate(own, from_attributes=True) for own in unresolved],
        more_incidents=incidents.next is not None,
    )


def depot_rank(depot: DepotOverview) -> tuple[object, ...]:
    """Safety comes first, then orders that will not arrive, and then those that will be late."""
    critical = sum(own.severity == "critical" for own in depot.incidents)
    lost = sum(truck.problems[0] in ("outside", "silent") for truck in depot.flagged_trucks)
    others = len(depot.incidents) + len(depot.flagged_trucks)
    counts = critical, lost, depot.unserved + depot.failed_without_retry, depot.stops_late, others, depot.failed
    return *(-count for count in counts), not depot.trucks, depot.depot_id


def _flag(plan: PublishedPlan, now: dt.datetime, route: RouteProgress, out_of_service: Collection[str]) -> FlaggedTruck:
    progress, overdue = route.progress, _minutes_overdue(plan, now, route)
    behind = progress.state != "finished" and (progress.minutes_late or 0) >= LATE_MINUTES
    applies = {
        "outside": progress.state == "outside",
        "silent": progress.state == "silent",
        "overdue": overdue > 0,
        "late": behind or progress.stops_late > 0,
        "out_of_service": route.truck_id in out_of_service,
    }
    return FlaggedTruck(
        truck_id=route.truck_id,
        problems=[problem for problem in _PROBLEMS if applies[problem]],
        state=progress.state,
        minutes_late=progress.minutes_late,
        minutes_overdue=overdue,
        stops_late=progress.stops_late,
        **route.model_dump(include=_IDENTITY),
    )


def _minutes_overdue(plan: PublishedPlan, now: dt.datetime, route: RouteProgress) -> int:
    """Only a truck that is known to be out can be overdue."""
    if route.returns is None or route.out_of_service or route.progress.state in ("no_signal", "at_depot", "finished"):
        return 0
    minutes = int(now.timestamp() - plan.moment(route.date, route.returns).timestamp()) // 60
    return minutes if minutes >= OVERDUE_MINUTES else 0


def _truck_rank(truck: FlaggedTruck) -> tuple[int, int, int, str]:
    return _PROBLEMS.index(truck.problems[0]), -truck.stops_late, -(truck.minutes_late or 0), truck.truck_id


def _incident_rank(incident: Incident) -> tuple[bool, bool]:
    return incident.severity != "critical", incident.status != "open"
