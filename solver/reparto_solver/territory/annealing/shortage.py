"""What the search does if the trucks that the depot has cannot hold every day: it leaves some stops to handover."""

from dataclasses import replace

import numpy as np

from reparto_solver.jit.arrays import Bools
from reparto_solver.jit.decorators import entry
from reparto_solver.routing.changes import evaluate_removals
from reparto_solver.routing.network import DEPOT
from reparto_solver.routing.routes import unlink, update
from reparto_solver.routing.trucks import overload_after_s, total_share
from reparto_solver.territory.annealing.annealer import AnnealerPool
from reparto_solver.territory.annealing.parameters import BALANCING, AnnealingParameters
from reparto_solver.territory.annealing.refining import refine
from reparto_solver.territory.assignment import reorder_routes
from reparto_solver.territory.budget import SearchBudget
from reparto_solver.territory.problem import TerritoryProblem
from reparto_solver.territory.snapshots import LEFT_OUT, Snapshot, load_snapshot, take_snapshot
from reparto_solver.territory.state import Search, make_search, make_solution

REORDERING_ROUNDS = 300


def leave_stops_out(
    problem: TerritoryProblem, plan: Snapshot, parameters: AnnealingParameters, pool: AnnealerPool, budget: SearchBudget
) -> Snapshot:
    """Move the borders to where the routes are least violated, and then take out stops until none is."""
    balancing = replace(BALANCING, reassignment_penalty=parameters.reassignment_penalty)
    plan = refine(problem.with_constant_penalties(), plan, balancing, pool, budget)
    search = make_search(problem, make_solution(problem, plan.owner.max() + 1), pool.next_seed())
    load_snapshot(problem, search.solution, plan)
    for territory in np.unique(plan.owner).tolist():
        reorder_routes(search, territory, REORDERING_ROUNDS, True, False)
    is_out = np.zeros(len(problem.stops), bool)
    _take_out(search, is_out)
    plan = take_snapshot(problem, search.solution)
    plan.previous[is_out] = LEFT_OUT
    return plan


@entry
def _take_out(search: Search, is_out: Bools) -> None:
    """From each violated route, take the stop that cuts the violation most. Of those that end it, take the smallest."""
    problem, solution, move, _ = search
    network, nodes = problem.network, solution.nodes
    for territory in range(len(solution.territories)):
        for day in range(problem.rules[0].days):
            route = solution.routes[territory, day]
            while route.violation_s:
                chosen, least, stop = DEPOT, (np.inf, np.inf), route.depot.next
                while stop != DEPOT:
                    move.is_removed[stop], load = True, network.stops[stop].load
                    warp_s = evaluate_removals(network, nodes, route, move.is_removed, 1).warp_s
                    left = (
                        float(warp_s + overload_after_s(route.truck, route.load, load, -1.0)),
                        total_share(route.truck, load),
                    )
                    if left < least:
                        chosen, least = stop, left
                    move.is_removed[stop], stop = False, nodes[stop].next
                is_out[chosen] = True
                unlink(network, nodes, route, chosen)
                update(network, nodes, route)
