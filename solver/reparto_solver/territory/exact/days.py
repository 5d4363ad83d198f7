"""Preprocesses each day: which stop can follow which, and which stops can never share a truck."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from reparto_solver.jit.arrays import Floats, Ints
from reparto_solver.routing.network import DEPOT, travel_s
from reparto_solver.routing.trucks import working_day_s
from reparto_solver.territory.problem import TerritoryProblem


@dataclass(frozen=True)
class DayGraph:
    """Arrays are by node. Node 0 is the depot, and times count from its opening."""

    stops: Ints
    cell: Ints
    travel_s: Ints
    service_s: Ints
    earliest_s: Ints
    latest_s: Ints
    """The windows are cut to what a truck could reach from the depot, and get back from."""
    loads: Floats
    """A row for each load dimension, in shares of a truck."""
    can_follow: NDArray[np.bool_]
    """By the node left and the node reached."""
    conflicts: NDArray[np.bool_]

    def is_feasible(self, route: list[int]) -> bool:
        now_s, here = 0, DEPOT
        for node in (*route, DEPOT):
            now_s = max(now_s + self.service_s[here] + self.travel_s[here, node], self.earliest_s[node])
            if now_s > self.latest_s[node]:
                return False
            here = node
        return bool(self.loads[:, route].sum(axis=1).max() <= 1)


def day_graphs(problem: TerritoryProblem) -> list[DayGraph]:
    """Return a graph for each day that has stops."""
    stops, truck = problem.stops, problem.truck
    stop_at = {place: stop for stop, place in enumerate(stops.place.tolist())}
    leg_s = cache(lambda start, end: travel_s(problem.network, stop_at[start], stop_at[end]))
    days = []
    for day in np.unique(stops.day[1:]):
        members = np.r_[DEPOT, np.flatnonzero(stops.day[1:] == day) + 1]
        nodes = stops[members]
        places = nodes.place.tolist()
        legs_s = np.array([[leg_s(start, end) for end in places] for start in places], np.int64)
        step_s = nodes.service_s[:, None] + legs_s
        soonest_s = _shortest_paths(step_s)
        nodes.earliest_s[DEPOT], nodes.latest_s[DEPOT] = truck.starts_s, truck.ends_s
        earliest_s = np.maximum(nodes.earliest_s - truck.starts_s, soonest_s[DEPOT])
        latest_s = np.minimum(nodes.latest_s - truck.starts_s, working_day_s(truck) - soonest_s[:, DEPOT])
        loads = (nodes.load / truck.capacity).T
        others = ~np.eye(len(nodes), dtype=bool)
        fit = others & ((loads[:, :, None] + loads[:, None]).max(axis=0) <= 1)
        can_precede = fit & (earliest_s[:, None] + soonest_s <= latest_s)
        can_follow = fit & (earliest_s[:, None] + step_s <= latest_s)
        conflicts = others & ~can_precede & ~can_precede.T
        days.append(
            DayGraph(members, nodes.cell, legs_s, nodes.service_s, earliest_s, latest_s, loads, can_follow, conflicts)
        )
    return days


def conflicting_cells(count: int, days: list[DayGraph]) -> NDArray[np.bool_]:
    """Mark the pairs of cells that no truck can serve together on some day."""
    conflicts = np.zeros((count, count), bool)
    for day in days:
        first, second = day.conflicts[1:, 1:].nonzero()
        conflicts[day.cell[first + 1], day.cell[second + 1]] = True
    return conflicts


def _shortest_paths(step_s: Ints) -> Ints:
    """Return the least time between two starts of service. On roads, or after rounding, a detour can be quicker."""
    soonest_s = step_s.copy()
    np.fill_diagonal(soonest_s, 0)
    for via in range(1, len(step_s)):
        np.minimum(soonest_s, soonest_s[:, via, None] + soonest_s[via], out=soonest_s)
    return soonest_s
