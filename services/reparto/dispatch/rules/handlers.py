"""Handles a batch of order events, or a new plan. Both are idempotent."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from itertools import zip_longest

from reparto.dispatch.rules.context import DayUpdate, commit, load_context, plan_of
from reparto.dispatch.rules.day import dispatch_day
from reparto.dispatch.rules.decisions import decide
from reparto.dispatch.rules.new_customers import correct_customer, remember_customers, without_wrong_positions
from reparto.dispatch.rules.outcomes import (
    deliveries_since,
    is_made_on_trip,
    keeping_retries,
    new_attempts,
    with_outcomes,
)
from reparto.dispatch.rules.state import DispatchDay, OrderRepository
from reparto.model.messages import Template
from reparto.model.reasons import NO_PLAN
from reparto_schemas.deliveries import Delivery, DeliveryReport
from reparto_schemas.orders import (
    CustomerCorrection,
    DayChange,
    Departure,
    OrderChange,
    OrderEvent,
    PlacedOrder,
    Polish,
)
from reparto_schemas.routes import TruckRoute
from reparto_schemas.uploads import UploadStep

_UNPUBLISHED = Template(
    "no_plan.unpublished", "none is published for the order's depot; the order is kept, and routed when one is"
)

DayMessage = TruckRoute | Delivery
Step = list[OrderChange] | dict[str, DeliveryReport] | Polish | Departure | DayChange | CustomerCorrection
"""Consecutive orders and cancellations are handled together, and so are reports of different orders, by id."""


def handle_orders(
    repository: OrderRepository, events: Sequence[OrderEvent], *, handover: bool = True
) -> list[DayMessage]:
    """Applies one depot's events in sequence, and returns the routes and outcomes that changed, the latest last.

    Without `handover`, a stop goes on its usual truck or on none, as in the paper.
    """
    return handle_depots([(repository, events)], handover=handover)


def handle_depots(
    batches: Sequence[tuple[OrderRepository, Sequence[OrderEvent]]],
    pool: Executor | None = None,
    *,
    handover: bool = True,
) -> list[DayMessage]:
    """Does `handle_orders` for several depots. Searches run in the `pool`, and only this thread uses a repository."""
    messages = []
    for steps in zip_longest(*(_steps(events) for _, events in batches)):
        pending = ((repository, step) for (repository, _), step in zip(batches, steps, strict=True) if step)
        updates = (update for repository, step in pending for update in _read(repository, step, handover))
        messages += _apply(updates, pool)
    return messages


def handle_plan(repository: OrderRepository, date: dt.date) -> list[DayMessage]:
    """Moves a day to the newest plan for its date, unless a truck has departed. Returns the routes that changed."""
    return _apply([_reroute(repository, date, (), replan=True)])


def reroute_customers(repository: OrderRepository, changed: Mapping[dt.date, Collection[str]]) -> list[DayMessage]:
    """Routes these customers again on these dates, after their orders or details were rewritten."""
    return _apply(_reroute(repository, date, customer_ids) for date, customer_ids in sorted(changed.items()))


def _steps(events: Sequence[OrderEvent]) -> list[Step]:
    steps: list[Step] = []
    for event in events:
        last = steps[-1] if steps else None
        if isinstance(event, OrderChange):
            if not isinstance(last, list):
                steps.append(last := [])
            last.append(event)
        elif isinstance(event, DeliveryReport):
            if not isinstance(last, dict) or event.order_id in last:
                steps.append(last := {})
            last[event.order_id] = event
        elif not isinstance(event, UploadStep):
            steps.append(event)
    return steps


def _apply(updates: Iterable[DayUpdate], pool: Executor | None = None) -> list[DayMessage]:
    messages: list[DayMessage] = []
    for update, day in (pool.map if pool else map)(lambda update: (update, update.compute()), updates):
        routes = commit(update.repository, update.before, day)
        messages += [*routes, *deliveries_since(update.before, routes)]
    return messages


def _read(repository: OrderRepository, step: Step, handover: bool) -> Iterator[DayUpdate]:
    if isinstance(step, list):
        for date, customer_ids in sorted(_save_orders(repository, step).items()):
            yield _reroute(repository, date, customer_ids, handover=handover)
    elif isinstance(step, dict):
        yield from _record(repository, list(step.values()))
    elif isinstance(step, CustomerCorrection):
        for date, customer_ids in correct_customer(repository, step).items():
            yield _reroute(repository, date, customer_ids, handover=handover)
    elif isinstance(step, DayChange):
        if update := decide(repository, step):
            yield update
    elif _has_effect(repository, step):
        yield _reroute(repository, step.date, (), step, handover=handover)


def _record(repository: OrderRepository, reports: Sequence[DeliveryReport]) -> Iterator[DayUpdate]:
    """A failed order that is retried leaves its date, but its stop there stays as it is."""
    attempts = new_attempts(repository, reports)
    moved = [attempt.moved_order for attempt in attempts if attempt.moved_order]
    stored = repository.orders([order.order_id for order in moved]) if moved else {}
    repository.save_orders({order.order_id: order for order in moved})
    changed: dict[dt.date, set[str]] = {attempt.date: set() for attempt in attempts}
    for order in (*moved, *stored.values()):
        changed.setdefault(order.date, set()).add(order.customer_id)
    for date, customer_ids in sorted(changed.items()):
        own = [attempt for attempt in attempts if attempt.date == date]
        yield with_outcomes(repository, date, own, customer_ids) if own else _reroute(repository, date, customer_ids)


def _save_orders(repository: OrderRepository, events: Sequence[OrderChange]) -> dict[dt.date, set[str]]:
    """Returns the customers whose stops have changed, by date."""
    events = without_wrong_positions(repository, events)
    latest = {event.order_id: event if isinstance(event, PlacedOrder) else None for event in events}
    stored = repository.orders(latest)
    latest = keeping_retries(repository, latest, stored)
    differing = {order_id: order for order_id, order in latest.items() if order != stored.get(order_id)}
    repository.save_orders(differing)
    changed: dict[dt.date, set[str]] = defaultdict(set)
    for order_id, new in differing.items():
        for order in filter(None, (stored.get(order_id), new)):
            changed[order.date].add(order.customer_id)
    described = remember_customers(repository, [event for event in events if isinstance(event, PlacedOrder)], stored)
    for date, customer_id in repository.dates_of(described) if described else ():
        changed[date].add(customer_id)
    return changed


def _has_effect(repository: OrderRepository, event: Polish | Departure) -> bool:
    day = repository.day(event.date)
    if isinstance(event, Polish):
        return day.plan_version is not None and not day.polished
    plan = plan_of(repository, day)
    if plan is None or event.truck_id not in plan.truck_ids:
        return False
    if not event.departed and is_made_on_trip(day, event):
        return False
    last = day.departures.get(event.truck_id)
    return last != event and not (last and last.time and event.time and event.time < last.time)


def _reroute(
    repository: OrderRepository,
    date: dt.date,
    changed: Collection[str],
    request: Polish | Departure | None = None,
    *,
    replan: bool = False,
    handover: bool = True,
) -> DayUpdate:
    before = repository.day(date)
    context = load_context(repository, before, request if isinstance(request, Departure) else None, replan=replan)
    if context is None:
        reason: str = NO_PLAN(details=_UNPUBLISHED())
        unserved = {order.order_id: reason for order in repository.orders_on(date)}
        return DayUpdate(repository, before, partial(DispatchDay, date, unserved=unserved))
    if isinstance(request, Departure) and not request.departed:
        changed = before.customers_of(request.truck_id)
        if breakdown := before.changes.breakdowns.get(request.truck_id):
            changed |= set(breakdown.stranded)
    # A day that was re-optimised is re-optimised under its new plan too.
    polish = isinstance(request, Polish) or (replan and before.polished)
    return DayUpdate(repository, before, partial(dispatch_day, context, changed, polish=polish, handover=handover))
