"""Previews a dispatcher's change, or makes it. Both take the same steps, so what is made is what was shown."""

import datetime as dt
from dataclasses import replace

from reparto.dispatch.rules.changes import try_change, with_defaults
from reparto.dispatch.rules.context import DayContext, DayUpdate, load_context
from reparto.dispatch.rules.effects import digest_of, effect_of, whole_day
from reparto.dispatch.rules.refusals import refuse
from reparto.dispatch.rules.state import DispatchDay, OrderRepository
from reparto.model.messages import Template
from reparto_schemas.changes import ChangeRefusal, Decision, Preview
from reparto_schemas.orders import DayChange, StopMove, StopSequence

TIME_TO_CONFIRM_S = 180

_STALE = Template(
    "refusal.stale", "the day has changed since the preview, and this would now do something else; preview it again"
)


def preview_change(repository: OrderRepository, change: DayChange, now: dt.datetime) -> Preview | None:
    """Returns None if no plan applies to the day."""
    if (context := load_context(repository, repository.day(change.date))) is None:
        return None
    change = with_defaults(context.plan, change, change.time or now)
    context = _as_previewed(context, change.expect)
    after, refusal = _outcome(context, change)
    effect = effect_of(context, after)
    expect = f"{digest_of(effect)}-{context.ready_s}" if context.ready_s else digest_of(effect)
    change = change.model_copy(update={"expect": None if refusal else expect})
    return Preview(**dict(effect), change=change, refusal=refusal, day=whole_day(context, after))


def decide(repository: OrderRepository, change: DayChange) -> DayUpdate | None:
    """An update that makes the change or refuses it, and records which. None if the change is old or a repeat."""
    before = repository.day(change.date)
    if (context := load_context(repository, before)) is None:
        return None
    change = with_defaults(context.plan, change, change.time)
    subject = _subject(change)
    last = before.changes.decisions.get(subject)
    if last and last.change.time and change.time and (change.time < last.change.time or change == last.change):
        return None

    def compute() -> DispatchDay:
        after, refusal = _outcome(_as_previewed(context, change.expect) if change.expect else context, change)
        after = before if after is context.day else after
        decisions = before.changes.decisions | {subject: Decision(change=change, refusal=refusal)}
        return replace(after, changes=after.changes.model_copy(update={"decisions": decisions}))

    return DayUpdate(repository, before, compute)


def _as_previewed(context: DayContext, expect: str | None) -> DayContext:
    """On the current date a preview is made for a few minutes ahead, and its `expect` carries that time.

    Until then, confirming it gives exactly the day that was shown, and still nothing leaves before now.
    """
    now_s, previewed = context.ready_s, (expect or "").partition("-")[2]
    ahead = range(now_s, now_s + TIME_TO_CONFIRM_S + 1, 60)
    return context._replace(ready_s=next((s for s in ahead if str(s) == previewed), ahead[-1])) if now_s else context


def _subject(change: DayChange) -> str:
    if isinstance(change, StopSequence):
        return f"sequence {change.truck_id}"
    if not isinstance(change, StopMove):
        return f"truck {change.truck_id}"
    return f"part {min(change.order_ids)}" if change.order_ids else f"stop {change.customer_id}"


def _outcome(context: DayContext, change: DayChange) -> tuple[DispatchDay, ChangeRefusal | None]:
    after = try_change(context, change)
    if not isinstance(after, DispatchDay):
        return context.day, after
    if change.expect and change.expect.partition("-")[0] != digest_of(effect_of(context, after)):
        return context.day, refuse(_STALE())
    return after, None
