"""The table of territories, the report and moves of customers, for a depot's published plans."""

import datetime as dt
from dataclasses import replace
from threading import Lock

from reparto.dispatch.roster.repository import identities_on
from reparto.model.published import PublishedPlan
from reparto.planner.report.page import render_published
from reparto.planner.schedule.service.runs import RunService
from reparto.planner.territories.borders import move_customers
from reparto.planner.territories.workload import Workload
from reparto.plans.repository.histories import stored_history
from reparto.plans.rules.comparison import differences
from reparto.plans.service.versions import Versions
from reparto_schemas.territories import CustomerMove, MovePreview, TerritoryTable
from reparto_schemas.versions import PlanVersion

RECENT_DAYS = 35
ENOUGH_DAYS = 20  # with orders, for them to replace a longer history


class TerritoryService:
    def __init__(self, runs: RunService) -> None:
        self._runs, self._database = runs, runs.plans.database
        self._tables: dict[str, tuple[int, TerritoryTable]] = {}
        """Each depot's last table, with the hash of what it was computed from."""
        self._one_at_a_time = Lock()

    def table(self, versions: Versions, version: int, now: dt.datetime) -> TerritoryTable:
        plan, depot_id = PublishedPlan(versions.plan(version), version), versions.depot_id
        workload = self._workload(plan)
        key = hash((version, *workload.month.orders))
        with self._one_at_a_time:
            if self._tables.get(depot_id, (None,))[0] != key:
                self._tables[depot_id] = key, workload.table(plan.content)
            table = self._tables[depot_id][1]
        with self._database.reading() as session:
            drivers = identities_on(session, plan.date_at(now), depot_id)
        rows = [row.model_copy(update=dict(drivers.get(row.territory_id, {}))) for row in table.territories]
        return table.model_copy(update={"territories": rows})

    def report_html(self, versions: Versions, version: int) -> bytes:
        plan = PublishedPlan(versions.plan(version), version)
        workload = self._workload(plan)
        with self._one_at_a_time:
            routes, unserved = workload.dispatched(plan.content)
            page = render_published(plan, workload.month, workload.basis, routes, unserved)
        return page.encode(errors="replace")

    def preview(self, versions: Versions, move: CustomerMove) -> MovePreview:
        plan = PublishedPlan(versions.live_plan(move.base), move.base)
        return self._workload(plan).preview(plan.content, move)

    def move(self, versions: Versions, move: CustomerMove, now: dt.datetime) -> PlanVersion:
        """The borders are drawn before the depot is locked, so orders do not wait for them."""
        before = versions.live_plan(move.base)
        after = move_customers(before, move.customer_ids, move.territory_id).plan
        origin = f"move to {move.territory_id}" if differences(before, after) else "pins"
        return versions.amend(move.base, after, origin, now)

    def _workload(self, plan: PublishedPlan) -> Workload:
        """The server's recent orders once there are enough of them, and until then the plan's history."""
        recent, roads = self._runs.order_history(plan, RECENT_DAYS)
        with self._database.reading() as session:
            history = Workload.of_history(plan.content, stored_history(session, plan.depot.id), roads)
        orders = Workload(replace(recent, roads=roads), "orders")
        if history.source == "history":
            is_enough = orders.basis.days >= min(ENOUGH_DAYS, history.basis.days)
        else:  # a day's worth of real loads says more than visits with none
            is_enough = len(recent.orders) * max(1, history.basis.days) >= len(history.month.orders)
        return orders if is_enough else history
