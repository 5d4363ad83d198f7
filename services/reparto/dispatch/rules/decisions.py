"""Previews a dispatcher's change, or makes it. Both take the same steps, so what is made is what was shown."""

import datetime as dt
from dataclasses import replace

from reparto.dispatch.rules.changes import completed, try_change
from reparto.dispatch.rules.context import DayContext, commit, load_context
from reparto.dispatch.rules.effects import digest_of, effect_of, whole_day
from reparto.dispatch.rules.state import DispatchDay, OrderRepository
from reparto_schemas.changes import ChangeRefusal, Decision, Preview
from reparto_schemas.orders import DayChange, StopMove
from reparto_schemas.routes import TruckRoute

STALE = ChangeRefusal(
    reason="the day has changed since the preview, and this would now do something else; preview it again"
)


def preview_change(book: OrderRepository, change: DayChange, now: dt.datetime) -> Preview | None:
    """None if no plan holds for the day."""
    if (situation := load_context(book, book.day(change.date))) is None:
        return None
    change = completed(situation.plan, change, change.time or now)
    after, refusal = _outcome(situation, change)
    effect = effect_of(situation, after)
    change = change.model_copy(update={"expect": None if refusal else digest_of(effect)})
    return Preview(**dict(effect), change=change, refusal=refusal, day=whole_day(situation, after))


def decide(book: OrderRepository, change: DayChange) -> list[TruckRoute]:
    """Make the change or refuse it, record which, and return the routes that changed."""
    before = book.day(change.date)
    if (situation := load_context(book, before)) is None:
        return []
    change = completed(situation.plan, change, change.time)
    subject = f"stop {change.customer_id}" if isinstance(change, StopMove) else f"truck {change.truck_id}"
    last = before.changes.decisions.get(subject)
    if last and last.change.time and change.time and (change.time < last.change.time or change == last.change):
        return []
    after, refusal = _outcome(situation, change)
    after = before if after is situation.day else after
    decisions = before.changes.decisions | {subject: Decision(change=change, refusal=refusal)}
    return commit(book, before, replace(after, changes=after.changes.model_copy(update={"decisions": decisions})))


def _outcome(situation: DayContext, change: DayChange) -> tuple[DispatchDay, ChangeRefusal | None]:
    after = try_change(situation, change)
    if not isinstance(after, DispatchDay):
        return situation.day, after
    if change.expect and change.expect != digest_of(effect_of(situation, after)):
        return situation.day, STALE
    return after, None
