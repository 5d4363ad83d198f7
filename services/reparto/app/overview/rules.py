"""Sums up a depot's day, and ranks its problems."""

import datetime as dt
from collections.abc import Collection, Sequence
from typing import get_args

from reparto.model.published import PublishedPlan
from reparto_schemas.alerts import Incident, IncidentPage
from reparto_schemas.overview import DepotOverview, FlaggedTruck, IncidentSummary, TruckProblem
from reparto_schemas.progress import Truck
from reparto_schemas.routes import DayRoutes, TruckRoute

# The console's today/status.js has the same limits.
LATE_MINUTES = 10
OVERDUE_MINUTES = 30

_PROBLEMS: tuple[TruckProblem, ...] = get_args(TruckProblem)


def summarise(
    plan: PublishedPlan,
    now: dt.datetime,
    day: DayRoutes,
    trucks: Sequence[Truck],
    out_of_service: Collection[str],
    incidents: IncidentPage,
) -> DepotOverview:
    routes = {route.truck_id: route for route in day.routes}
    flagged = (_flag(plan, now, own, routes.get(own.truck_id), own.truck_id in out_of_service) for own in trucks)
    failed = {
        outcome.order_id: outcome
        for route in day.routes
        for stop in route.stops
        for outcome in stop.outcomes
        if outcome.status == "failed"
    }
    unresolved = sorted(incidents.incidents, key=_incident_rank)
    return DepotOverview(
        depot_id=plan.depot.id,
        date=day.date,
        now=now.astimezone(plan.timezone),
        trucks=len(routes),
        trucks_finished=sum(own.state == "finished" for own in trucks),
        stops_total=sum(own.stops_total for own in trucks),
        stops_done=sum(own.stops_done for own in trucks),
        stops_late=sum(own.stops_late for own in trucks),
        unserved=len(day.unserved),
        failed=len(failed),
        failed_without_retry=sum(outcome.retry_date is None for outcome in failed.values()),
        flagged_trucks=sorted(filter(None, flagged), key=_truck_rank),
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


def _flag(
    plan: PublishedPlan, now: dt.datetime, truck: Truck, route: TruckRoute | None, out_of_service: bool
) -> FlaggedTruck | None:
    past_return = _minutes_past_return(plan, now, truck, route) if route else None
    behind = truck.state != "finished" and (truck.minutes_late or 0) >= LATE_MINUTES
    applies = {
        "outside": truck.state == "outside",
        "silent": truck.state == "silent",
        "overdue": bool(past_return) or (truck.minutes_overdue or 0) >= OVERDUE_MINUTES,
        "late": behind or truck.stops_late > 0,
        "out_of_service": out_of_service,
    }
    if not (problems := [problem for problem in _PROBLEMS if applies[problem]]):
        return None
    return FlaggedTruck(**dict(truck), problems=problems, minutes_past_return=past_return)


def _minutes_past_return(plan: PublishedPlan, now: dt.datetime, truck: Truck, route: TruckRoute) -> int | None:
    """Only a truck that is known to be out can be overdue to return."""
    if route.returns is None or route.out_of_service or truck.state in ("no_signal", "at_depot", "finished"):
        return None
    minutes = int(now.timestamp() - plan.moment(route.date, route.returns).timestamp()) // 60
    return minutes if minutes >= OVERDUE_MINUTES else None


def _truck_rank(truck: FlaggedTruck) -> tuple[int, int, int, str]:
    return (
        _PROBLEMS.index(truck.problems[0]),
        -truck.stops_late,
        -(truck.minutes_late or truck.minutes_overdue or 0),
        truck.truck_id,
    )


def _incident_rank(incident: Incident) -> tuple[bool, bool]:
    return incident.severity != "critical", incident.status != "open"
