"""Routes a history under a finished plan, and sums up each territory's work."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Literal

from reparto.dispatch.rules.customers import usual_truck
from reparto.model.figures import load_share
from reparto.model.maps import maps_of, weekday_of
from reparto.model.month import Month, Order
from reparto.model.order_groups import stops_of
from reparto.model.published import PublishedPlan
from reparto.model.routes import Route, is_feasible
from reparto.model.stops import Stop, Unserved
from reparto.model.travel.roads import Roads
from reparto.model.unservable import why_unservable
from reparto.planner.evaluate.routing import KnownRoutes, route_all
from reparto.planner.replay.service import replay_month
from reparto.planner.territories.borders import move_customers
from reparto.plans.folder.routes import StopOrders
from reparto_schemas.plan import Plan, Territory, Weekday, WeekdayMap
from reparto_schemas.territories import CustomerMove, MovePreview, TerritoryFigures, TerritoryTable, WorkloadBasis

NEARLY_FEASIBLE_S = 1800  # a quickly made route that is no later than this is searched again, thoroughly


@dataclass(frozen=True)
class Workload:
    """The orders on which a plan is measured."""

    month: Month
    source: Literal["orders", "history", "visits"]

    @classmethod
    def of_history(cls, plan: Plan, orders: Sequence[Order], roads: Roads | None) -> "Workload":
        """With no `orders`, it has the visits of the plan's routes, which have no loads."""
        customers = {customer.customer_id: customer for customer in plan.customers}
        visits = (Order(f"{date} {id_}", id_, date, 0) for date, ids in plan.routes for id_ in dict.fromkeys(ids))
        known = [order for order in orders or dict.fromkeys(visits) if order.customer_id in customers]
        return cls(Month(plan.depot, customers, known, roads=roads), "history" if orders else "visits")

    @property
    def basis(self) -> WorkloadBasis:
        if not (dates := {order.date for order in self.month.orders}):
            return WorkloadBasis(source="none")
        return WorkloadBasis(source=self.source, days=len(dates), first_date=min(dates), last_date=max(dates))

    def table(self, plan: Plan) -> TerritoryTable:
        return TerritoryTable(basis=self.basis, territories=self._figures(PublishedPlan(plan, version=0)))

    def preview(self, plan: Plan, move: CustomerMove) -> MovePreview:
        moved = move_customers(plan, move.customer_ids, move.territory_id)
        sides = [PublishedPlan(each, version=0) for each in (plan, moved.plan)]
        maps = [(side.pins, own) for side in sides for own in maps_of(side.content)]
        ids = {pins.get(id_) or own.assignments[id_] for pins, own in maps for id_ in moved.customer_ids}
        before, after = (self._figures(side, ids) for side in sides)
        facts = moved._asdict() | {"territories": moved.plan.territories, "maps": moved.plan.maps}
        return MovePreview.model_validate(facts | {"basis": self.basis, "before": before, "after": after})

    def dispatched(self, plan: Plan) -> tuple[list[Route], list[Unserved]]:
        """Returns feasible routes. A day that does not fit the usual trucks goes through dispatch, with handovers."""
        published = PublishedPlan(plan, version=0)
        stops, unserved = self._servable(published)
        routes = [
            route for own in maps_of(plan) for route in self._usual_routes(published, own, stops, published.regular_ids)
        ]
        if dates := {route.date for route in routes if not is_feasible(route)}:
            peaks = replace(self.month, orders=[order for order in self.month.orders if order.date in dates])
            replay = replay_month(plan, peaks, polish=False)
            routes = [route for route in routes if route.date not in dates] + replay.routes
            unserved = [left for left in unserved if left.order.date not in dates] + replay.unserved
        return sorted(routes, key=lambda route: (route.date, route.truck_id)), unserved

    def _figures(self, plan: PublishedPlan, territory_ids: Collection[str] | None = None) -> list[TerritoryFigures]:
        stops, rows = self._servable(plan)[0], []
        for own in maps_of(plan.content):
            chosen = {
                t.territory_id: t for t in own.territories if t.territory_id in (territory_ids or plan.regular_ids)
            }
            routes, customers = defaultdict(list), Counter((own.assignments | plan.pins).values())
            for route in self._usual_routes(plan, own, stops, chosen):
                routes[route.truck_id].append(route)
            weekdays = own.weekdays if plan.content.maps else None
            rows += [
                _summed(t, plan.colour_of(id_), customers[id_], routes[id_], weekdays) for id_, t in chosen.items()
            ]
        return rows

    def _servable(self, plan: PublishedPlan) -> tuple[list[Stop], list[Unserved]]:
        reasons = [(stop, why_unservable(plan.depot, stop)) for stop in stops_of(self.month, set(plan.trucks.values()))]
        unserved = [Unserved(order, reason) for stop, reason in reasons if reason for order in stop.orders]
        return [stop for stop, reason in reasons if not reason], unserved

    def _usual_routes(
        self, plan: PublishedPlan, on_map: WeekdayMap, stops: Sequence[Stop], truck_ids: Collection[str]
    ) -> list[Route]:
        """Every stop of the map's weekdays is on its usual truck, even if that makes the route late or overloaded."""
        plan, stops = plan.on_weekday(on_map.weekdays[0]), [s for s in stops if weekday_of(s.date) in on_map.weekdays]
        places = {stop.customer.customer_id: stop.customer for stop in stops}
        trucks = {id_: usual_truck(plan, place) for id_, place in places.items()}
        own = [stop for stop in stops if trucks[stop.customer.customer_id] in truck_ids]
        known = KnownRoutes([StopOrders(plan.content.routes, plan.content.reloads)])
        quick = route_all(plan.depot, own, trucks, plan.trucks, known, is_quick=True)
        doubtful = {(route.date, route.truck_id) for route in quick if _is_nearly_feasible(route)}
        again = [stop for stop in own if (stop.date, trucks[stop.customer.customer_id]) in doubtful]
        routes = [*quick, *route_all(plan.depot, again, trucks, plan.trucks, known)]
        return list({(route.date, route.truck_id): route for route in routes}.values())


def _is_nearly_feasible(route: Route) -> bool:
    late_s = max(route.returns_s - route.truck.limits.ends_s, *(timed.late_s for timed in route.stops))
    may_hold = load_share(route) <= 1 or route.truck.limits.trips > 1
    return may_hold and late_s <= NEARLY_FEASIBLE_S and not is_feasible(route)


def _summed(
    territory: Territory, colour: str, customers: int, routes: Sequence[Route], weekdays: list[Weekday] | None
) -> TerritoryFigures:
    loads = [load_share(route) for route in routes] or [0]
    hours = [(route.returns_s - route.leaves_s) / 3600 for route in routes] or [0]
    busiest = max(routes, key=lambda route: (len(route.stops), route.weight_kg), default=None)
    return TerritoryFigures(
        territory_id=territory.territory_id,
        truck_type=territory.truck_type,
        colour=colour,
        customers=customers,
        orders=sum(len(timed.stop.orders) for route in routes for timed in route.stops),
        weight_kg=round(sum(route.weight_kg for route in routes), 3),
        mean_load=round(fmean(loads), 4),
        peak_load=round(max(loads), 4),
        mean_hours=round(fmean(hours), 2),
        longest_hours=round(max(hours), 2),
        busiest_date=busiest.date if busiest else None,
        busiest_stops=len(busiest.stops) if busiest else 0,
        infeasible_dates=[route.date for route in routes if not is_feasible(route)],
        area_km2=territory.area_km2,
        compactness=territory.compactness,
        weekdays=weekdays,
    )
