"""Between sweeps, each route may be reordered, and its penalty weights follow its violation."""

from reparto_solver.jit.arrays import Struct
from reparto_solver.jit.decorators import kernel
from reparto_solver.jit.rng import uniform
from reparto_solver.routing.reordering import ruin_and_recreate
from reparto_solver.routing.workspace import copy_in, copy_out
from reparto_solver.territory.state import Search

REORDER_DECAY = 0.03  # Each reordering of the same stops makes the next one less likely.
SCENARIO_REORDER_FACTOR = 0.2  # A late route is reordered less often on a scenario day.


@kernel
def _next_penalties(parameters: Struct, violated: bool, penalty: float, usage_penalty: float) -> tuple[float, float]:
    if violated:
        penalty = min(penalty * parameters.penalty_growth, parameters.max_penalty)
        return penalty, usage_penalty + parameters.usage_rise * (parameters.usage_share * penalty - usage_penalty)
    return max(penalty * parameters.penalty_decay, parameters.min_penalty), usage_penalty * (1 - parameters.usage_fall)


@kernel
def update_routes(search: Search, parameters: Struct) -> int:
    """Update all routes. Return their violation on the days of the history."""
    problem, solution, move, workspace = search
    violation_s, rounds = 0, int(parameters.reorder_rounds)
    for territory in range(len(solution.territories)):
        for day in range(problem.rules[0].days):
            route, is_history = solution.routes[territory, day], day < problem.rules[0].history_days
            probability = parameters.on_time_reorder_probability
            if route.warp_s:
                probability = parameters.late_reorder_probability * (1 if is_history else SCENARIO_REORDER_FACTOR)
            if route.count > 1 and uniform(workspace.rng) * (1 + REORDER_DECAY * route.reorderings) < probability:
                copy_in(problem.network, solution.nodes, route, workspace)
                ruin_and_recreate(workspace, rounds)
                copy_out(problem.network, solution.nodes, route, workspace)
                route.reorderings += 1
                move.counters[0].work += (5 * rounds + route.count // 4) * route.count
            if is_history:
                route.warp_penalty, route.time_usage_penalty = _next_penalties(
                    parameters, route.warp_s > 0, route.warp_penalty, route.time_usage_penalty
                )
                route.overload_penalty, route.load_usage_penalty = _next_penalties(
                    parameters, route.violation_s > route.warp_s, route.overload_penalty, route.load_usage_penalty
                )
                violation_s += route.violation_s
            else:
                route.warp_penalty = route.overload_penalty = parameters.scenario_penalty
    return violation_s
