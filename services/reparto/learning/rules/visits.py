"""What one truck's day shows of its customers."""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial

from reparto.geofence.rules.engine import PingArray
from reparto.learning.rules.matching import ExpectedStop, match_stays
from reparto.learning.rules.stays import StayPoint, find_stays
from reparto.model.places import km_between
from reparto.model.published import PublishedPlan
from reparto_schemas.alerts import Incident
from reparto_schemas.routes import RouteStop, TruckRoute
from reparto_schemas.suggestions import ObservedVisit

YARD_KM = 0.25
EARLY_S = 60  # a truck that stands from longer before a window may have waited for it
BREAK_SHARE = 0.7  # a stay of this share of the break's length may hold the break
BREAK_SLACK_S = 3600  # drivers do not keep exactly to the hours of the break


def is_usable(incidents: Iterable[Incident]) -> bool:
    """A wrong position or service time itself causes `off_route`, and the warnings about a customer."""
    return not any(
        own.severity == "critical"
        or own.outcome == "theft"
        or (own.status != "closed" and not all(alert.kind == "off_route" or alert.customer_id for alert in own.alerts))
        for own in incidents
    )


def observe_visits(
    plan: PublishedPlan, route: TruckRoute, track: PingArray, timed_order_ids: Collection[str]
) -> dict[str, ObservedVisit]:
    """Returns the visits by the id of their place. `timed_order_ids` are the orders with their own service time."""
    if not route.stops:
        return {}
    instant_s = partial(_instant_s, plan, route)
    yard = plan.depot.lat, plan.depot.lon
    stays = [own for own in find_stays(track) if km_between(own.position, yard) > YARD_KM]
    pauses = _possible_breaks(plan, route, stays, instant_s)
    matched, doubtful = match_stays([_expected(stop) for stop in route.stops], stays, pauses)
    rested_elsewhere = any(pause not in matched.values() for pause in pauses)
    visits = {}
    for number, stay in matched.items():
        stop = route.stops[number]
        if not stop.order_ids or any(outcome.status != "delivered" for outcome in stop.outcomes):
            continue
        is_service = (
            stay.is_complete
            and number not in doubtful
            and (rested_elsewhere or stay not in pauses)
            and not _has_waited(stop, stay, instant_s)
            and not any(order_id in timed_order_ids for order_id in stop.order_ids)
        )
        visits[stop.place_id or stop.customer_id] = ObservedVisit(
            date=route.date,
            truck_id=route.truck_id,
            lat=round(stay.position[0], 6),
            lon=round(stay.position[1], 6),
            minutes=round(stay.duration_s / 60, 1) if is_service else None,
        )
    return visits


def _instant_s(plan: PublishedPlan, route: TruckRoute, clock_s: int) -> float:
    return plan.moment(route.date, clock_s).timestamp()


def _expected(stop: RouteStop) -> ExpectedStop:
    times = [own.time.timestamp() for own in stop.outcomes if own.time and own.status != "pending"]
    return ExpectedStop((stop.lat, stop.lon), min(times, default=None))


def _has_waited(stop: RouteStop, stay: StayPoint, instant_s: Callable[[int], float]) -> bool:
    arrival_s = stay.start_s + EARLY_S
    if stop.window2_start is not None and instant_s(stop.window_end) < stay.start_s:
        return arrival_s < instant_s(stop.window2_start) < stay.end_s
    return arrival_s < instant_s(stop.window_start) < stay.end_s


def _possible_breaks(
    plan: PublishedPlan, route: TruckRoute, stays: Sequence[StayPoint], instant_s: Callable[[int], float]
) -> list[StayPoint]:
    truck = plan.trucks.get(route.truck_id)
    if truck is None or not (limits := truck.limits).break_s:
        return []
    from_s = instant_s(limits.break_earliest_s) - BREAK_SLACK_S
    until_s = instant_s(limits.break_latest_s) + BREAK_SLACK_S
    long_enough = (own for own in stays if own.duration_s >= BREAK_SHARE * limits.break_s)
    return [own for own in long_enough if own.end_s > from_s and own.start_s < until_s]
