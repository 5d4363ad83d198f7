"""Updates a day with the road times and geometry that OSRM has returned since it was dispatched."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace

from reparto.dispatch.rules.context import commit, load_context
from reparto.dispatch.rules.day import dispatch_day
from reparto.dispatch.rules.state import OrderRepository
from reparto.dispatch.rules.stored_routes import StopPositions, positions_of
from reparto_schemas.depot import Depot
from reparto_schemas.routes import Line, TruckRoute


def correct_estimates(repository: OrderRepository, date: dt.date) -> list[TruckRoute]:
    """Dispatch again the stops whose road times have come in, and return the routes that changed."""
    before = repository.day(date)
    context = load_context(repository, before)
    return commit(repository, before, dispatch_day(context, (), polish=before.polished)) if context else []


def add_geometry(
    repository: OrderRepository, depot: Depot, date: dt.date, lines: Mapping[StopPositions, list[Line]]
) -> list[TruckRoute]:
    """Give the routes their geometry, and return them. One that has changed meanwhile is left for the next fetch."""
    before = repository.day(date)
    with_geometry = {
        truck_id: route.model_copy(update={"geometry": legs})
        for truck_id, route in before.routes.items()
        if (legs := lines.get(positions_of(depot, route)))
    }
    return commit(repository, before, replace(before, routes=before.routes | with_geometry))
