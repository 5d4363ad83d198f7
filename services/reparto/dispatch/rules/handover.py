"""Finds room for stops that their usual truck cannot take: on other trucks, then on spare ones."""

import math
from collections.abc import Sequence

from reparto.dispatch.rules.open_routes import OpenRoutes
from reparto.dispatch.rules.truck import THOROUGH, best_order, can_drive
from reparto.model.fleet import fleet_of
from reparto.model.loads import LOAD_DIMENSIONS
from reparto.model.network import stop_columns
from reparto.model.stops import Stop, position
from reparto.model.travel.straight import sphere_points_s
from reparto.model.travel.times import table_s
from reparto_solver.handover import search as handover_search
from reparto_solver.handover.search import StopPreference, share_stops
from reparto_solver.handover.state import NO_TRUCK
from reparto_solver.routing.network import Travel, make_network

# The search's rounds, as (for each stop that is waiting or handed over, minimum, maximum).
LIVE_ROUNDS = (200, 1000, 5000)
POLISH_ROUNDS = (1000, 4000, 30_000)
SPARES_ONE_BY_ONE = 3  # a day that needs more gets all the spare trucks at once, each with a usage penalty


def warm_up() -> None:
    """Compile the searches that dispatch calls, or load them from the cache."""
    handover_search.warm_up(len(LOAD_DIMENSIONS))


def hand_over(fleet: OpenRoutes, *, spares_to_save: int, polish: bool) -> None:
    """Serves as many stops as possible, with the fewest spare trucks and then the fewest handovers.

    It tries to do without up to `spares_to_save` of the spare trucks in use. No stop that has a truck loses it.
    """
    search = _HandoverRun(fleet)
    displaced = len(fleet.waiting) + len(list(fleet.handed_over()))
    quick, thorough = (min(max(least, each * displaced), most) for each, least, most in (LIVE_ROUNDS, POLISH_ROUNDS))
    rounds = thorough if polish else quick
    in_use = sum(bool(fleet.routes[truck_id]) for truck_id in search.spares)
    fewest = max(0, in_use - spares_to_save, search.spares_by_load())
    for spares in range(fewest, min(len(search.spares), max(fewest, in_use) + SPARES_ONE_BY_ONE) + 1):
        if search.run(spares, rounds, may_leave_out=False):
            return
        # Before calling out another truck, search again for longer.
        if in_use <= spares < len(search.spares) and search.run(spares, 2 * thorough, may_leave_out=False):
            return
    search.run(len(search.spares), rounds, may_leave_out=True)


def fill_gaps(fleet: OpenRoutes) -> None:
    """Inserts each waiting stop wherever it fits, without moving any other stop."""
    search = _HandoverRun(fleet)
    search.run(len(search.spares), 0, may_leave_out=True)


class _HandoverRun:
    """The open routes as the solver's arrays."""

    def __init__(self, fleet: OpenRoutes) -> None:
        self._fleet, depot = fleet, fleet.plan.depot
        called_out = fleet.plan.territories.keys() | {fleet.usual[customer_id] for customer_id in fleet.moved}
        self._regular_trucks = [truck_id for truck_id in fleet.routes if truck_id in called_out]
        spares = (truck_id for truck_id in fleet.routes if truck_id not in called_out)
        self.spares = sorted(spares, key=lambda truck_id: -len(fleet.routes[truck_id]))
        self._stops = stops = [*(stop for route in fleet.routes.values() for stop in route), *fleet.waiting]
        index = {truck_id: number for number, truck_id in enumerate(self._regular_trucks)}
        pinned, fixed = fleet.plan.pins.keys() | fleet.moved, fleet.in_place()
        ids = (stop.customer.customer_id for stop in stops)
        self._preferences = [
            StopPreference(index.get(fleet.usual[id_], NO_TRUCK), id_ in pinned, id_ in fixed) for id_ in ids
        ]
        places = [(depot.lat, depot.lon), *(position(stop.customer) for stop in stops)]
        road_s = table_s(depot, stops[0].roads, [stop.customer for stop in stops]) if stops[0].roads else None
        self._network = make_network(stop_columns(stops), Travel(sphere_points_s(depot, places), road_s))
        self._truck = fleet_of(depot)[0].limits

    def spares_by_load(self) -> int:
        """Returns a lower bound on the number of spare trucks, from the day's total load."""
        truckloads = (self._network.stops.load.sum(axis=0) / self._truck.capacity).max()
        return max(1, math.ceil(truckloads)) - len(self._regular_trucks)

    def run(self, spares: int, rounds: int, *, may_leave_out: bool) -> bool:
        """Searches with that many spare trucks. If it finds a solution, it applies it and returns True."""
        fleet, truck_ids = self._fleet, self._regular_trucks + self.spares[:spares]
        if not truck_ids:
            return False
        number = {id(stop): number for number, stop in enumerate(self._stops, 1)}
        start = [[number[id(stop)] for stop in fleet.routes[truck_id]] for truck_id in truck_ids]
        trucks = [self._truck] * len(truck_ids)
        found = share_stops(
            self._network, trucks, self._preferences, start, spares=spares, may_leave_out=may_leave_out, rounds=rounds
        )
        if found is None:
            return False
        routes: dict[str, list[Stop]] = {
            truck_id: [self._stops[number - 1] for number in after]
            for truck_id, before, after in zip(truck_ids, start, found, strict=True)
            if set(after) != set(before)
        }
        if rounds:
            routes = {truck_id: self._improve(stops) for truck_id, stops in routes.items()}
        # The solver rounds travel times on its own, so its routes are timed again here.
        if not all(can_drive(fleet.plan.depot, stops) for stops in routes.values()):
            return False
        routes |= {truck_id: [] for truck_id in self.spares[spares:] if fleet.routes[truck_id]}
        for truck_id, stops in routes.items():
            fleet.put(truck_id, stops)
        served = {number for route in found for number in route}
        fleet.waiting = [stop for number, stop in enumerate(self._stops, 1) if number not in served]
        return True

    def _improve(self, stops: Sequence[Stop]) -> list[Stop]:
        return best_order(self._fleet.plan.depot, stops, (), THOROUGH[0]) if stops else []
