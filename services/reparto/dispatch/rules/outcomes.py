"""Records the outcomes of orders in the stops of their routes."""

import datetime as dt
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

from reparto.dispatch.rules.attempts import Attempt, find_attempt, is_made, outcome_of, stop_of
from reparto.dispatch.rules.context import DayUpdate, load_context
from reparto.dispatch.rules.day import dispatch_day
from reparto.dispatch.rules.departed import has_left
from reparto.dispatch.rules.departures import with_update
from reparto.dispatch.rules.state import DispatchDay, OrderRepository
from reparto_schemas.deliveries import Delivery, DeliveryReport, OrderOutcome
from reparto_schemas.orders import Departure, PlacedOrder
from reparto_schemas.routes import RouteStop, TruckRoute


def new_attempts(repository: OrderRepository, reports: Sequence[DeliveryReport]) -> list[Attempt]:
    """Raises an `InputError` if a report cannot be recorded."""
    read_day = cache(repository.day)
    return [attempt for report in reports if (attempt := find_attempt(repository, report, read_day)).is_new]


def with_outcomes(
    repository: OrderRepository, date: dt.date, attempts: Sequence[Attempt], changed: Collection[str]
) -> DayUpdate:
    """Records the outcomes, and marks their trips as departed. The `changed` customers' orders have changed date."""
    before = repository.day(date)
    outcomes = {attempt.outcome.order_id: attempt.outcome for attempt in attempts}
    routes, departures = dict(before.routes), before.departures
    for truck_id in {attempt.route.truck_id for attempt in attempts}:
        stops = [_marked(stop, outcomes) for stop in routes[truck_id].stops]
        routes[truck_id] = routes[truck_id].model_copy(update={"stops": stops})
    if not changed and all(is_made(own.outcome) and has_left(own.route, own.stop) for own in attempts):
        return DayUpdate(repository, before, partial(replace, before, routes=routes))
    for attempt in attempts:
        truck_id, trip = attempt.route.truck_id, attempt.stop.trip
        if is_made(attempt.outcome) and trip > before.trips_begun(truck_id):
            time = last.time if (last := departures.get(truck_id)) else None
            update = Departure(truck_id=truck_id, date=before.date, departed=True, trip=trip, time=time)
            departures = with_update(departures, update)
    context = load_context(repository, replace(before, routes=routes, departures=departures))
    assert context is not None  # the day has routes
    return DayUpdate(repository, before, partial(dispatch_day, context, changed))


def _marked(stop: RouteStop, outcomes: dict[str, OrderOutcome]) -> RouteStop:
    if not (new := {id_: outcomes[id_] for id_ in stop.order_ids if id_ in outcomes}):
        return stop
    latest = {own.order_id: own for own in stop.outcomes} | new
    withdrawn = [stop.visits_from, *(own.time for own in new.values() if own.status == "pending")]
    visits_from = max(filter(None, withdrawn), default=None)
    return stop.model_copy(update={"outcomes": [latest[id_] for id_ in sorted(latest)], "visits_from": visits_from})


def keeping_retries(
    repository: OrderRepository, latest: dict[str, PlacedOrder | None], stored: dict[str, PlacedOrder]
) -> dict[str, PlacedOrder | None]:
    """An order system may send an order again with the date on which it failed. It stays on its retry date."""
    read_day, kept = cache(repository.day), {}
    for order_id, order in latest.items():
        if order and order_id in stored and order.date < stored[order_id].date:
            found = stop_of(read_day(order.date), order_id)
            if found and (outcome := outcome_of(found[1], order_id)) and outcome.retry_date:
                kept[order_id] = order.model_copy(update={"date": stored[order_id].date})
    return latest | kept


def is_made_on_trip(day: DispatchDay, update: Departure) -> bool:
    """Whether an order of that trip, or of a later one, has been delivered or has failed."""
    stops = route.stops if (route := day.routes.get(update.truck_id)) else []
    return any(is_made(own) for stop in stops if stop.trip >= (update.trip or 1) for own in stop.outcomes)


def deliveries_since(before: DispatchDay, routes: Sequence[TruckRoute]) -> Iterator[Delivery]:
    """Yields the outcomes in the `routes` that the day did not have `before`."""
    known = {own for route in before.routes.values() for stop in route.stops for own in stop.outcomes}
    for route in routes:
        place = {"depot_id": route.depot_id, "date": route.date, "truck_id": route.truck_id}
        for stop in route.stops:
            for outcome in (own for own in stop.outcomes if own not in known):
                yield Delivery.model_validate(dict(outcome) | place | {"customer_id": stop.customer_id})
