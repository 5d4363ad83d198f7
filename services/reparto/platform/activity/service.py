"""Stores and reads the activity log."""

import datetime as dt
from collections.abc import Sequence

from sqlalchemy import BigInteger, Index, Integer
from sqlmodel import Field, SQLModel, col, delete, select

from reparto.model.messages import coded
from reparto.platform.caller import Caller, KnownDepots
from reparto.platform.database.engine import Database
from reparto.platform.database.instants import from_ms, to_ms
from reparto.platform.jobs import Job
from reparto.platform.service import WallClock
from reparto_schemas.activity import ActivityEntry, ActivityPage
from reparto_schemas.coded import CodedMessage

KEPT_FOR = dt.timedelta(days=400)
KEPT_A_PERSON = 50_000  # for each name, so that a busy order system does not push out the dispatchers' entries


class ActivityRow(SQLModel, table=True):
    __tablename__ = "activity"
    __table_args__ = (
        Index("ix_activity_depot", "depot_id", "entry_id"),
        Index("ix_activity_author", "author", "entry_id"),
    )
    entry_id: int | None = Field(default=None, primary_key=True, sa_type=BigInteger().with_variant(Integer, "sqlite"))
    time_ms: int = Field(sa_type=BigInteger)
    author: str | None
    depot_id: str | None
    route: str
    what: str
    coded_what: str | None


class ActivityLog:
    def __init__(self, database: Database, depots: KnownDepots, clock: WallClock) -> None:
        self._database, self._depots, self._clock = database, depots, clock

    def append(self, by: str | None, route: str, changes: Sequence[tuple[str | None, str]]) -> None:
        """Each change is a depot and its wording. While there is one depot, a change that names none belongs to it."""
        if any(depot_id is None for depot_id, _ in changes) and len(known := self._depots.ids()) == 1:
            changes = [(depot_id or known[0], what) for depot_id, what in changes]
        now_ms = to_ms(self._clock())
        with self._database.writing() as session:
            for depot_id, what in changes:
                code = message.model_dump_json() if (message := coded(what)) else None
                session.add(
                    ActivityRow(
                        time_ms=now_ms, author=by, depot_id=depot_id, route=route, what=str(what), coded_what=code
                    )
                )

    def page(
        self, caller: Caller, depot_id: str | None, by: str | None, before: int | None, limit: int
    ) -> ActivityPage:
        """A caller who is limited to depots does not see the entries that have none."""
        depot_ids = caller.depot_ids if depot_id is None else caller.depots_among([depot_id], depot_id)
        visible = [] if depot_ids is None else [col(ActivityRow.depot_id).in_(depot_ids)]
        query = select(ActivityRow).where(*visible).order_by(col(ActivityRow.entry_id).desc()).limit(limit + 1)
        if by is not None:
            query = query.where(ActivityRow.author == by)
        if before is not None:
            query = query.where(col(ActivityRow.entry_id) < before)
        with self._database.reading() as session:
            entries = [_entry(row) for row in session.exec(query)]
            people = session.exec(select(ActivityRow.author).where(*visible).distinct()).all()
        following = entries[limit - 1].entry_id if len(entries) > limit else None
        return ActivityPage(entries=entries[:limit], next=following, people=sorted(filter(None, people)))

    def prune(self, kept_a_person: int = KEPT_A_PERSON) -> None:
        entry_id = col(ActivityRow.entry_id)
        with self._database.writing() as session:
            session.exec(delete(ActivityRow).where(col(ActivityRow.time_ms) < to_ms(self._clock() - KEPT_FOR)))
            for author in session.exec(select(ActivityRow.author).distinct()).all():
                own = col(ActivityRow.author) == author
                newest_dropped = select(entry_id).where(own).order_by(entry_id.desc()).offset(kept_a_person).limit(1)
                session.exec(delete(ActivityRow).where(own, entry_id <= newest_dropped.scalar_subquery()))

    def jobs(self) -> list[Job]:
        return [Job("activity", self.prune, 3600)]


def _entry(row: ActivityRow) -> ActivityEntry:
    return ActivityEntry(
        entry_id=row.entry_id or 0,
        time=from_ms(row.time_ms),
        by=row.author,
        depot_id=row.depot_id,
        route=row.route,
        what=row.what,
        coded_what=CodedMessage.model_validate_json(row.coded_what) if row.coded_what else None,
    )
