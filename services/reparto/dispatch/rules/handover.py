"""Finds room for stops that their usual truck cannot take: on other trucks, then on spare ones."""

from collections.abc import Sequence
from functools import cached_property

from reparto.dispatch.rules.customers import pin_of
from reparto.dispatch.rules.open_routes import OpenRoutes
from reparto.dispatch.rules.spares import Spares
from reparto.dispatch.rules.truck import QUICK, THOROUGH, best_order, can_drive, extend_route
from reparto.model.fleet import is_owned
from reparto.model.loads import LOAD_DIMENSIONS
from reparto.model.network import stop_columns, stops_in_order
from reparto.model.stops import Stop
from reparto.model.travel.times import solver_travel
from reparto.model.unservable import can_serve_alone
from reparto_solver.handover import search as handover_search
from reparto_solver.handover.search import StopPreference, share_stops
from reparto_solver.handover.state import NO_TRUCK
from reparto_solver.routing.network import Network, make_network

# The search's rounds, as (for each stop that is waiting or handed over, minimum, maximum).
LIVE_ROUNDS = (200, 1000, 5000)
POLISH_ROUNDS = (1000, 4000, 30_000)
SPARES_ONE_BY_ONE = 3  # a day that needs more gets all the spare trucks at once, each with a usage penalty


def warm_up() -> None:
    """Compile the searches that dispatch calls, or load them from the cache."""
    handover_search.warm_up(len(LOAD_DIMENSIONS))


def hand_over(fleet: OpenRoutes, *, spares_to_save: int, polish: bool, effort: float = 1) -> None:
    """Serves as many stops as possible, with the fewest spare trucks and then the fewest handovers.

    It tries to do without up to `spares_to_save` of the spare trucks in use. A stop that has a truck loses it only
    to one of a higher priority. `effort` scales the length of the searches.
    """
    search = _HandoverRun(fleet)
    if not (displaced := search.waiting + sum(not fleet.trucks[id_].fixed for id_, _ in fleet.handed_over())):
        return
    quick, thorough = (
        round(effort * min(max(least, each * displaced), most)) for each, least, most in (LIVE_ROUNDS, POLISH_ROUNDS)
    )
    rounds, spares = thorough if polish else quick, search.spares
    in_use = sum(bool(fleet.routes[truck_id]) for truck_id in spares.ids)
    fewest = max(0, in_use - spares_to_save, spares.fewest_by_load())
    for count in range(fewest, min(len(spares.ids), max(fewest, in_use) + SPARES_ONE_BY_ONE) + 1):
        choices = spares.choices(count, keep_in_use=not spares_to_save)
        if any(search.run(choice, rounds, may_leave_out=False) for choice in choices):
            return
        # Before calling out another truck, search again for longer.
        may_call_more = choices and in_use <= count < len(spares.ids)
        if may_call_more and search.run(spares.largest(choices), 2 * thorough, may_leave_out=False):
            return
    search.run(spares.ids, rounds, may_leave_out=True)
    # A fleet as owned can call no other truck, so the same goes before leaving a stop out.
    if search.waiting and is_owned(fleet.plan.depot) and fewest <= len(spares.ids):
        search.run(spares.ids, 2 * thorough, may_leave_out=False)


def fill_gaps(fleet: OpenRoutes) -> None:
    """Inserts each waiting stop wherever it fits, and leaves no changed route on a dearer spare than it needs."""
    while True:
        if fleet.waiting and (search := _HandoverRun(fleet)).waiting:
            search.run(search.spares.ids, 0, may_leave_out=True)
        _fill_fixed_routes(fleet)
        if fleet.changed.isdisjoint(fleet.plan.spare_ids) or not Spares(fleet, _routed(fleet)).downsize():
            return


def _fill_fixed_routes(fleet: OpenRoutes) -> None:
    """The search leaves out the routes whose order is fixed, so they get what it could not place."""
    for truck_id, truck in fleet.trucks.items():
        for stop in sorted(fleet.waiting, key=lambda stop: -stop.priority) if truck.fixed else ():
            if isinstance(longer := extend_route(truck, fleet.routes[truck_id], [stop], QUICK), list):
                fleet.put(truck_id, longer)
                fleet.waiting.remove(stop)


def _routed(fleet: OpenRoutes) -> list[Stop]:
    return [stop for truck_id in fleet.flexible_ids() for stop in fleet.routes[truck_id]]


class _HandoverRun:
    """The open routes as the solver's arrays."""

    def __init__(self, fleet: OpenRoutes) -> None:
        self._fleet, depot, types = fleet, fleet.plan.depot, {fleet.trucks[id_].type for id_ in fleet.flexible_ids()}
        # A stop that none of these trucks could make would fail every search that must serve all.
        possible = [stop for stop in fleet.waiting if any(can_serve_alone(depot, own, stop) for own in types)]
        self._stops = [*_routed(fleet), *possible]
        self._numbers = {stop.key: number for number, stop in enumerate(self._stops, 1)}
        self._impossible = [stop for stop in fleet.waiting if stop.key not in self._numbers]
        self.spares = Spares(fleet, self._stops)

    @property
    def waiting(self) -> int:
        """The number of waiting stops that some truck could make."""
        return len(self._fleet.waiting) - len(self._impossible)

    def run(self, spare_ids: Sequence[str], rounds: int, *, may_leave_out: bool) -> bool:
        """Searches with those spare trucks. If it finds a solution, it applies it and returns True."""
        fleet, truck_ids = self._fleet, [*self.spares.regular_ids, *spare_ids]
        if not truck_ids:
            return False
        start = [
            [self._numbers[stop.key] * (-1 if stop.reloads else 1) for stop in fleet.routes[truck_id]]
            for truck_id in truck_ids
        ]
        trucks = [fleet.trucks[truck_id].type.limits for truck_id in truck_ids]
        found = share_stops(
            self._network,
            trucks,
            self._preferences,
            start,
            spares=len(spare_ids),
            may_leave_out=may_leave_out,
            rounds=rounds,
        )
        if found is None:
            return False
        routes = {
            truck_id: stops_in_order(self._stops, after)
            for truck_id, before, after in zip(truck_ids, start, found, strict=True)
            if set(map(abs, after)) != set(map(abs, before))
        }
        if rounds:
            routes = {truck_id: self._improve(truck_id, stops) for truck_id, stops in routes.items()}
        # The solver rounds travel times on its own, so its routes are timed again here.
        if not all(can_drive(fleet.trucks[truck_id], stops) for truck_id, stops in routes.items()):
            return False
        routes |= {truck_id: [] for truck_id in self.spares.ids if truck_id not in spare_ids and fleet.routes[truck_id]}
        for truck_id, stops in routes.items():
            fleet.put(truck_id, stops)
        served = {abs(number) for route in found for number in route}
        fleet.waiting = [stop for number, stop in enumerate(self._stops, 1) if number not in served] + self._impossible
        return True

    @cached_property
    def _network(self) -> Network:
        travel = solver_travel(self._fleet.plan.depot, self._stops[0].roads, [stop.customer for stop in self._stops])
        return make_network(stop_columns(self._stops), travel)

    @cached_property
    def _preferences(self) -> list[StopPreference]:
        fleet, fixed, preferences = self._fleet, self._fleet.in_place(), []
        index = {truck_id: number for number, truck_id in enumerate(self.spares.regular_ids)}
        for stop in self._stops:
            key, truck = stop.key, fleet.trucks.get(usual := fleet.usual_truck(stop))
            is_pinned = pin_of(fleet.plan, stop.customer) is not None or key in fleet.moved
            if is_pinned and key not in fixed:  # a pin that cannot be kept would fail those searches too
                is_pinned = truck is not None and can_serve_alone(fleet.plan.depot, truck.type, stop)
            preferences.append(StopPreference(index.get(usual, NO_TRUCK), is_pinned, key in fixed, stop.priority))
        return preferences

    def _improve(self, truck_id: str, stops: Sequence[Stop]) -> list[Stop]:
        return best_order(self._fleet.trucks[truck_id], stops, (), THOROUGH[0]) if stops else []
