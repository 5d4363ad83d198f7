"""Counts the trips that each truck has begun, from departure updates and from pings."""

import datetime as dt
from collections.abc import Iterable, Mapping

from reparto.model.published import PublishedPlan
from reparto_schemas.orders import Departure

Departures = Mapping[str, Departure]
"""The latest update, by truck id."""


def trips_begun(update: Departure | None) -> int:
    return 0 if update is None else (update.trip or 1) - (not update.departed)


def departed_trucks(departures: Departures) -> set[str]:
    return {truck_id for truck_id, update in departures.items() if trips_begun(update)}


def followed_by_pings(plan: PublishedPlan, departures: Departures, truck_ids: Iterable[str]) -> set[str]:
    """Returns those of the trucks that have a trip left, and whose pings no dispatcher has overruled."""
    return {
        truck_id
        for truck_id in truck_ids
        if (last := departures.get(truck_id)) is None
        or (last.departed and truck_id in plan.trucks and trips_begun(last) < plan.trucks[truck_id].limits.trips)
    }


def with_seen(departures: Departures, date: dt.date, seen: Mapping[str, int]) -> dict[str, Departure]:
    """Adds the trips that pings have shown."""
    result = dict(departures)
    for truck_id, trips in sorted(seen.items()):
        if trips > trips_begun(last := departures.get(truck_id)):
            time = last.time if last else None
            result[truck_id] = Departure(truck_id=truck_id, date=date, departed=True, trip=trips, time=time)
    return result


def with_update(departures: Departures, update: Departure) -> dict[str, Departure]:
    """An update that a trip has left reopens no later trip, and one that it has not left freezes no earlier trip."""
    before, after = trips_begun(departures.get(update.truck_id)), trips_begun(update)
    if after < before if update.departed else after > before:
        update = update.model_copy(update={"trip": before + (not update.departed)})
    return {**departures, update.truck_id: update}
