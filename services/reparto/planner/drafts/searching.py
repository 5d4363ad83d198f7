"""A draft's search, from its stored files to its stored plan."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event

from reparto.model.errors import InputError
from reparto.model.figures import route_figures
from reparto.model.month import Month
from reparto.planner.drafts.checking import check_with
from reparto.planner.drafts.repository import StoredDraft
from reparto.planner.plan.budget import Progress
from reparto.planner.plan.naming import named_after
from reparto.planner.plan.service import plan_month, save_plan
from reparto.plans.folder.plan import read_plan
from reparto.plans.repository.cache import PlanCache
from reparto.plans.repository.versions import live_versions
from reparto.plans.result import PlanResult
from reparto_schemas.drafts import MonthlyRisk, SearchOutcome, SearchRequest
from reparto_schemas.plan import Plan


def search(draft: StoredDraft, ticket: str, stop: Event, on_progress: Callable[[Progress], None]) -> None:
    if (request := draft.read().search) is None:
        raise InputError("no search was asked for")
    with draft.unpacked("month") as folder:
        check, live = check_with(folder, request.depot, request.reading), _live_plan(draft, request.depot.id)
        if check.month is None:
            raise InputError(*map(str, check.errors))
        before = _plan_to_adapt(draft, request, live)
        result = plan_month(
            check.month,
            time_limit_s=request.time_limit_s,
            trucks=request.trucks,
            start_from=before,
            pins=_pins(request, live, check.month),
            on_progress=on_progress,
            stop=stop,
        )
        if live and not before:
            result = _renamed(result, named_after(live, result.plan))
    outcome = SearchOutcome(
        search=request,
        trucks=len(result.plan.territories),
        lower_bound=result.lower_bound.trucks,
        driving_hours=route_figures(request.depot, result.routes, result.unserved).driving_hours,
        left_out=len(result.unserved),
        risks=[MonthlyRisk.model_validate(risk, from_attributes=True) for risk in result.risks],
        warnings=result.warnings,
    )
    with TemporaryDirectory(prefix="reparto-draft-") as scratch:
        save_plan(result, Path(scratch, "plan"))
        draft.finish(ticket, outcome, Path(scratch, "plan"))


def _live_plan(draft: StoredDraft, depot_id: str) -> Plan | None:
    with draft.database.reading() as session:
        version = live_versions(session).get(depot_id)
    return PlanCache(draft.database)(depot_id, version).content if version else None


def _plan_to_adapt(draft: StoredDraft, request: SearchRequest, live: Plan | None) -> Plan | None:
    if request.start == "draft":
        with draft.unpacked("plan") as folder:
            return read_plan(folder)
    if request.start == "live" and live is None:
        raise InputError(f"depot {request.depot.id} has no live plan to adapt")
    return live if request.start == "live" else None


def _pins(request: SearchRequest, live: Plan | None, month: Month) -> dict[str, str] | None:
    """A plan that is adapted passes its pins on by itself."""
    if request.pins is None and live and request.start == "fresh":
        return {customer_id: pin for customer_id, pin in live.pins.items() if customer_id in month.customers}
    return request.pins


def _renamed(result: PlanResult, plan: Plan) -> PlanResult:
    names = {old: plan.assignments[customer_id] for customer_id, old in result.plan.assignments.items()}
    routes = [replace(route, truck_id=names[route.truck_id]) for route in result.routes]
    return replace(result, plan=plan, routes=sorted(routes, key=lambda route: (route.date, route.truck_id)))
