"""The warnings about a plan and the search that found it."""

import math
from collections.abc import Sequence

from reparto.model.figures import shape_figures
from reparto.model.maps import maps_of
from reparto.model.messages import Template
from reparto.model.stops import Unserved
from reparto.plans.result import SearchRun
from reparto_schemas.plan import Plan

_NOT_COMPACT = Template(
    "plan.not_compact",
    "No plan was found within max_compactness = {limit:g}. It is exceeded by {over} of the territories, most of all"
    " {territory_id} with {worst:.1f}. Raise it, or allow more time.",
)
_FLEET_GREW = Template(
    "plan.fleet_grew",
    "The fleet grew from {before} to {after}, as no smaller plan near the one before was found. A longer time "
    "limit, or a plan from scratch, may do with fewer.",
)
_FLEET_SHORT = Template(
    "plan.fleet_short",
    "On one day the fleet has no room for {orders:,} of the orders. Give it more trucks in depot.toml.",
    "On {count} days the fleet has no room for {orders:,} of the orders. Give it more trucks in depot.toml.",
)
_STILL_SHRINKING = Template(
    "plan.still_shrinking", "The fleet was still shrinking when time ran out. A longer time limit may save trucks."
)
_LIMIT_TOO_SHORT = Template(
    "plan.limit_too_short",
    "The time limit of {limit:g} s was too short to start, search and write the plan, so the search ran briefly beyond "
    "it. A longer time limit may give a better plan.",
)
_RAGGED = Template(
    "plan.ragged",
    "The territories are ragged, with a compactness of {mean:.1f} on average and {worst:.1f} at worst. More trucks, "
    "more time or maps by weekday may cure that.",
)
_RAGGED_WITH_ALTERNATIVE = Template(
    "plan.ragged_with_alternative",
    "The territories are ragged, with a compactness of {mean:.1f} on average and {worst:.1f} at worst. A second plan "
    "has {trucks} trucks and compact territories, and the report compares the two.",
)


def ragged_warning(plan: Plan, compact: Plan | None) -> str:
    shapes = shape_figures(plan)
    figures = {"mean": shapes.mean_compactness, "worst": shapes.worst_compactness}
    return _RAGGED_WITH_ALTERNATIVE(**figures, trucks=len(compact.territories)) if compact else _RAGGED(**figures)


def short_fleet_warnings(left_out: Sequence[Unserved]) -> list[str]:
    return [_FLEET_SHORT(orders=len(left_out), count=len({left.order.date for left in left_out}))] if left_out else []


def plan_warnings(
    plan: Plan, bound: int, run: SearchRun, trucks: int | None, before: Plan | None, *, was_short: bool
) -> list[str]:
    warnings: list[str] = [_LIMIT_TOO_SHORT(limit=run.time_limit_s)] if was_short else []
    limit = plan.depot.max_compactness
    if over := [own for each in maps_of(plan) for own in each.territories if own.compactness > limit + 1e-6]:
        worst = max(over, key=lambda territory: territory.compactness)
        warnings.append(
            _NOT_COMPACT(limit=limit, over=len(over), territory_id=worst.territory_id, worst=worst.compactness)
        )
    still_shrinking = run.trucks_by_second[-1][0] > 0.8 * run.seconds and run.seconds > 0.8 * (
        run.time_limit_s or math.inf
    )
    if before and not trucks and len(plan.territories) > len(before.territories):
        warnings.append(_FLEET_GREW(before=len(before.territories), after=len(plan.territories)))
    elif still_shrinking and not (before or trucks or was_short) and len(plan.territories) > bound:
        warnings.append(_STILL_SHRINKING())
    return warnings
