"""Stops as the solver's arrays."""

from collections.abc import Iterable, Sequence
from operator import attrgetter

import numpy as np

from reparto.model.loads import LOAD_DIMENSIONS
from reparto.model.routes import with_reload
from reparto.model.stops import Stop
from reparto.model.travel.times import table_s
from reparto_schemas.depot import Depot
from reparto_solver.routing.network import Network, Stops, Travel, make_network

_INTEGERS = ("earliest_s", "latest_s", "service_s", "gap_start_s", "gap_end_s", "barred")
_read_integers = attrgetter(*_INTEGERS)


def stop_columns(stops: Sequence[Stop]) -> Stops:
    """Give each stop a place of its own. The solver's stop `n` is `stops[n - 1]`."""
    columns = np.array(list(map(_read_integers, stops)), np.int64).reshape(-1, len(_INTEGERS)).T
    loads = np.array([stop.load for stop in stops], float).reshape(-1, len(LOAD_DIMENSIONS))
    return Stops(np.arange(1, len(stops) + 1), load=loads, **dict(zip(_INTEGERS, columns, strict=True)))


def route_network(depot: Depot, stops: Sequence[Stop]) -> Network:
    """Return the network of one or more stops, with a table of all the travel times between them."""
    table = table_s(depot, stops[0].roads, [stop.customer for stop in stops])
    return make_network(stop_columns(stops), Travel(table_s=table))


def solver_order(route: Sequence[Stop], first: int = 1) -> list[int]:
    """Number a route's stops from `first`, with the minus sign by which the solver knows a reload."""
    return [-number if stop.reloads else number for number, stop in enumerate(route, first)]


def stops_in_order(stops: Sequence[Stop], order: Iterable[int]) -> list[Stop]:
    """Read an order that the solver returned for a network of `stops`."""
    return [with_reload(stops[abs(number) - 1], number < 0) for number in order]
