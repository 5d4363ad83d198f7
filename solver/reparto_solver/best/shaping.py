"""Finding compact territories for a fleet that is known to be enough."""

from dataclasses import replace

import numpy as np

from reparto_solver.best.annealer import Annealer, Crew
from reparto_solver.best.layout import Layouts
from reparto_solver.best.recipes import SHAPING
from reparto_solver.budget import Budget
from reparto_solver.problem import Problem
from reparto_solver.snapshots import Snapshot, fleet_of

GOOD_SHAPE = 5.1  # the mean compactness from which room on unseen days matters more
CYCLE_SWEEPS = 5000
FIRST_RISE, LAST_RISE = 0.02, 0.08  # of a violated route's price in a sweep
MOST_IDLE_CYCLES = 4


def reshape(problem: Problem, plan: Snapshot, crew: Crew, budget: Budget) -> Snapshot:
    """In cycles, let go of feasibility and win it back slowly, from the best plan and from new layouts in turn.

    Prices that rise fast find a fleet quickly, but accept any tendril that helps, and a tight plan cannot shed it.
    """
    layouts, trucks = Layouts(problem, np.random.default_rng(crew.next_seed())), fleet_of(plan)
    judge = Annealer(problem, plan.owner, SHAPING, crew.next_seed(), plan)
    judge.run_epoch(0)
    layouts.learn(plan.owner, judge.peak_usage())
    cost, ratios, starts, idle = judge.best_cost, judge.compactness(), 0, 0
    while ratios.sum() > GOOD_SHAPE * trucks and idle < MOST_IDLE_CYCLES and (began := budget.spend(trucks)) < 1:
        lanes = []
        for number in range(starts, starts := starts + crew.threads):
            owner, routes = (layouts.mend(layouts.fresh(trucks)), None) if number % 2 else (plan.owner, plan)
            lanes.append(Annealer(problem, owner, SHAPING, crew.next_seed(), routes, judge.unit_s))
        while (progress := max(lanes[0].sweeps / CYCLE_SWEEPS, (budget.spend(trucks) - began) / (1 - began))) < 1:
            for lane in lanes:
                lane.recipe = replace(SHAPING, rise=1 + FIRST_RISE * (LAST_RISE / FIRST_RISE) ** progress)
            crew.run_epoch(lanes)
        idle += 1
        for lane in lanes:
            if lane.best and lane.best_cost < cost and fleet_of(lane.best) == trucks:
                plan, cost, idle = lane.best, lane.best_cost, 0
                ratios = Annealer(problem, plan.owner, SHAPING, 0, plan).compactness()
    return plan
