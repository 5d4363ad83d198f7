"""Stops as the solver's arrays."""

from collections.abc import Sequence

import numpy as np

from reparto.model.loads import LOAD_DIMENSIONS
from reparto.model.stops import Stop
from reparto.model.travel.times import table_s
from reparto_schemas.depot import Depot
from reparto_solver.routing.network import Network, Stops, Travel, make_network


def stop_columns(stops: Sequence[Stop]) -> Stops:
    """Give each stop a place of its own. The solver's stop `n` is `stops[n - 1]`."""
    times_s = np.array([(stop.earliest_s, stop.latest_s, stop.service_s) for stop in stops], np.int64).reshape(-1, 3)
    loads = np.array([stop.load for stop in stops], float).reshape(-1, len(LOAD_DIMENSIONS))
    return Stops(np.arange(1, len(stops) + 1), times_s[:, 0], times_s[:, 1], times_s[:, 2], loads)


def route_network(depot: Depot, stops: Sequence[Stop]) -> Network:
    """Return the network of one or more stops, with a table of all the travel times between them."""
    table = table_s(depot, stops[0].roads, [stop.customer for stop in stops])
    return make_network(stop_columns(stops), Travel(table_s=table))
