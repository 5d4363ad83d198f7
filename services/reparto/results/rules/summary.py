"""One depot's day, reduced to what the results need."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from reparto.dispatch.exports.outcomes import outcomes_of
from reparto.model.fleet import has_costs
from reparto.model.published import PublishedPlan
from reparto.results.rules.routes import tally_route, working_days
from reparto.results.rules.stops import tally_stop, territory_of
from reparto.results.rules.tally import Tally, apportion, total
from reparto_schemas.plan import Customer
from reparto_schemas.progress import DayProgress, RouteProgress
from reparto_schemas.results import FailedOrder
from reparto_schemas.routes import UnservedOrder

SUMMARY_VERSION = 1
"""Raise it with any change to what a summary holds, or to how it is worked out. The stored ones are then made again."""


class DepotDate(NamedTuple):
    date: dt.date
    depot_id: str


class DayResults(NamedTuple):
    shares: list[tuple[str, str, tuple[int, ...]]]
    """A truck's id, a territory's id, and the `Tally` of what that truck did there."""
    failures: list[FailedOrder]
    """Without plates and drivers, since the roster may be corrected later."""


class ObservedDay(NamedTuple):
    """One depot's day, with what is needed to interpret it."""

    progress: DayProgress
    plans: Mapping[int, PublishedPlan]
    """The versions that its routes name, with the date's map."""
    plan: PublishedPlan | None
    """The version under which the day was last dispatched."""
    new_customers: Mapping[str, Customer]
    """Those with an unserved order."""

    def is_under_way(self, now: dt.datetime) -> bool:
        """Until its date is over, the passing of time alone can show that a tracked truck has finished."""
        is_tracked = any(route.progress.km is not None for route in self.progress.routes)
        return is_tracked and self.plan is not None and self.plan.date_at(now) <= self.progress.date

    def unserved_territory(self, order: UnservedOrder) -> str:
        place_id, plan = order.place_id or order.customer_id, self.plan
        if plan is None or not plan.assignments:
            return ""
        new = self.new_customers.get(place_id)
        return plan.assignments.get(place_id) or (plan.territory_of(new) if new and new.lat is not None else "")


def summarise(day: ObservedDay) -> DayResults:
    summary, date = DayResults([], []), day.progress.date
    days_of_month = {version: working_days(plan, date) for version, plan in day.plans.items()}
    for route in day.progress.routes:
        if route.stops or route.departed:
            plan = day.plans[route.plan_version]
            shares = _share_route(plan, route, days_of_month[route.plan_version])
            summary.shares.extend((route.truck_id, territory_id, own) for territory_id, own in shares.items())
            summary.failures.extend(_failures(plan, route))
    costed = int(day.plan is not None and has_costs(day.plan.depot))
    for territory_id, count in Counter(map(day.unserved_territory, day.progress.unserved)).items():
        summary.shares.append(("", territory_id, Tally(orders=count, unserved=count, costed=costed)))
    return summary


def _share_route(plan: PublishedPlan, route: RouteProgress, days_of_month: int) -> dict[str, Tally]:
    """Each territory gets its own stops, and an equal part of the route's km, hours and cost for each of them."""
    by_territory = defaultdict(list)
    for stop in route.stops:
        if stop.order_ids:
            by_territory[territory_of(plan, stop)].append(tally_stop(plan, route, stop))
    own_id = route.truck_id if route.truck_id in plan.territories else ""
    stops = {id_: total(own) for id_, own in by_territory.items()} or {own_id: Tally()}
    whole = tally_route(plan, route, days_of_month)
    costed, tracked = int(has_costs(plan.depot)), whole.tracked_routes
    parts = apportion(whole, [own.stops or 1 for own in stops.values()])
    return {
        territory_id: total([own, part])._replace(
            costed=costed,
            tracked=tracked,
            tracked_costed=tracked * costed,
            costed_stops=costed * own.stops,
            tracked_costed_stops=tracked * costed * own.stops,
        )
        for (territory_id, own), part in zip(stops.items(), parts, strict=True)
    }


def _failures(plan: PublishedPlan, route: RouteProgress) -> Iterator[FailedOrder]:
    for stop in route.stops:
        for outcome in outcomes_of(stop):
            if outcome.status == "failed":
                yield FailedOrder(
                    date=route.date,
                    depot_id=route.depot_id,
                    truck_id=route.truck_id,
                    territory_id=territory_of(plan, stop),
                    order_id=outcome.order_id,
                    customer_id=stop.customer_id,
                    name=stop.name,
                    reason=(outcome.reason or "").strip() or None,
                    time=outcome.time and outcome.time.astimezone(plan.timezone),
                    retry_date=outcome.retry_date,
                    by=outcome.by,
                )
