"""Learns each truck's day once it is over, merges a depot's days into its map, and erases what was learned."""

import datetime as dt

from sqlmodel import Session

from reparto.geofence.familiar import repository
from reparto.geofence.familiar.repository import TrackedDay
from reparto.geofence.incidents.repository import read_incidents
from reparto.geofence.incidents.rules import IncidentState
from reparto.geofence.repository.retention import newest_date
from reparto.geofence.repository.tracking import SqlTrackingRepository
from reparto.geofence.rules.familiar import KEPT, NOTHING_FAMILIAR, LearnedDay, build_map
from reparto.geofence.rules.familiar_view import view_of
from reparto.geofence.rules.learning import Verdict, incident_periods, is_spoiled, learn_day, without_circle
from reparto.geofence.rules.reprocessing import was_deleted
from reparto.geofence.rules.state import TruckDayKey
from reparto.geofence.service.zones import ZoneCache
from reparto.model.published import PublishedPlan
from reparto.plans.repository.versions import live_versions
from reparto.plans.service.publishing import PlanService
from reparto.platform.database.engine import Database
from reparto.platform.jobs import Job
from reparto.platform.service import WallClock
from reparto_schemas.familiar import Circle, FamiliarView

EVERY_S = 30


class FamiliarService:
    """Several processes may learn at once. They then repeat each other's work, with the same result."""

    def __init__(self, database: Database, plans: PlanService, clock: WallClock) -> None:
        self._database, self._plans, self._clock = database, plans, clock
        self._zones = ZoneCache(plans.cache, bare=True)
        self._waiting: list[tuple[TruckDayKey, str, bool]] = []

    def jobs(self) -> list[Job]:
        return [Job("familiar", self.step, EVERY_S)]

    def step(self) -> bool:
        """Learns one truck's day, or else merges one depot's days. Returns False if there was nothing to do."""
        self._waiting = self._waiting or self._changed_days()
        if self._waiting:
            self._learn(*self._waiting.pop(0))
            if self._waiting:
                return True
        with self._database.reading() as session:
            depot_ids = repository.outdated_depots(session)
        for depot_id in depot_ids:
            self._merge(depot_id)
        return bool(depot_ids)

    def view(self, depot_id: str | None) -> FamiliarView:
        depot_id = self._plans.only_depot(depot_id)
        with self._database.reading() as session:
            return view_of(depot_id, *repository.read_map(session, depot_id))

    def erase(self, depot_id: str | None, circle: Circle | None) -> FamiliarView:
        """Erases everything, or what lies in a circle. The days that it came from are not learned again."""
        depot_id = self._plans.only_depot(depot_id)
        with self._database.writing() as session:
            repository.lock_depot(session, depot_id)
            days = {(own.date, own.truck_id): own for own in repository.read_days(session, depot_id)}
            if not circle:  # nor are the tracks that were still waiting
                first, today = (
                    (newest_date(session) or dt.date.max) - KEPT,
                    self._live(session)[depot_id].date_at(self._clock()),
                )
                waiting = (own.day for own in repository.tracked_days(session, first, depot_id) if own.day.date < today)
                days |= {(day.date, day.truck_id): _nothing(day) for day in waiting}
            for own in days.values():
                kept = without_circle(own, circle.lat, circle.lon, circle.radius_m / 1000) if circle else _nothing(own)
                if not circle or (len(kept.roads), len(kept.stays)) != (len(own.roads), len(own.stays)):
                    repository.save_day(session, depot_id, kept, is_erased=True)
        self._merge(depot_id)
        return self.view(depot_id)

    def _live(self, session: Session) -> dict[str, PublishedPlan]:
        return {depot_id: self._plans.cache(depot_id, version) for depot_id, version in live_versions(session).items()}

    def _changed_days(self) -> list[tuple[TruckDayKey, str, bool]]:
        """Returns each day to learn, with its inputs and whether it is over. Also deletes the days that are too old."""
        with self._database.reading() as session:
            if (newest := newest_date(session)) is None:
                return []
            tracked = repository.tracked_days(session, newest - KEPT)
            today = {depot_id: plan.date_at(self._clock()) for depot_id, plan in self._live(session).items()}
        changed = []
        for own in tracked:
            is_over = own.day.date < today[own.day.depot_id]
            if (is_over or own.actions) and (inputs := _inputs(own, is_over)) != own.learned_inputs:
                changed.append((own.day, inputs, is_over))
        if changed:
            with self._database.writing() as session:
                repository.delete_days_before(session, newest - KEPT)
        return changed

    def _learn(self, day: TruckDayKey, inputs: str, is_over: bool) -> None:
        with self._database.reading() as session:
            learned, is_void = self._observe(session, day, is_over)
        with self._database.writing() as session:
            repository.lock_depot(session, day.depot_id)
            may_change = is_void or (learned and not repository.is_erased(session, day))
            if may_change or not repository.save_inputs(session, day, inputs):
                repository.save_day(session, day.depot_id, learned or _nothing(day), inputs=inputs)

    def _observe(self, session: Session, day: TruckDayKey, is_over: bool) -> tuple[LearnedDay | None, bool]:
        """Returns the day, or None if it cannot be learned again, and whether an incident voids what was learned."""
        tracking = SqlTrackingRepository(session)
        versions = {day: len(tracking.config_times_s([day.depot_id])[day.depot_id])}
        zone = self._zones.current(session, versions, {day.truck_id: self._live(session)[day.depot_id]}).get(day)
        if zone is None:
            return None, False
        alerts = tracking.alerts([day.truck_id], day.previous_day.date, day.date)[day.truck_id]
        incidents = read_incidents(session, {own.incident_id for own in alerts}, locked=False)
        state, track = tracking.states([day])[day], tracking.track(day)
        periods = incident_periods(zone, state, alerts, {own.incident_id: _verdict(own) for own in incidents})
        if is_spoiled(periods) or was_deleted(track, state) or not zone.config.settings.use_familiar:
            return None, is_spoiled(periods)
        return learn_day(zone, track, periods, is_over=is_over), False

    def _merge(self, depot_id: str) -> None:
        """The map is built outside the transaction, and is stored only if no day has changed meanwhile."""
        while True:
            with self._database.reading() as session:
                days, lat = repository.read_days(session, depot_id), self._live(session)[depot_id].depot.lat
            familiar = build_map(lat, days)
            with self._database.writing() as session:
                repository.lock_depot(session, depot_id)
                if _contents(repository.read_days(session, depot_id)) == _contents(days):
                    repository.save_map(session, depot_id, familiar, sum(bool(len(own.roads)) for own in days))
                    return


def _contents(days: list[LearnedDay]) -> set[tuple[object, ...]]:
    return {(own.date, own.truck_id, own.roads.tobytes(), *own.stays) for own in days}


def _inputs(tracked: TrackedDay, is_over: bool) -> str:
    return f"{tracked.newest_ms if is_over else 0}/{tracked.actions}"


def _nothing(day: TruckDayKey | LearnedDay) -> LearnedDay:
    return LearnedDay(day.date, day.truck_id, NOTHING_FAMILIAR.roads, [])


def _verdict(incident: IncidentState) -> Verdict:
    """An incident that was resolved with no outcome may have been a theft."""
    last = incident.actions[-1] if incident.status == "closed" and incident.actions else None
    if last is None or last.outcome is None:
        return "unresolved"
    return "familiar" if last.make_familiar else last.outcome
