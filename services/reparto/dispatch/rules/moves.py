"""Moves a stop to the truck that a dispatcher has chosen, or undoes that."""

from collections.abc import Iterable, Sequence

from reparto.dispatch.rules.breakdowns import with_breakdowns
from reparto.dispatch.rules.context import DayContext
from reparto.dispatch.rules.day import dispatch_day
from reparto.dispatch.rules.demand import Demand, demand_of, held_trucks
from reparto.dispatch.rules.departed import loaded_orders
from reparto.dispatch.rules.late_orders import HeldRoutes, extend_open_route
from reparto.dispatch.rules.manual import ManualChanges
from reparto.dispatch.rules.order_stops import stops_on
from reparto.dispatch.rules.overdue import without_held
from reparto.dispatch.rules.refusals import Refusal, refuse
from reparto.dispatch.rules.state import DispatchDay
from reparto.dispatch.rules.truck import THOROUGH
from reparto.model.messages import Template
from reparto.model.stops import Stop
from reparto_schemas.changes import ChangeRefusal
from reparto_schemas.orders import StopMove

_DEPARTED_WITH_STOP = Template("refusal.departed_with_stop", "{truck_id} has left the depot with this stop")
_NO_ORDER = Template("refusal.no_order", "customer {customer_id} has no order for {date:date}")
_NOT_ITS_ORDER = Template(
    "refusal.not_its_order", "order_ids: customer {customer_id} has no order {order_id} for {date:date}"
)


def move(context: DayContext, change: StopMove) -> DispatchDay | ChangeRefusal | None:
    """Returns None if the change is already in effect."""
    before, customer_id, truck_id = context.day, change.customer_id, change.truck_id if change.moved else None
    context = with_breakdowns(context, {customer_id})
    held = [
        (id_, stop)
        for id_ in held_trucks(context)
        for _, stop in stops_on(context, id_, (own for own in before.open_stops(id_) if own.customer_id == customer_id))
    ]
    leaving = (
        stop
        for id_, stop in held
        if id_ != truck_id and _is_meant(change, _order_ids([stop])) and (truck_id or before.changes.target_of(stop))
    )
    context = without_held(context, gone := _order_ids(leaving))
    demand, staying = (
        demand_of(context, {customer_id}),
        [stop for _, stop in held if stop.orders[0].order_id not in gone],
    )
    parts = [*demand.parts.get(customer_id, []), *staying]
    chosen = [stop for stop in parts if _is_meant(change, _order_ids([stop]))]
    order_ids = _order_ids(chosen)
    is_whole = not change.order_ids or (len(chosen) == len(parts) > 0 and change.moved)
    meant = None if is_whole else order_ids or change.order_ids
    changes = _with_move(context.day.changes, customer_id, meant, truck_id, parts)
    is_recorded, context = changes == context.day.changes, context.with_changes(changes)
    if truck_id is None:
        return None if is_recorded else dispatch_day(context, {customer_id})
    stops = before.routes[truck_id].stops if truck_id in before.routes else []
    aboard = [stop for stop in stops if stop.customer_id == customer_id]
    if is_recorded and aboard and {id_ for stop in aboard for id_ in stop.order_ids} >= set(order_ids):
        return None
    if not chosen or not demand.impossible.keys().isdisjoint(gone):
        return _why_no_stop(context, demand, change)
    moved = _onto(context, demand, truck_id, [stop for stop in chosen if stop not in staying])
    return refuse(moved.details, moved.limit) if isinstance(moved, Refusal) else dispatch_day(moved, {customer_id})


def _onto(context: DayContext, demand: Demand, truck_id: str, stops: Sequence[Stop]) -> DayContext | Refusal:
    """Checks that the truck can take the stops. A route that is held gets them at once."""
    if truck_id in demand.held:
        held = HeldRoutes(context, demand)
        return next(filter(None, (held.add(truck_id, stop) for stop in stops)), None) or held.context
    longer = demand.unavailable.get(truck_id) or extend_open_route(context, demand, truck_id, stops, THOROUGH)
    return longer if isinstance(longer, Refusal) else context


def _order_ids(stops: Iterable[Stop]) -> list[str]:
    return [order.order_id for stop in stops for order in stop.orders]


def _is_meant(change: StopMove, order_ids: Iterable[str]) -> bool:
    return any(not change.order_ids or order_id in change.order_ids for order_id in order_ids)


def _with_move(
    before: ManualChanges,
    customer_id: str,
    order_ids: Sequence[str] | None,
    truck_id: str | None,
    parts: Sequence[Stop],
) -> ManualChanges:
    """Records a move of those orders, or of all the customer's if they are None. With no truck it undoes one."""
    moves = {id_: own for id_, own in before.moves.items() if id_ != customer_id}
    part_moves = {id_: own for id_, own in before.part_moves.items() if id_ != customer_id}
    if order_ids is not None:
        targets = {order.order_id: before.target_of(stop) for stop in parts for order in stop.orders}
        targets = {**before.part_moves.get(customer_id, {}), **targets, **dict.fromkeys(order_ids, truck_id)}
        if by_order := {order_id: target for order_id, target in targets.items() if target}:
            part_moves[customer_id] = by_order
    elif truck_id:
        moves[customer_id] = truck_id
    return before.model_copy(update={"moves": moves, "part_moves": part_moves})


def _why_no_stop(context: DayContext, demand: Demand, change: StopMove) -> ChangeRefusal:
    customer_id = change.customer_id
    own = [o.order_id for o in context.orders if o.customer_id == customer_id and _is_meant(change, [o.order_id])]
    if reason := next(filter(None, map(demand.impossible.get, own)), None):
        return refuse(reason)
    for route in demand.departed.values():
        if loaded_orders([route]).intersection(own):
            return refuse(_DEPARTED_WITH_STOP(truck_id=route.truck_id), "departed")
    if change.order_ids:
        return refuse(_NOT_ITS_ORDER(customer_id=customer_id, order_id=change.order_ids[0], date=change.date))
    return refuse(_NO_ORDER(customer_id=customer_id, date=change.date))
