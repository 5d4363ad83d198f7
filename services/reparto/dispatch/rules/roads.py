"""Brings a day up to date with what OSRM has said since it was dispatched."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace

from reparto.dispatch.rules.context import commit, load_context
from reparto.dispatch.rules.day import Tour, dispatch_day, tour_of
from reparto.dispatch.rules.state import OrderRepository
from reparto_schemas.routes import Line, TruckRoute


def correct_estimates(book: OrderRepository, date: dt.date) -> list[TruckRoute]:
    """Dispatch again the stops whose road times have come in, and return the routes that changed."""
    before = book.day(date)
    situation = load_context(book, before)
    return commit(book, before, dispatch_day(situation, (), polish=before.polished)) if situation else []


def draw_roads(book: OrderRepository, date: dt.date, lines: Mapping[Tour, list[Line]]) -> list[TruckRoute]:
    """Give the routes their geometry, and return them. One that has changed meanwhile waits for the next turn."""
    before = book.day(date)
    drawn = {
        truck_id: route.model_copy(update={"geometry": legs})
        for truck_id, route in before.routes.items()
        if (legs := lines.get(tour_of(route)))
    }
    return commit(book, before, replace(before, routes=before.routes | drawn))
