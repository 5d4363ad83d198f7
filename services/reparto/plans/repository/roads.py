"""Road times in the database, where every process finds the same ones. A table only ever grows."""

import threading
from collections import OrderedDict

import numpy as np
from sqlmodel import Session, col, select

from reparto.model.travel.roads import Roads, RoadStrip
from reparto.plans.tables import RoadStripRow
from reparto.platform.database.locks import lock
from reparto.platform.database.statements import insert

TABLES_IN_MEMORY = 2  # of each depot: the live plan's, and that of the days still under the plan before


class RoadCache:
    """The tables that a process uses. It reads only what has been added since it last looked."""

    def __init__(self) -> None:
        self._tables: dict[str, OrderedDict[str, Roads]] = {}
        self._turn = threading.Lock()

    def latest(self, session: Session, depot_id: str, roads_id: str) -> Roads:
        with self._turn:
            tables = self._tables.setdefault(depot_id, OrderedDict())
            roads = tables.get(roads_id) or Roads(roads_id)
            news = select(RoadStripRow.first).filter_by(roads_id=roads_id).where(RoadStripRow.first >= roads.count)
            for first in session.exec(news.order_by(col(RoadStripRow.first))).all():
                body = session.exec(select(RoadStripRow.body).filter_by(roads_id=roads_id, first=first)).one()
                roads = roads.extended(RoadStrip.from_bytes(body))
            tables[roads_id] = roads
            tables.move_to_end(roads_id)
            if len(tables) > TABLES_IN_MEMORY:
                tables.popitem(last=False)
            return roads


def add_strip(session: Session, roads_id: str, strip: RoadStrip) -> None:
    """Unless another process has extended the table meanwhile."""
    lock(session, f"roads {roads_id}")
    row = {"roads_id": roads_id, "first": strip.first, "places": len(strip.keys), "body": strip.to_bytes()}
    session.connection().execute(insert(session, RoadStripRow).on_conflict_do_nothing(), row)


def add_roads(session: Session, roads: Roads) -> None:
    """If a table of that id is there already it stays, and dispatch fetches whatever it lacks."""
    lock(session, f"roads {roads.id}")
    if not has_roads(session, roads.id):
        for strip in roads.strips(np.arange(roads.count)):
            add_strip(session, roads.id, strip)


def has_roads(session: Session, roads_id: str) -> bool:
    return session.exec(select(RoadStripRow.first).filter_by(roads_id=roads_id).limit(1)).first() is not None
