"""Keeps a night's changes small. Borders redrawn for one peak day move dozens for good, where handover would do."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from reparto.model.month import Month
from reparto.model.reasons import NO_TRUCK_LEFT
from reparto.planner.replay.result import Replay
from reparto.plans.result import PlanResult

MOST_MOVED = 0.01  # of the customers
MOST_PEAKS = 1 / 3  # of the days; if more are troubled, the orders have outgrown the plan
TOLERATED = (2, 0)  # stops off their usual truck on a day that is still fitted, at first and if too many then move


def adapt_gently(month: Month, live: Replay, adapt: Callable[[Month], PlanResult]) -> tuple[Month, PlanResult]:
    """The month without its peak days, and the plan adapted to that. `live` is the whole month under the live plan."""
    astray = Counter(date for (date, _), stop in live.reasons.items() if stop.why in ("handed_over", "spare"))
    astray.update(left.order.date for left in live.unserved if NO_TRUCK_LEFT.matches(left.reason))
    worst = astray.most_common(int(MOST_PEAKS * len({order.date for order in month.orders})))
    for peaks in dict.fromkeys(frozenset(date for date, count in worst if count > most) for most in TOLERATED):
        fitted = replace(month, orders=[order for order in month.orders if order.date not in peaks])
        result = adapt(fitted)
        same_fleet = len(result.plan.territories) <= len(live.plan.territories)
        if same_fleet and len(result.moves) <= MOST_MOVED * len(result.plan.assignments):
            break
    return fitted, result
