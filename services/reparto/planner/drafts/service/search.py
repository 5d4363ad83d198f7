"""Runs a draft's search, from its stored files to its stored plan."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event

from reparto.model.errors import InputError, RepartoError
from reparto.model.figures import route_figures
from reparto.model.messages import Template, coded, text_of
from reparto.model.place_ids import with_ids_of
from reparto.planner.drafts.rules.requests import live_plan_to_adapt, pins_for
from reparto.planner.drafts.service.checking import check_with, known_positions
from reparto.planner.drafts.service.store import DraftStore, SearchKey
from reparto.planner.plan.budget import PlanProgress
from reparto.planner.plan.naming import named_after
from reparto.planner.plan.searching import with_fleet_setting
from reparto.planner.plan.service import plan_month, save_plan
from reparto.plans.folder.plan import read_plan
from reparto.plans.result import PlanResult
from reparto.plans.service.publishing import PlanService
from reparto.platform.redaction import redact
from reparto_schemas.drafts import MonthlyRisk, SearchOutcome, SearchRequest
from reparto_schemas.plan import Plan

_NO_REQUEST = Template("draft.no_request", "no search was asked for")
_TRUCKS_FIELD = Template("draft.trucks_field", "Trucks:")


def run_search(
    store: DraftStore, plans: PlanService, search: SearchKey, stop: Event, on_progress: Callable[[PlanProgress], None]
) -> None:
    """Stores the plan in the draft, or the reason why there is none."""
    try:
        if (request := store.read(search.draft_id).search) is None:
            raise InputError(_NO_REQUEST())
        result = _plan(store, plans, search.draft_id, request, stop, on_progress)
        with TemporaryDirectory(prefix="reparto-draft-") as temporary:
            save_plan(result, Path(temporary, "plan"))
            store.finish_search(search, _outcome(request, result), Path(temporary, "plan"))
    except RepartoError as error:
        store.fail_search(search, redact(with_fleet_setting(text_of(error), _TRUCKS_FIELD())))


def _plan(
    store: DraftStore,
    plans: PlanService,
    draft_id: str,
    request: SearchRequest,
    stop: Event,
    on_progress: Callable[[PlanProgress], None],
) -> PlanResult:
    with store.unpacked(draft_id, "month") as folder:
        check = check_with(folder, request.depot, request.reading, known_positions(store, plans, request.depot.id))
    if check.month is None:
        raise InputError(*(error.text for error in check.errors))
    published = plans.live_plan(request.depot.id)
    live = published.content if published else None
    start_from = live_plan_to_adapt(request, live)
    if request.start == "draft":
        with store.unpacked(draft_id, "plan") as folder:
            start_from = read_plan(folder)
    month = with_ids_of(live.customers, check.month) if live and not start_from else check.month  # pins name places
    result = plan_month(
        month,
        time_limit_s=request.time_limit_s,
        trucks=request.trucks,
        start_from=start_from,
        pins=pins_for(request, live, month),
        on_progress=on_progress,
        stop=stop,
    )
    return _renamed_as(named_after(live, result.plan), result) if live and not start_from else result


def _renamed_as(renamed: Plan, result: PlanResult) -> PlanResult:
    ids = {old: renamed.assignments[customer_id] for customer_id, old in result.plan.assignments.items()}
    routes = [replace(route, truck_id=ids[route.truck_id]) for route in result.routes]
    return replace(result, plan=renamed, routes=sorted(routes, key=lambda route: (route.date, route.truck_id)))


def _outcome(request: SearchRequest, result: PlanResult) -> SearchOutcome:
    return SearchOutcome(
        search=request,
        trucks=len(result.plan.territories),
        lower_bound=result.lower_bound.trucks,
        driving_hours=route_figures(request.depot, result.routes, result.unserved).driving_hours,
        left_out=len(result.unserved),
        risks=[MonthlyRisk.model_validate(risk, from_attributes=True) for risk in result.risks],
        warnings=result.warnings,
        coded_warnings=[coded(warning) for warning in result.warnings],
    )
