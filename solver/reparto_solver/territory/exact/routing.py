"""The model's routes for one day. Numbers in brackets are the paper's constraints."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from reparto_solver.jit.arrays import Floats
from reparto_solver.routing.network import DEPOT
from reparto_solver.territory.exact.days import DayGraph
from reparto_solver.territory.exact.programme import Programme, terms
from reparto_solver.territory.exact.territories import TerritoryModel

INSTANT_S = 10  # A subtour of steps shorter than this could pass within the solver's tolerance.

Arc = tuple[int, int]
RoutesByTruck = dict[int, list[int]]  # Each truck's nodes on one day, in order.


class RoutingModel:
    """A truck makes a stop if it has the stop's cell, which stands for the paper's y, and for (5), (6) and (16)."""

    def __init__(self, programme: Programme, day: DayGraph, territories: TerritoryModel) -> None:
        self._programme, self._day = programme, day
        self._step_s = day.service_s[:, None] + day.travel_s
        self._by_truck = [self._add_truck(*truck) for truck in zip(territories.used, territories.member, strict=True)]
        self._by_arc: dict[Arc, list[int]] = defaultdict(list)
        for arcs in self._by_truck:
            for arc, column in arcs.items():
                self._by_arc[arc].append(column)
        self._add_time_windows()
        self._eliminate_subtours()

    def encode(self, routes: RoutesByTruck) -> dict[int, float]:
        values = {column: 0.0 for arcs in self._by_truck for column in arcs.values()}
        for truck, route in routes.items():
            values |= {self._by_truck[truck][arc]: 1.0 for arc in pairwise([DEPOT, *route, DEPOT])}
        return values

    def decode(self, values: Floats) -> RoutesByTruck:
        routes: RoutesByTruck = {}
        for truck, arcs in enumerate(self._by_truck):
            following = dict(arc for arc, column in arcs.items() if values[column] > 0.5)
            node = following.get(DEPOT, DEPOT)
            while node != DEPOT:
                routes.setdefault(truck, []).append(node)
                node = following[node]
        return routes

    def cut_infeasible(self, routes: RoutesByTruck) -> bool:
        """Rule out each route that passed only by the solver's tolerance. Say whether there was one."""
        infeasible = [route for route in routes.values() if not self._day.is_feasible(route)]
        for route in infeasible:
            arcs = pairwise([DEPOT, *route, DEPOT])
            self._programme.at_most(terms(column for arc in arcs for column in self._by_arc[arc]), len(route))
        return bool(infeasible)

    def _add_truck(self, used: int, member: dict[int, int]) -> dict[Arc, int]:
        programme, day = self._programme, self._day
        visits = {node: member[cell] for node, cell in enumerate(day.cell.tolist()) if node and cell in member}
        nodes = [DEPOT, *visits]
        arcs = {(start, end): programme.binary() for start in nodes for end in nodes if day.can_follow[start, end]}
        for node, visit in visits.items():  # (14)
            programme.equal([*terms(arcs[node, end] for end in nodes if (node, end) in arcs), (visit, -1)], 0)
            programme.equal([*terms(arcs[start, node] for start in nodes if (start, node) in arcs), (visit, -1)], 0)
        # (15): a truck goes out once at most, and only if it has a stop.
        leaving = terms(column for (start, _), column in arcs.items() if start == DEPOT)
        programme.at_most([*leaving, (used, -1)], 0)
        for visit in visits.values():
            programme.at_most([(visit, 1), *((column, -1) for column, _ in leaving)], 0)
        for loads in day.loads[day.loads.sum(axis=1) > 1]:  # (3)
            programme.at_most([*((visit, loads[node]) for node, visit in visits.items()), (used, -1)], 0)
        # An arc takes at least its step, and any wait that the windows force. Together they fit in the day.
        least_s = np.maximum(self._step_s, day.earliest_s - day.latest_s[:, None])
        least_s[DEPOT] = np.maximum(self._step_s[DEPOT], day.earliest_s)
        hours_s = day.latest_s[DEPOT]
        programme.at_most([*((column, least_s[arc] / hours_s) for arc, column in arcs.items()), (used, -1)], 0)
        return arcs

    def _add_time_windows(self) -> None:
        """Add (17), (19) and (20). Each arc has the least big-M, T, that frees the start times if it is not driven."""
        programme, day = self._programme, self._day
        starts = [programme.column(*window) for window in zip(day.earliest_s, day.latest_s, strict=True)]
        for (start, end), columns in self._by_arc.items():
            # The depot is left at its opening, and must be reached by its closing.
            last_s = 0 if start == DEPOT else day.latest_s[start]
            first_s = day.latest_s[DEPOT] if end == DEPOT else day.earliest_s[end]
            if (slack_s := last_s + self._step_s[start, end] - first_s) <= 0:
                continue
            row, most_s = terms(columns, slack_s), last_s
            if start != DEPOT:
                row.append((starts[start], 1))
            if end != DEPOT:
                row.append((starts[end], -1))
                most_s -= first_s
            programme.at_most(row, most_s)

    def _eliminate_subtours(self) -> None:
        """The start times rule out subtours, except those that take no time. Stops that could form one get ranks."""
        programme = self._programme
        instant = [arc for arc in self._by_arc if DEPOT not in arc and self._step_s[arc] < INSTANT_S]
        nodes = sorted({node for arc in instant for node in arc})
        rank = {node: programme.column(1, len(nodes)) for node in nodes}
        for start, end in instant:
            row = [(rank[start], 1), (rank[end], -1), *terms(self._by_arc[start, end], len(nodes))]
            programme.at_most(row, len(nodes) - 1)
        for (
            start,
            end,
        ), columns in self._by_arc.items():  # This is implied for integer columns, but not in the relaxation.
            if DEPOT < start < end and (end, start) in self._by_arc:
                programme.at_most(terms(columns + self._by_arc[end, start]), 1)
