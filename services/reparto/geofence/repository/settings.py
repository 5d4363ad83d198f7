"""Each depot's watch settings and areas. Every change is a new version, since a late ping needs that of its time."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection

from sqlmodel import Session, col, select

from reparto.geofence.rules.settings import Rules, check_areas
from reparto.geofence.tables import RulesRow
from reparto.plans.repository.versions import live_versions
from reparto.plans.service.publishing import PlanService
from reparto.platform.database.locks import lock
from reparto.platform.database.statements import among
from reparto_schemas.watch import Areas, WatchSettings


def rule_times_s(session: Session, depot_ids: Collection[str]) -> dict[str, list[float]]:
    query = select(RulesRow.depot_id, RulesRow.since_ms).where(among(session, RulesRow.depot_id, depot_ids))
    times_s = defaultdict(list)
    for depot_id, since_ms in session.exec(query.order_by(col(RulesRow.version))):
        times_s[depot_id].append(since_ms / 1000)
    return times_s


def read_rules(session: Session, depot_id: str, version: int) -> Rules:
    if not version:
        return Rules()
    row = session.get_one(RulesRow, (depot_id, version))
    return Rules(WatchSettings.model_validate_json(row.settings), Areas.model_validate_json(row.areas))


class DepotRules:
    """`depot_id` may be None while there is one depot."""

    def __init__(self, plans: PlanService, depot_id: str | None) -> None:
        self._plans, self._database, self._depot_id = plans, plans.database, plans.only_depot(depot_id)

    def read(self) -> Rules:
        with self._database.reading() as session:
            return read_rules(session, self._depot_id, len(rule_times_s(session, [self._depot_id])[self._depot_id]))

    def write(self, now: dt.datetime, settings: WatchSettings | None = None, areas: Areas | None = None) -> Rules:
        """Replaces what is given. Settings at their defaults are not stored, and so follow later defaults."""
        depot_id = self._depot_id
        if areas:
            with self._database.reading() as session:
                version = live_versions(session)[depot_id]
            check_areas(areas, self._plans.cache(depot_id, version).depot)
        with self._database.writing() as session:
            lock(session, f"rules {depot_id}")
            times_s = rule_times_s(session, [depot_id])[depot_id]
            before = read_rules(session, depot_id, len(times_s))
            after = Rules(settings or before.settings, areas or before.areas)
            if (dict(after.settings), after.areas) != (dict(before.settings), before.areas):
                row = RulesRow(
                    depot_id=depot_id,
                    version=len(times_s) + 1,
                    since_ms=round(max([now.timestamp(), *times_s]) * 1000),
                    settings=after.settings.model_dump_json(exclude_defaults=True),
                    areas=after.areas.model_dump_json(),
                )
                session.add(row)
            return after
