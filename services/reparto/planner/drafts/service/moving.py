"""Makes a draft's next result from an earlier one, by moving customers exactly as the preview showed."""

from dataclasses import fields, replace
from pathlib import Path

from reparto.model.maps import maps_of
from reparto.model.month import Month
from reparto.model.place_ids import with_ids_of
from reparto.planner.plan.changes import PINNED
from reparto.planner.territories.borders import move_customers
from reparto.planner.territories.workload import Workload
from reparto.plans.folder.plan import read_plan, read_roads
from reparto.plans.folder.summary import summary_in
from reparto.plans.result import LowerBound, PlanResult, SearchRun, TerritoryChange
from reparto.plans.rules.access import exceptions_on
from reparto.plans.rules.comparison import differences
from reparto_schemas.territories import CustomerMove


def moved_result(folder: Path, month: Month, move: CustomerMove) -> PlanResult:
    """`folder` holds the earlier result, whose lower bound and search still apply."""
    before, summary = read_plan(folder), summary_in(folder)
    plan = move_customers(before, move.customer_ids, move.territory_id).plan
    month = with_ids_of(plan.customers, month)
    customers = month.customers | {customer.customer_id: customer for customer in plan.customers}
    month = replace(month, customers=customers, roads=read_roads(folder, plan))
    routes, unserved = Workload(month, "history").dispatched(plan)
    changes = [
        TerritoryChange(id_, old, new, PINNED(territory_id=new), tuple(weekdays))
        for id_, old, new, weekdays in differences(before, plan)
    ]
    return PlanResult(
        plan,
        routes,
        unserved,
        LowerBound(
            summary["lower_bound"], **summary["lower_bound_proof"], truck_days=summary.get("truck_days_lower_bound")
        ),
        SearchRun(**{own.name: summary[own.name] for own in fields(SearchRun)}),
        month.warnings,
        changes,
        roads=month.roads,
        access_exceptions={id_: name for own in maps_of(plan) for id_, name in exceptions_on(plan, own).items()},
        source=month.source,
    )
