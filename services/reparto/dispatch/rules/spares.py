"""Chooses which spare trucks to call, when they are of several types."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np

from reparto.dispatch.rules.open_routes import OpenRoutes
from reparto.dispatch.rules.refusals import Refusal
from reparto.dispatch.rules.truck import QUICK, extend_route
from reparto.model.fleet import DAY_IN_DRIVING_S, driven_km
from reparto.model.loads import LOAD_DIMENSIONS, total_load
from reparto.model.stops import Stop
from reparto.model.unservable import can_serve_alone
from reparto_solver.routing.trucks import largest_share

VARIED_SPARES = 2  # of the spare trucks in a choice, this many are tried with every type
MOST_CHOICES = 8  # for one number of spare trucks


class Spares:
    """The spare trucks that could help to serve `stops`, which are all those of the open routes."""

    def __init__(self, fleet: OpenRoutes, stops: Sequence[Stop]) -> None:
        self._fleet, self._load = fleet, total_load([stop.load for stop in stops])
        spare_ids = fleet.spare_ids()
        self.regular_ids = [truck_id for truck_id in fleet.flexible_ids() if truck_id not in spare_ids]
        self.ids = sorted(spare_ids, key=lambda truck_id: (-len(fleet.routes[truck_id]), -self._room(truck_id)))
        """Those in use come first, and then the largest."""
        self._is_mixed = len(set(map(self._type_name, spare_ids))) > 1
        self._stops = stops

    def fewest_by_load(self) -> int:
        """Returns a lower bound on the number of spare trucks. It is more than there are if all would not do."""
        largest_first = np.sort(self._capacities(self.ids), axis=0)[::-1]
        carried = np.cumsum([self._capacities(self.regular_ids).sum(axis=0), *largest_first], axis=0)
        return max(int((carried < self._load).sum(axis=0).max()), int(not self.regular_ids))

    def choices(self, count: int, *, keep_in_use: bool) -> list[list[str]]:
        """Returns sets of `count` spare trucks that might serve every stop, the cheapest and then smallest first.

        With `keep_in_use`, those that call out the fewest idle trucks come before that.
        """
        if not self._is_mixed:
            found = [self.ids[:count]]
        else:
            base = self.ids[: max(0, count - VARIED_SPARES)]
            by_type: dict[str, list[str]] = {}
            for truck_id in self.ids[len(base) :]:
                by_type.setdefault(self._type_name(truck_id), []).append(truck_id)
            mixes = map(Counter, combinations_with_replacement(by_type, count - len(base)))
            found = [[*base, *(id_ for name, n in mix.items() for id_ in by_type[name][:n])] for mix in mixes]
        found = [ids for ids in found if len(ids) == count and self._might_do(ids)]
        found.sort(key=lambda ids: (keep_in_use and sum(not self._fleet.routes[id_] for id_ in ids), self._rank(ids)))
        if len(found) > MOST_CHOICES:
            found[MOST_CHOICES - 1 :] = [self.largest(found[MOST_CHOICES - 1 :])]
        return found

    def largest(self, choices: Iterable[list[str]]) -> list[str]:
        return max(choices, key=lambda ids: sum(map(self._room, ids)))

    def downsize(self) -> bool:
        """Gives a changed route of a spare truck to a cheaper or smaller idle one. Returns whether it did."""
        fleet = self._fleet
        if not self._is_mixed:
            return False
        idle = {self._type_name(id_): id_ for id_ in reversed(self.ids) if not fleet.routes[id_]}
        for truck_id in (id_ for id_ in self.ids if fleet.routes[id_] and id_ in fleet.changed):
            for other in sorted(idle.values(), key=lambda id_: self._rank([id_])):
                if self._rank([other]) < self._rank([truck_id]):
                    route = extend_route(fleet.trucks[other], fleet.routes[truck_id], (), QUICK)
                    if not isinstance(route, Refusal):
                        fleet.put(other, route)
                        fleet.put(truck_id, [])
                        return True
        return False

    def _might_do(self, spare_ids: Sequence[str]) -> bool:
        names = set(map(self._type_name, spare_ids))
        carried = self._capacities([*self.regular_ids, *spare_ids]).sum(axis=0)
        return bool((carried >= self._load).all()) and all(names & needed for needed in self._needed_types)

    @cached_property
    def _needed_types(self) -> set[frozenset[str]]:
        """For each stop that only a spare truck could make, the types that could."""
        fleet, depot = self._fleet, self._fleet.plan.depot
        regular, spare = ({fleet.trucks[id_].type for id_ in ids} for ids in (self.regular_ids, self.ids))
        routed = {stop.key for truck_id in self.regular_ids for stop in fleet.routes[truck_id]}
        return {
            frozenset(own.name for own in spare if can_serve_alone(depot, own, stop))
            for stop in self._stops
            if stop.key not in routed and not any(can_serve_alone(depot, own, stop) for own in regular)
        }

    def _capacities(self, truck_ids: Sequence[str]) -> np.ndarray:
        """Returns what each truck can carry on all its open trips, by dimension."""
        limits = [self._fleet.trucks[truck_id].type.limits for truck_id in truck_ids]
        return np.array([[own.trips * most for most in own.capacity] for own in limits]).reshape(
            -1, len(LOAD_DIMENSIONS)
        )

    def _type_name(self, truck_id: str) -> str:
        return self._fleet.trucks[truck_id].type.name

    def _room(self, truck_id: str) -> float:
        """The share of the day's load that the truck could carry."""
        limits = self._fleet.trucks[truck_id].type.limits
        return limits.trips / max(largest_share(limits, self._load), 1e-9)

    def _rank(self, truck_ids: Sequence[str]) -> tuple[float, float]:
        """Returns the trucks' cost on a typical day, and their size."""
        km = driven_km(self._fleet.plan.depot, DAY_IN_DRIVING_S)
        costs = (self._fleet.trucks[truck_id].type.day_cost(DAY_IN_DRIVING_S, km) for truck_id in truck_ids)
        return sum(costs), sum(map(self._room, truck_ids))
