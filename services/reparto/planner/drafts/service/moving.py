"""Makes a draft's next result from an earlier one, by moving customers exactly as the preview showed."""

from dataclasses import fields, replace
from pathlib import Path

from reparto.model.month import Month
from reparto.model.place_ids import with_ids_of
from reparto.planner.plan.changes import PINNED
from reparto.planner.territories.borders import move_customers
from reparto.planner.territories.workload import Workload
from reparto.plans.folder.plan import read_plan, read_roads
from reparto.plans.folder.summary import summary_in
from reparto.plans.result import LowerBound, PlanResult, SearchRun, TerritoryChange
from reparto.plans.rules.access import access_exceptions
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
        TerritoryChange(id_, old, new, PINNED(territory_id=new))
        for id_, old in sorted(before.assignments.items())
        if (new := plan.assignments[id_]) != old
    ]
    return PlanResult(
        plan,
        routes,
        unserved,
        LowerBound(summary["lower_bound"], **summary["lower_bound_proof"]),
        SearchRun(**{own.name: summary[own.name] for own in fields(SearchRun)}),
        month.warnings,
        changes,
        roads=month.roads,
        access_exceptions=access_exceptions(plan.territories, (customers[id_] for id_ in plan.assignments)),
        source=month.source,
    )
