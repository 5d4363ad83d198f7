"""Adds stops to the routes that are held: on a later trip, or by driving the whole route from now."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from reparto.dispatch.rules.clock import trips_due
from reparto.dispatch.rules.context import DayContext
from reparto.dispatch.rules.demand import Demand, held_trucks, open_truck, usual_of
from reparto.dispatch.rules.open_truck import OpenTruck
from reparto.dispatch.rules.order_stops import stops_of, stops_on
from reparto.dispatch.rules.overdue import with_routes
from reparto.dispatch.rules.reasons import WHY_FIELDS, describe, why_fields
from reparto.dispatch.rules.refusals import Refusal, is_overdue
from reparto.dispatch.rules.stored_routes import keep_geometry
from reparto.dispatch.rules.truck import QUICK, THOROUGH, extend_route, fill_truck
from reparto.model.legs import listed_trips
from reparto.model.loads import LOAD_LIMITS
from reparto.model.places import km_between
from reparto.model.routes import in_trips, keeping
from reparto.model.stops import Stop, position
from reparto_schemas.routes import TruckRoute

LOADING_S = 15 * 60  # for this long after its leaving time, a truck that was called out is preferred to calling another


class HeldRoutes:
    """`context` has the routes as they are after each stop that is added."""

    def __init__(self, context: DayContext, demand: Demand) -> None:
        self.context, self._demand, self._ready_s = with_routes(context, demand.held), demand, held_trucks(context)
        self.refusals: dict[str, Refusal] = {}
        """Why a held truck that is their usual one refused orders, by order id."""

    def offer(self, stops: Iterable[Stop], new_orders: Collection[str]) -> None:
        """Tries each stop on its usual truck. One with `new_orders` may also join a truck that was just called out."""
        for stop in _by_priority(stops):
            usual = self._usual(stop)
            if usual in self._ready_s and self.add(usual, stop) is None:
                continue
            if all(order.order_id in new_orders for order in stop.orders):
                self._hand_over(stop, [id_ for id_ in self._nearest(stop) if self._is_loading(id_, usual)])

    def rescue(self, stops: Iterable[Stop]) -> None:
        """Tries stops that would be unserved on every held truck, and then in the place of lower priorities."""
        for stop in _by_priority(stops):
            nearest = self._nearest(stop)
            if not self._hand_over(stop, nearest):
                self._hand_over(stop, nearest, displace=True)

    def add(self, truck_id: str, stop: Stop, why: Refusal | None = None, *, displace: bool = False) -> Refusal | None:
        """`why` says what keeps the stop off its usual truck, if this is another one."""
        day = self.context.day
        begun, route = day.trips_begun(truck_id), day.routes[truck_id]
        refusal = is_overdue(route, begun)
        for gone in sorted({begun, trips_due(day, truck_id, self.context.ready_s)}, reverse=True):
            truck = open_truck(self.context, truck_id, gone, self._ready_s[truck_id])
            if isinstance(truck, Refusal):
                continue
            aboard = in_trips(stops_on(self.context, truck_id, (own for own in route.stops if own.trip > gone)))
            if not truck.fixed and any(own.latest_s < truck.type.limits.starts_s for own in aboard):
                continue
            longer = self._extended(truck, aboard, stop, QUICK if why else THOROUGH[:1], displace)
            if not isinstance(longer, Refusal):
                routes = {truck_id: self._describe(truck, longer, why)}
                self.context = with_routes(self.context, routes)._replace(settled=self.context.settled | {truck_id})
                return None
            refusal = longer if longer.limit in LOAD_LIMITS or longer.limit == "access" else refusal
        if why is None:
            self.refusals |= {order.order_id: refusal for order in stop.orders}
        return refusal

    def _hand_over(self, stop: Stop, truck_ids: Sequence[str], *, displace: bool = False) -> bool:
        usual, routes = self._usual(stop), self.context.day.routes
        if displace:
            truck_ids = [id_ for id_ in truck_ids if any(own.priority < stop.priority for own in routes[id_].stops)]
        if not (truck_ids and (why := self._why_not_on(usual, stop))):
            return False
        return any(self.add(id_, stop, None if id_ == usual else why, displace=displace) is None for id_ in truck_ids)

    def _why_not_on(self, truck_id: str, stop: Stop) -> Refusal | None:
        demand = self._demand
        if truck_id not in demand.trucks:
            return self.refusals.get(stop.orders[0].order_id) or demand.unavailable[truck_id]
        longer = extend_open_route(self.context, demand, truck_id, [stop], QUICK)
        return longer if isinstance(longer, Refusal) else None

    def _extended(
        self, truck: OpenTruck, aboard: list[Stop], stop: Stop, effort: Sequence[int], displace: bool
    ) -> list[Stop] | Refusal:
        """The stop is joined with those that its customer already has on these trips."""
        ids = {order.order_id for own in (*aboard, stop) if own.customer_id == stop.customer_id for order in own.orders}
        orders = sorted((own for own in self.context.orders if own.order_id in ids), key=lambda own: own.order_id)
        extra = stops_of(self.context, orders, [self.context.plan.trucks[truck.truck_id]])
        others = keeping(aboard, lambda own: own.customer_id != stop.customer_id)
        if not displace:
            return extend_route(truck, others, extra, effort)
        if aboard and isinstance(whole := extend_route(truck, aboard, (), effort), Refusal):
            return whole
        target_of = self.context.day.changes.target_of
        lower = [own for own in others if own.priority < stop.priority and not target_of(own)]
        kept = extend_route(truck, keeping(others, lambda own: own not in lower), extra, effort)
        return kept if isinstance(kept, Refusal) else fill_truck(truck, kept, lower, QUICK)[0]

    def _describe(self, truck: OpenTruck, stops: Sequence[Stop], why: Refusal | None) -> TruckRoute:
        context, truck_id = self.context, truck.truck_id
        earlier = context.day.routes[truck_id]
        known = {order_id: stop for stop in earlier.stops for order_id in stop.order_ids}

        def explain(stop: Stop) -> dict[str, Any]:
            if stored := next((known[own.order_id] for own in stop.orders if own.order_id in known), None):
                return {name: getattr(stored, name) for name in WHY_FIELDS}
            return why_fields(context.plan, stop, truck_id, *usual_of(context, stop, self._available()), why)

        return keep_geometry(context.plan.depot, describe(context.plan, truck, stops, explain), earlier)

    def _available(self) -> Collection[str]:
        return self._demand.trucks.keys() | self._ready_s.keys()

    def _usual(self, stop: Stop) -> str:
        return usual_of(self.context, stop, self._available())[0]

    def _nearest(self, stop: Stop) -> list[str]:
        here, routes, usual = position(stop.customer), self.context.day.routes, self._usual(stop)
        km = {id_: min(km_between(here, (own.lat, own.lon)) for own in routes[id_].stops) for id_ in self._ready_s}
        return sorted(km, key=lambda id_: (id_ != usual, km[id_]))

    def _is_loading(self, truck_id: str, usual: str) -> bool:
        """Whether the truck is a spare or stands in for the `usual` one, and was due to leave a moment ago."""
        day = self.context.day
        route, stops = day.routes[truck_id], day.open_stops(truck_id)
        is_recent = listed_trips(route)[stops[0].trip - 1].leaves + LOADING_S >= self.context.ready_s
        return truck_id != usual and is_recent and (route.spare or any(own.usual_truck_id == usual for own in stops))


def extend_open_route(
    context: DayContext, demand: Demand, truck_id: str, stops: Sequence[Stop], effort: Sequence[int]
) -> list[Stop] | Refusal:
    """Tries the stops on one of the `demand.trucks`, on top of its load."""
    others = {
        stop.key: (earlier.trip, stop)
        for earlier in context.day.open_stops(truck_id)
        if (stop := demand.successor_of(earlier)) and stop not in stops
    }
    return extend_route(demand.trucks[truck_id], in_trips([*others.values()]), stops, effort)


def _by_priority(stops: Iterable[Stop]) -> list[Stop]:
    return sorted(stops, key=lambda stop: (-stop.priority, stop.key))
