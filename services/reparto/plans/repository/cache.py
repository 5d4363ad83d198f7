"""Keeps the plans that a process uses in memory. A version never changes, so no entry goes stale."""

from functools import cache, lru_cache, partial

from sqlmodel import Session

from reparto.model.published import PublishedPlan
from reparto.model.travel.roads import Roads
from reparto.plans.repository.roads import RoadCache
from reparto.plans.tables import PlanRow
from reparto.platform.database.engine import Database
from reparto_schemas.plan import Plan

VERSIONS_IN_MEMORY = 8  # for each depot, which may get a new version every night


class PlanCache:
    def __init__(self, database: Database) -> None:
        self._database, self._roads = database, RoadCache()
        self._of_depot = cache(lambda depot_id: lru_cache(maxsize=VERSIONS_IN_MEMORY)(partial(self._read, depot_id)))

    def __call__(self, depot_id: str, version: int) -> PublishedPlan:
        return self._of_depot(depot_id)(version)

    def roads(self, session: Session, plan: PublishedPlan) -> Roads | None:
        """The plan's road times as far as they are known, or None if the plan uses straight lines."""
        return self._roads.latest(session, plan.depot.id, plan.roads_id) if plan.roads_id else None

    def _read(self, depot_id: str, version: int) -> PublishedPlan:
        with self._database.reading() as session:
            body = session.get_one(PlanRow, (depot_id, version)).body
        return PublishedPlan(Plan.model_validate_json(body), version)
