"""Stores observed visits and decided suggestions, and finds the truck-days to observe."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from sqlmodel import Session, and_, col, delete, func, select

from reparto.dispatch.repository.bodies import parse_route
from reparto.dispatch.tables import RouteRow
from reparto.geofence.incidents.tables import IncidentRow
from reparto.geofence.rules.state import TruckDayKey
from reparto.geofence.tables import AlertRow, TrackingStateRow
from reparto.learning.tables import DecidedSuggestionRow, ObservedTrackRow, ObservedVisitRow
from reparto.platform.database.instants import to_ms
from reparto.platform.database.statements import among, upsert
from reparto_schemas.routes import TruckRoute
from reparto_schemas.suggestions import ObservedVisit, Suggestion


class ChangedTrack(NamedTuple):
    day: TruckDayKey
    inputs: str
    """Changes with the pings, the route and its outcomes, and the number of unresolved incidents."""


def changed_tracks(session: Session, first: dt.date) -> list[ChangedTrack]:
    """The truck-days from `first` on that have pings and a route, and are not observed as they are now."""
    unresolved = (
        select(col(IncidentRow.date), AlertRow.truck_id, func.count())
        .where(IncidentRow.incident_id == AlertRow.alert_id, IncidentRow.status != "closed", IncidentRow.date >= first)
        .group_by(col(IncidentRow.date), AlertRow.truck_id)
    )
    incidents = {(date, truck_id): count for date, truck_id, count in session.exec(unresolved)}
    state, seen = TrackingStateRow, ObservedTrackRow
    query = (
        select(RouteRow.depot_id, col(RouteRow.date), RouteRow.truck_id)
        .add_columns(col(RouteRow.body_hash), col(state.newest_ms), col(seen.inputs))
        .join(state, and_(state.date == RouteRow.date, state.truck_id == RouteRow.truck_id))
        .outerjoin(seen, and_(seen.date == RouteRow.date, seen.truck_id == RouteRow.truck_id))
        .where(col(RouteRow.date) >= first)
        .order_by(col(RouteRow.date), RouteRow.truck_id)
    )
    return [
        ChangedTrack(TruckDayKey(depot_id, date, truck_id), inputs)
        for depot_id, date, truck_id, body_hash, newest_ms, observed in session.connection().execute(query)
        if (inputs := f"{newest_ms}/{body_hash}/{incidents.get((date, truck_id), 0)}") != observed
    ]


def route_of(session: Session, day: TruckDayKey) -> TruckRoute | None:
    row = session.get(RouteRow, (day.date, day.truck_id))
    return parse_route(row.body) if row else None


def mark_observed(session: Session, track: ChangedTrack, first: dt.date) -> None:
    """Also forgets the marks of the dates before `first`."""
    upsert(
        session, ObservedTrackRow, [{"date": track.day.date, "truck_id": track.day.truck_id, "inputs": track.inputs}]
    )
    session.exec(delete(ObservedTrackRow).where(col(ObservedTrackRow.date) < first))


def replace_visits(session: Session, day: TruckDayKey, visits: Mapping[str, ObservedVisit], kept: int) -> None:
    """`visits` are by the id of their place, which then keeps only its latest ones."""
    session.exec(delete(ObservedVisitRow).filter_by(date=day.date, truck_id=day.truck_id))
    rows = [{"depot_id": day.depot_id, "place_id": id_, **own.model_dump()} for id_, own in visits.items()]
    upsert(session, ObservedVisitRow, rows)
    for place_id, own in visits_by_place(session, day.depot_id, visits).items():
        if len(own) > kept:
            of_place = delete(ObservedVisitRow).filter_by(depot_id=day.depot_id, place_id=place_id)
            session.exec(of_place.where(col(ObservedVisitRow.date) < own[-kept].date))


def visits_by_place(
    session: Session, depot_id: str, place_ids: Collection[str] | None = None
) -> dict[str, list[ObservedVisit]]:
    """Each place's visits are in order of date."""
    names = tuple(ObservedVisit.model_fields)
    query = select(ObservedVisitRow.place_id).add_columns(*(getattr(ObservedVisitRow, name) for name in names))
    query = query.where(col(ObservedVisitRow.depot_id) == depot_id).order_by(col(ObservedVisitRow.date))
    if place_ids is not None:
        query = query.where(among(session, ObservedVisitRow.place_id, place_ids))
    found = defaultdict(list)
    for place_id, *values in session.connection().execute(query):
        found[place_id].append(ObservedVisit(**dict(zip(names, values, strict=True))))
    return found


def decided_suggestions(session: Session, depot_id: str) -> list[Suggestion]:
    """The newest come first."""
    query = select(DecidedSuggestionRow.body).filter_by(depot_id=depot_id)
    ordered = query.order_by(col(DecidedSuggestionRow.decided_ms).desc(), DecidedSuggestionRow.suggestion_id)
    return [Suggestion.model_validate_json(body) for body in session.exec(ordered)]


def save_decisions(session: Session, suggestions: Sequence[Suggestion], now: dt.datetime) -> None:
    """One that is open again loses its row."""
    for own in suggestions:
        key = {"depot_id": own.depot_id, "suggestion_id": own.suggestion_id}
        if own.status == "open":
            session.exec(delete(DecidedSuggestionRow).filter_by(**key))
        else:
            upsert(session, DecidedSuggestionRow, [key | {"decided_ms": to_ms(now), "body": own.model_dump_json()}])
