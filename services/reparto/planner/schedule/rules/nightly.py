"""Keeps a nightly run's changes small, by leaving peak days to handover.

Redrawing the borders for one peak day would move dozens of customers permanently.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from reparto.model.maps import maps_of
from reparto.model.month import Month
from reparto.model.reasons import NO_TRUCK_LEFT
from reparto.planner.replay.result import Replay
from reparto.plans.result import PlanResult

MAX_MOVED_SHARE = 0.01  # of the customers, for each map
MAX_PEAK_SHARE = 1 / 3  # of the days; if more need handovers, demand has outgrown the plan
PEAK_THRESHOLDS = (2, 0)  # a peak day has more displaced stops than this; the second is tried if the first moves many


def adapt_without_peaks(month: Month, live: Replay, adapt: Callable[[Month], PlanResult]) -> tuple[Month, PlanResult]:
    """Returns the month without its peak days, and the plan adapted to it.

    `live` is the replay of the whole month under the live plan.
    """
    displaced = Counter(date for (date, _), stop in live.reasons.items() if stop.why in ("handed_over", "spare"))
    displaced.update(unserved.order.date for unserved in live.unserved if NO_TRUCK_LEFT.matches(unserved.reason))
    worst = displaced.most_common(int(MAX_PEAK_SHARE * len({order.date for order in month.orders})))
    for peaks in dict.fromkeys(frozenset(date for date, count in worst if count > most) for most in PEAK_THRESHOLDS):
        fitted = replace(month, orders=[order for order in month.orders if order.date not in peaks])
        result = adapt(fitted)
        same_fleet = len(result.plan.territories) <= len(live.plan.territories)
        most_moved = MAX_MOVED_SHARE * len(result.plan.assignments) * len(maps_of(result.plan))
        if same_fleet and result.moved_customers <= most_moved:
            break
    return fitted, result
