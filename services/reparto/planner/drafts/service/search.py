"""Runs a draft's search, move or evaluation, from its stored files to its stored result."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event

from reparto.model.errors import InputError, RepartoError
from reparto.model.figures import handed_over
from reparto.model.messages import Template, coded, text_of
from reparto.model.month import Month
from reparto.model.place_ids import with_ids_of
from reparto.planner.drafts.rules.requests import live_plan_to_adapt, pins_for
from reparto.planner.drafts.service.checking import check_with, known_customers
from reparto.planner.drafts.service.comparing import write_comparison
from reparto.planner.drafts.service.moving import moved_result
from reparto.planner.drafts.service.store import DraftStore, SearchKey
from reparto.planner.plan.budget import PlanProgress
from reparto.planner.plan.naming import named_after
from reparto.planner.plan.searching import with_fleet_setting
from reparto.planner.plan.service import plan_month, save_plan
from reparto.plans.folder.plan import COMPACT, read_plan
from reparto.plans.result import PlanOption, PlanResult
from reparto.plans.service.publishing import PlanService
from reparto.platform.redaction import redact
from reparto_schemas.drafts import Draft, MonthlyRisk, SearchOutcome, SearchRequest
from reparto_schemas.evaluations import EvaluationRequest
from reparto_schemas.plan import Plan

_NO_REQUEST = Template("draft.no_request", "no search was asked for")
_TRUCKS_FIELD = Template("draft.trucks_field", "Trucks:")


def run_search(
    store: DraftStore, plans: PlanService, search: SearchKey, stop: Event, on_progress: Callable[[PlanProgress], None]
) -> None:
    """Stores the new result or the evaluation in the draft, or else the reason why there is none."""
    try:
        draft = store.read(search.draft_id)
        if (request := draft.search) is None:
            raise InputError(_NO_REQUEST())
        month = _read_month(store, plans, draft.draft_id, request)
        with TemporaryDirectory(prefix="reparto-draft-") as temporary:
            if isinstance(draft.task, EvaluationRequest):
                write_comparison(store, plans, draft.draft_id, draft.task, month, Path(temporary))
                return store.finish_evaluation(search, Path(temporary))
            if draft.task:
                with store.unpacked(draft.draft_id, "plan", draft.task.base) as folder:
                    result = moved_result(folder, month, draft.task)
            else:
                result = _plan(store, plans, draft, request, month, stop, on_progress)
            save_plan(result, Path(temporary, "plan"))
            found = [(_outcome(request, result), Path(temporary, "plan"))]
            if result.compact:  # the search's own plan stays the newest result
                found.insert(0, (_outcome(request, result.compact, is_compact=True), Path(temporary, "plan", COMPACT)))
            store.finish_search(search, found)
    except RepartoError as error:
        store.fail_search(search, redact(with_fleet_setting(text_of(error), _TRUCKS_FIELD())))


def _read_month(store: DraftStore, plans: PlanService, draft_id: str, request: SearchRequest) -> Month:
    with store.unpacked(draft_id, "month") as folder:
        check = check_with(folder, request.depot, request.reading, known_customers(store, plans, request.depot.id))
    if check.month is None:
        raise InputError(*(error.text for error in check.errors))
    return check.month


def _plan(
    store: DraftStore,
    plans: PlanService,
    draft: Draft,
    request: SearchRequest,
    month: Month,
    stop: Event,
    on_progress: Callable[[PlanProgress], None],
) -> PlanResult:
    published = plans.live_plan(request.depot.id)
    live, earlier = published.content if published else None, None
    if draft.results or request.start == "draft":
        with store.unpacked(draft.draft_id, "plan", request.base) as folder:
            earlier = read_plan(folder)
    start_from = earlier if request.start == "draft" else live_plan_to_adapt(request, live)
    month = with_ids_of(live.customers, month) if live and not start_from else month  # pins name places
    result = plan_month(
        month,
        time_limit_s=request.time_limit_s,
        trucks=request.trucks,
        by_weekday=request.by_weekday,
        start_from=start_from,
        pins=pins_for(request, live, month),
        on_progress=on_progress,
        stop=stop,
    )
    namesake = None if start_from else live or _comparable(earlier, result.plan)
    return named_after(namesake, result) if namesake else result


def _comparable(earlier: Plan | None, plan: Plan) -> Plan | None:
    """Results are easier to compare if they share ids and colours, but a first plan should have no gaps in its ids."""
    if earlier and earlier.depot.id == plan.depot.id and len(earlier.territories) <= len(plan.territories):
        return earlier
    return None


def _outcome(request: SearchRequest, result: PlanResult, *, is_compact: bool = False) -> SearchOutcome:
    own = PlanOption.of(result.plan, result.routes)
    return SearchOutcome(
        search=request,
        trucks=own.trucks,
        lower_bound=result.lower_bound.trucks,
        driving_hours=own.driving_hours,
        left_out=len(result.unserved),
        risks=[MonthlyRisk.model_validate(risk, from_attributes=True) for risk in result.risks],
        warnings=result.warnings,
        coded_warnings=[coded(warning) for warning in result.warnings],
        compactness=own.mean_compactness,
        cost=own.cost,
        handed_over=len(handed_over(result.plan, result.routes)),
        maps=own.maps,
        truck_days=own.truck_days,
        truck_days_lower_bound=result.lower_bound.truck_days,
        truck_days_saved_by_weekday=result.weekday_saving.truck_days_saved if result.weekday_saving else None,
        worst_compactness=own.worst_compactness,
        compact_alternative=is_compact,
    )
