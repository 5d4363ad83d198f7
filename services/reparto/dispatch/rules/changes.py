"""Applies a dispatcher's change to a day, or refuses it."""

import datetime as dt
from contextlib import suppress

from reparto.dispatch.rules.breakdowns import break_down_or_resume, with_breakdowns
from reparto.dispatch.rules.context import DayContext
from reparto.dispatch.rules.day import dispatch_day
from reparto.dispatch.rules.departed import keeping_outcomes
from reparto.dispatch.rules.moves import move
from reparto.dispatch.rules.refusals import refuse
from reparto.dispatch.rules.sequences import reorder
from reparto.dispatch.rules.state import DispatchDay
from reparto.dispatch.rules.transfers import give_back, transfer
from reparto.model.messages import Template
from reparto.model.published import PublishedPlan
from reparto_schemas.changes import ChangeRefusal
from reparto_schemas.orders import DayChange, RouteTransfer, StopMove, StopSequence, TruckService

_UNKNOWN_TRUCK = Template("refusal.unknown_truck", "the plan for {date:date} has no truck {truck_id}")


def with_defaults(plan: PublishedPlan, change: DayChange, now: dt.datetime | None) -> DayChange:
    """Fills in the depot, and the time of day for a truck that breaks down on the current date."""
    known: dict[str, object] = {"depot_id": plan.depot.id}
    if isinstance(change, TruckService) and not change.in_service and change.at is None and now:
        with suppress(OverflowError):
            local = now.astimezone(plan.timezone)
            if plan.date_at(now) == change.date:
                known["at"] = 3600 * local.hour + 60 * local.minute
    return change.model_copy(update=known)


def try_change(context: DayContext, change: DayChange) -> DispatchDay | ChangeRefusal | None:
    """Returns the day after the change, or the refusal. It returns None if the change is already in effect."""
    before = context.day
    for truck_id in (change.truck_id, change.to_truck_id if isinstance(change, RouteTransfer) else None):
        if truck_id and truck_id not in context.plan.truck_ids:
            return refuse(_UNKNOWN_TRUCK(date=before.date, truck_id=truck_id))
    context = with_breakdowns(context, ())
    match change:
        case StopMove():
            after = move(context, change)
        case TruckService():
            after = _set_service(context, change)
        case StopSequence():
            after = reorder(context, change)
        case RouteTransfer():
            after = transfer(context, change)
    return keeping_outcomes(before, after) if isinstance(after, DispatchDay) else after


def _set_service(context: DayContext, change: TruckService) -> DispatchDay | ChangeRefusal | None:
    """A truck that comes back gets a transferred route back whole, if it can."""
    day, truck_id = context.day, change.truck_id
    is_transferred = change.in_service and truck_id in day.changes.transfers
    if is_transferred and isinstance(returned := give_back(context, truck_id), DispatchDay):
        return returned
    changes = day.changes.with_service(truck_id, in_service=change.in_service)
    if truck_id not in day.changes.out_of_service and not change.in_service:
        changes = changes.with_order(truck_id, None)
    after = break_down_or_resume(context.with_changes(changes), change)
    if isinstance(after, ChangeRefusal):
        return after
    if after.day == day:
        return None
    breakdowns = [*day.changes.breakdowns.values(), *after.day.changes.breakdowns.values()]
    return dispatch_day(after, day.customers_of(truck_id).union(*(own.stranded for own in breakdowns)))
