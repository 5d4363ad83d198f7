"""How a day differs after a change."""

import hashlib
from collections import defaultdict

from reparto.dispatch.rules.context import DayContext
from reparto.dispatch.rules.customers import usual_details
from reparto.dispatch.rules.route_limits import late_stops, overtime_minutes
from reparto.dispatch.rules.state import DispatchDay
from reparto.dispatch.rules.unserved import CONTACT_FIELDS, describe_unserved
from reparto.model.loads import load_fields, load_of, total_load
from reparto_schemas.changes import Effect, StopEffect, TruckEffect, TruckFigures
from reparto_schemas.routes import DayRoutes, TruckRoute


def effect_of(context: DayContext, after: DispatchDay) -> Effect:
    before = context.day
    trucks = [
        _truck_effect(context, id_, after.routes.get(id_))
        for id_ in sorted(before.routes.keys() | after.routes.keys())
        if _schedule(before.routes.get(id_)) != _schedule(after.routes.get(id_))
    ]
    old, new = _trucks_by_order(before), _trucks_by_order(after)
    moves: dict[tuple[str, str | None, str | None], list[str]] = defaultdict(list)
    for order in sorted(context.orders, key=lambda order: (order.customer_id, order.order_id)):
        if old.get(order.order_id) != new.get(order.order_id):
            moves[order.customer_id, old.get(order.order_id), new.get(order.order_id)].append(order.order_id)
    stops = [
        StopEffect(
            customer_id=customer_id,
            name=usual_details(context.plan, context.remembered, customer_id).name,
            order_ids=order_ids,
            from_truck_id=source,
            to_truck_id=target,
        )
        for (customer_id, source, target), order_ids in moves.items()
    ]
    unserved = [order for order in whole_day(context, after).unserved if order.order_id not in before.unserved]
    late = [stop for id_, route in sorted(after.routes.items()) for stop in late_stops(route, before.routes.get(id_))]
    return Effect(trucks=trucks, stops=stops, unserved=unserved, late=late)


def digest_of(effect: Effect) -> str:
    """Orders that arrive for other trucks do not change it. Of an unserved order, only the ids and reason count."""
    body = effect.model_dump_json(exclude={"unserved": {"__all__": {"coded_reason", "place_id", *CONTACT_FIELDS}}})
    return hashlib.sha256(body.encode()).hexdigest()[:20]


def whole_day(context: DayContext, day: DispatchDay) -> DayRoutes:
    orders = {order.order_id: order for order in context.orders}
    unserved = [
        describe_unserved(context.plan, context.remembered, orders[order_id], reason)
        for order_id, reason in sorted(day.unserved.items())
    ]
    return DayRoutes(date=day.date, routes=[route for _, route in sorted(day.routes.items())], unserved=unserved)


def _trucks_by_order(day: DispatchDay) -> dict[str, str]:
    return {id_: route.truck_id for route in day.routes.values() for stop in route.stops for id_ in stop.order_ids}


def _schedule(route: TruckRoute | None) -> object:
    return route and (route.out_of_service, route.returns, [(stop.order_ids, stop.start) for stop in route.stops])


def _truck_effect(context: DayContext, truck_id: str, route: TruckRoute | None) -> TruckEffect:
    overtime = overtime_minutes(context.plan.trucks[truck_id], route) if route and not route.out_of_service else 0
    before = _figures(context.day.routes.get(truck_id))
    return TruckEffect(truck_id=truck_id, before=before, after=_figures(route), overtime_minutes=overtime)


def _figures(route: TruckRoute | None) -> TruckFigures:
    """A truck that has broken down counts what it has delivered, and has no time of return."""
    if route is None:
        return TruckFigures()
    stops = [stop for stop in route.stops if stop.order_ids]
    return TruckFigures.model_construct(
        stops=len(stops),
        **load_fields(total_load(map(load_of, stops)), 6),
        returns=None if route.out_of_service else route.returns,
        driving_s=route.driving_s,
    )
