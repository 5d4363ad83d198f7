"""The route of a departed truck. Its load is fixed, whatever happens to the orders."""

import math
from collections.abc import Mapping

from reparto.dispatch.rules.state import ManualChanges
from reparto.model.loads import load_of, total_load
from reparto_schemas.orders import PlacedOrder
from reparto_schemas.routes import RouteStop, TruckRoute


def as_loaded(route: TruckRoute, orders: Mapping[str, PlacedOrder], changes: ManualChanges) -> TruckRoute:
    """Keeps the stops, times and loads, and marks those that no longer match `orders` or will not be reached."""
    breakdown, out = changes.breakdowns.get(route.truck_id), route.truck_id in changes.out_of_service
    stops = [_marked(s, {} if breakdown and s.customer_id in breakdown.stranded else orders) for s in route.stops]
    unchanged = route.departed and route.out_of_service == out and stops == route.stops
    return route if unchanged else route.model_copy(update={"departed": True, "out_of_service": out, "stops": stops})


def _marked(stop: RouteStop, orders: Mapping[str, PlacedOrder]) -> RouteStop:
    loaded = sorted(stop.order_ids + stop.cancelled_order_ids)
    wanted = [orders[id_] for id_ in loaded if id_ in orders and orders[id_].customer_id == stop.customer_id]
    order_ids = [order.order_id for order in wanted]
    ordered = total_load(map(load_of, wanted))
    pairs = zip(ordered, load_of(stop), strict=True)
    marks = {
        "order_ids": order_ids,
        "cancelled_order_ids": [order_id for order_id in loaded if order_id not in order_ids],
        "amended": not all(math.isclose(now, then, abs_tol=1e-6) for now, then in pairs),
    }
    return stop if all(getattr(stop, name) == mark for name, mark in marks.items()) else stop.model_copy(update=marks)
