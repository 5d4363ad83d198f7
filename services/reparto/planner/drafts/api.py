"""Drafts: upload a month, check it, search, review the results and publish one."""

from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response

from reparto.importing.api import FORM, TheUpload
from reparto.model.messages import Template, text_of
from reparto.planner.drafts.rules.requests import AdminRequiredError, depot_of
from reparto.planner.drafts.service.drafts import DraftService
from reparto.planner.drafts.service.store import DraftStore
from reparto.planner.territories.api import attachment
from reparto.platform.http.access import PLAN, READ, TheCaller, granted
from reparto.platform.http.activity import TheActivity
from reparto.platform.http.gateway import TheGateway, TheTime, provided
from reparto.platform.tokens.service import Scope
from reparto_schemas.drafts import Draft, DraftList, SearchRequest
from reparto_schemas.evaluations import AssignmentComparison, EvaluationRequest
from reparto_schemas.fields import Id
from reparto_schemas.plan import Plan
from reparto_schemas.territories import CustomerMove, MovePreview, TerritoryTable
from reparto_schemas.uploads import CheckRequest, MonthCheck
from reparto_schemas.versions import PlanComparison

router = APIRouter(prefix="/v1/drafts", tags=["drafts"])

TheDrafts = Annotated[DraftService, provided(DraftService)]
TheDraftStore = Annotated[DraftStore, provided(DraftStore)]
ResultNumber = Annotated[int | None, Query(ge=1, description="One of the draft's results; the newest if left out")]

_UPLOADED = Template("activity.draft_uploaded", "Uploaded {files} as a draft")
_DELETED = Template("activity.draft_deleted", "Deleted the draft of {files}")
_SEARCHED = Template("activity.draft_searched", "Started a search on the draft of {files}")
_STOPPED = Template("activity.draft_stopped", "Stopped the search on the draft of {files}")
_MOVED = Template("activity.draft_moved", "Changed the pins in the draft of {files}")
_PUBLISHED = Template("activity.draft_published", "Published the draft of {files} as version {version}")


def _callers_draft(store: TheDraftStore, caller: TheCaller, draft_id: Id) -> Draft:
    return store.read(draft_id, caller)


TheDraft = Annotated[Draft, Depends(_callers_draft)]


@router.post("", dependencies=[PLAN], status_code=201, openapi_extra=FORM)
def upload_month(
    store: TheDraftStore, caller: TheCaller, now: TheTime, activity: TheActivity, upload: TheUpload
) -> Draft:
    """Store a month's files as a new draft. The files may have any names."""
    draft = store.add(upload.folder, now, caller.name)
    activity.record(None, _UPLOADED(files=draft.files))
    return draft


@router.get("", dependencies=[READ])
def list_drafts(store: TheDraftStore, caller: TheCaller) -> DraftList:
    """List the drafts of the caller's depots, and its own that have no depot yet."""
    return DraftList(drafts=store.newest(caller))


@router.get("/{draft_id}", dependencies=[READ])
def read_draft(draft: TheDraft) -> Draft:
    """Read a draft, with its results and the progress of its search."""
    return draft


@router.delete("/{draft_id}", dependencies=[PLAN], status_code=204)
def delete_draft(store: TheDraftStore, activity: TheActivity, draft: TheDraft) -> None:
    """Delete a draft and end its search. A plan that was published from it stays."""
    store.delete(draft.draft_id)
    activity.record(depot_of(draft), _DELETED(files=draft.files))


@router.post("/{draft_id}/check", dependencies=[PLAN])
def check_draft(drafts: TheDrafts, caller: TheCaller, draft: TheDraft, settings: CheckRequest) -> MonthCheck:
    """Read the files with these settings, and report what was found. Nothing is stored."""
    return drafts.check(draft.draft_id, settings, caller)


@router.post("/{draft_id}/search", dependencies=[PLAN], status_code=202)
def search_draft(
    gateway: TheGateway,
    caller: TheCaller,
    activity: TheActivity,
    request: Request,
    draft: TheDraft,
    search: SearchRequest,
) -> Draft:
    """Start a search, whose plan is added to the draft's results.

    The server calls `osrm_url`, so only an administrator may name one that no live plan has.
    """
    activity.record(search.depot.id, _SEARCHED(files=draft.files))
    return _start(gateway, caller, request, draft, search)


@router.post("/{draft_id}/stop", dependencies=[PLAN], status_code=202)
def stop_search(drafts: TheDrafts, activity: TheActivity, draft: TheDraft) -> Draft:
    """End the search early, and keep the best plan so far."""
    activity.record(depot_of(draft), _STOPPED(files=draft.files))
    return drafts.stop_search(draft.draft_id)


@router.get("/{draft_id}/plan", dependencies=[READ])
def read_draft_plan(drafts: TheDrafts, draft: TheDraft, result: ResultNumber = None) -> Plan:
    """Read the territories, customers and settings of the draft's plan."""
    return drafts.plan(draft.draft_id, result)


@router.get("/{draft_id}/territories", dependencies=[READ])
def read_draft_territories(drafts: TheDrafts, draft: TheDraft, result: ResultNumber = None) -> TerritoryTable:
    """Read each territory's workload and shape."""
    return drafts.table(draft.draft_id, result)


@router.get("/{draft_id}/changes", dependencies=[READ])
def compare_draft(
    drafts: TheDrafts, draft: TheDraft, result: ResultNumber = None, since: Annotated[int | None, Query(ge=1)] = None
) -> PlanComparison:
    """Show what publishing the draft's plan would change, or how it differs from the result `since`."""
    return drafts.compare(draft.draft_id, result, since)


@router.post("/{draft_id}/moves/preview", dependencies=[PLAN])
def preview_draft_move(drafts: TheDrafts, draft: TheDraft, move: CustomerMove) -> MovePreview:
    """Show what moving customers would do to the result `base`. Nothing is stored."""
    return drafts.preview(draft.draft_id, move)


@router.post("/{draft_id}/moves", dependencies=[PLAN], status_code=202)
def move_in_draft(drafts: TheDrafts, activity: TheActivity, draft: TheDraft, move: CustomerMove) -> Draft:
    """Start making a new result, which is the result `base` with the customers moved."""
    activity.record(depot_of(draft), _MOVED(files=draft.files))
    return drafts.start_move(draft.draft_id, move)


@router.post("/{draft_id}/publish", dependencies=[PLAN])
def publish_draft(
    drafts: TheDrafts,
    caller: TheCaller,
    now: TheTime,
    activity: TheActivity,
    draft: TheDraft,
    result: ResultNumber = None,
) -> Draft:
    """Make the draft's plan the live one, as `reparto publish` does."""
    depot_id, version = drafts.publish(draft.draft_id, result, now, caller.name)
    activity.record(depot_id, _PUBLISHED(files=draft.files, version=version))
    return drafts.read(draft.draft_id)


@router.get("/{draft_id}/report.html", dependencies=[READ], response_class=Response)
def download_report(drafts: TheDrafts, draft: TheDraft, result: ResultNumber = None) -> Response:
    """Download the plan's report."""
    return attachment(drafts.report_html(draft.draft_id, "plan", result), "report.html", "text/html")


@router.get("/{draft_id}/plan.zip", dependencies=[READ], response_class=Response)
def download_plan(drafts: TheDrafts, draft: TheDraft, result: ResultNumber = None) -> Response:
    """Download the plan's folder, as `reparto plan` writes it."""
    return attachment(drafts.plan_zip(draft.draft_id, result), "plan.zip", "application/zip")


@router.post("/{draft_id}/assignment", dependencies=[PLAN], openapi_extra=FORM)
def upload_assignment(store: TheDraftStore, activity: TheActivity, draft: TheDraft, upload: TheUpload) -> Draft:
    """Store one table of the customers and the drivers that serve them today."""
    activity.skip()
    return store.set_assignment(draft.draft_id, upload.folder)


@router.post("/{draft_id}/evaluation", dependencies=[PLAN], status_code=202)
def evaluate_assignment(
    gateway: TheGateway,
    caller: TheCaller,
    activity: TheActivity,
    request: Request,
    draft: TheDraft,
    task: EvaluationRequest,
) -> Draft:
    """Start routing the month under the uploaded assignment and under a plan, as `reparto evaluate` does."""
    activity.skip()
    return _start(gateway, caller, request, draft, task)


@router.get("/{draft_id}/evaluation", dependencies=[READ])
def read_evaluation(drafts: TheDrafts, draft: TheDraft) -> AssignmentComparison:
    """Read the figures and the maps of the last evaluation."""
    return drafts.evaluation(draft.draft_id)


@router.get("/{draft_id}/evaluation.html", dependencies=[READ], response_class=Response)
def download_evaluation(drafts: TheDrafts, draft: TheDraft) -> Response:
    """Download the last evaluation's report."""
    return attachment(drafts.report_html(draft.draft_id, "evaluation"), "comparison.html", "text/html")


def _start(
    gateway: TheGateway, caller: TheCaller, request: Request, draft: Draft, task: SearchRequest | EvaluationRequest
) -> Draft:
    caller.check(task.depot.id)
    try:
        is_admin = Scope.ADMIN in granted(gateway, request)
        return gateway.services.get(DraftService).start(draft.draft_id, task, is_admin=is_admin)
    except AdminRequiredError as error:
        raise HTTPException(403, text_of(error)) from None
