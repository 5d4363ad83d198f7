"""The work of one run: plan from the stored orders, verify the plan, and compare it with the live one."""

from dataclasses import dataclass
from threading import Event

from reparto.importing.roads import with_roads
from reparto.model.errors import RepartoError
from reparto.model.messages import Template
from reparto.model.month import Month
from reparto.model.published import PublishedPlan
from reparto.planner.plan.naming import named_after
from reparto.planner.plan.service import plan_month
from reparto.planner.replay.service import replay_month
from reparto.planner.schedule.rules.comparison import describe_comparison, metrics_of, why_worse
from reparto.planner.schedule.rules.nightly import adapt_without_peaks
from reparto.planner.schedule.rules.runs import RunResult
from reparto.planner.schedule.rules.verification import find_violations
from reparto.planner.schedule.service.runs import RunService
from reparto.plans.result import PlanResult
from reparto.plans.rules.comparison import compare_plans
from reparto.platform.settings import Settings
from reparto_schemas.versions import RunKind

MAX_VIOLATIONS_LISTED = 3

_TOO_FEW_DAYS = Template("run.too_few_days", "{days} days have orders, and a plan needs {needed}")
_INVALID_PLAN = Template("run.invalid_plan", "the new plan failed verification: {violations:semicolons}")
_UNCHANGED = Template("run.unchanged", "every customer keeps its territory")
_WORSE = Template("run.worse", "{cause}: {comparison}")
_STOPPED = Template("run.stopped", "the planner was stopped")


@dataclass(frozen=True)
class Replanner:
    runs: RunService
    settings: Settings
    live: PublishedPlan
    kind: RunKind
    cancelled: Event
    """Ends the search. It is set when the lease is lost, and shortly after `stopping`."""
    stopping: Event
    """Set when the service is told to stop."""

    def replan(self) -> RunResult:
        live, settings = self.live, self.settings
        month, known_roads = self.runs.order_history(live, settings.planner_history_days)
        if (days := len({order.date for order in month.orders})) < settings.planner_least_days:
            return RunResult("skipped", _TOO_FEW_DAYS(days=days, needed=settings.planner_least_days))

        month = with_roads(month, known_roads, lambda _: self._raise_if_cancelled())
        live_replay = replay_month(live.content, month, polish=False)
        if self.kind == "nightly":
            fitted, result = adapt_without_peaks(month, live_replay, self._search)
        else:
            fitted, result = month, self._search(month)
        self._raise_if_cancelled()
        if violations := find_violations(fitted, live.pins, result):
            raise RepartoError(_INVALID_PLAN(violations=violations[:MAX_VIOLATIONS_LISTED]))

        plan = (named_after(live.content, result) if self.kind == "monthly" else result).plan
        differences = compare_plans(live.content, plan, {})
        changes = differences.moved, differences.taken_in, differences.let_go, differences.types_changed
        if plan.roads_id == live.roads_id and not any(changes):
            return RunResult("unchanged", _UNCHANGED())
        new, old = metrics_of(replay_month(plan, month, polish=False), days), metrics_of(live_replay, days)
        moved = len({change.customer_id for change in differences.moved})
        comparison = describe_comparison(new, old, moved)
        if cause := why_worse(new, old, moved):
            return RunResult("worse", _WORSE(cause=cause, comparison=comparison))
        if month.roads:
            self.runs.save_roads(month.roads)
        reasons = {change.customer_id: change.reason for change in result.changes or ()}
        return RunResult("waiting" if settings.planner_approval else "published", comparison, plan, reasons)

    def _search(self, month: Month) -> PlanResult:
        settings, nightly = self.settings, self.kind == "nightly"
        return plan_month(
            month,
            time_limit_s=settings.planner_nightly_seconds if nightly else settings.planner_monthly_seconds,
            threads=settings.planner_threads,
            stop=self.cancelled,
            start_from=self.live.content if nightly else None,
            pins=self.live.pins,
            by_weekday=bool(self.live.content.maps),
            trucks=len(self.live.territories) if settings.planner_keep_fleet else None,
        )

    def _raise_if_cancelled(self) -> None:
        if self.cancelled.is_set() or self.stopping.is_set():
            raise RepartoError(_STOPPED())
