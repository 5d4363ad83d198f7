"""Lets a stop that has no truck take the place of stops with a lower priority."""

from collections.abc import Sequence

from reparto.dispatch.rules.open_routes import OpenRoutes
from reparto.dispatch.rules.refusals import Refusal
from reparto.dispatch.rules.truck import QUICK, THOROUGH, extend_route, fill_truck
from reparto.model.messages import Template
from reparto.model.routes import keeping
from reparto.model.stops import Stop

_DISPLACED = Template("displaced", "order {order_id} has a higher priority, and takes its place on {truck_id}")


def displace_lower(fleet: OpenRoutes, *, handover: bool) -> bool:
    """Serves each waiting stop that fits on a truck without its stops of lower priority. Says whether any did.

    The handover search removes only a few stops at a time, so it may miss a place that takes many to free.
    """
    lowest = min((stop.priority for route in fleet.routes.values() for stop in route), default=None)
    urgent = [stop for stop in fleet.waiting if lowest is not None and stop.priority > lowest]
    urgent.sort(key=lambda stop: -stop.priority)
    return sum(_displace(fleet, stop, _candidates(fleet, stop, handover)) for stop in urgent) > 0


def why_displaced(fleet: OpenRoutes, stop: Stop, *, handover: bool) -> str | None:
    """Names an order of higher priority, if a truck could take the waiting stop but for such orders."""
    priority = stop.priority
    for truck_id in _candidates(fleet, stop, handover):
        route = fleet.routes[truck_id]
        order = max((order for own in route for order in own.orders), key=lambda order: order.priority)
        if order.priority > priority:
            rest = keeping(route, lambda other: other.priority <= priority)
            if not isinstance(extend_route(fleet.trucks[truck_id], rest, [stop], QUICK), Refusal):
                return _DISPLACED(order_id=order.order_id, truck_id=truck_id)
    return None


def _candidates(fleet: OpenRoutes, stop: Stop, handover: bool) -> list[str]:
    """The trucks with stops that `stop` may go on: first the one with the lowest priority, and then its usual one."""
    usual = fleet.usual_truck(stop)
    truck_ids = [id_ for id_, route in fleet.routes.items() if route and (handover or id_ == usual)]
    return sorted(truck_ids, key=lambda id_: (min(other.priority for other in fleet.routes[id_]), id_ != usual))


def _displace(fleet: OpenRoutes, stop: Stop, truck_ids: Sequence[str]) -> bool:
    fixed, priority = fleet.in_place(), stop.priority

    def stays(other: Stop) -> bool:
        return other.priority >= priority or other.key in fixed

    for truck_id in truck_ids:
        truck, route = fleet.trucks[truck_id], fleet.routes[truck_id]
        if lower := [other for other in route if not stays(other)]:
            kept = extend_route(truck, keeping(route, stays), [stop], THOROUGH[:1])
            if not isinstance(kept, Refusal):
                filled, left_out = fill_truck(truck, kept, lower, QUICK)
                fleet.put(truck_id, filled)
                fleet.waiting = [*(other for other in fleet.waiting if other.key != stop.key), *left_out]
                return True
    return False
