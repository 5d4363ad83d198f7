"""Drafts: upload a month, check it, search, review the plan and publish it."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Request, Response

from reparto.importing.api import FORM, TheUpload
from reparto.model.messages import text_of
from reparto.planner.drafts.rules.requests import AdminRequiredError
from reparto.planner.drafts.service.drafts import DraftService
from reparto.planner.drafts.service.store import DraftStore
from reparto.platform.http.access import PLAN, READ, granted
from reparto.platform.http.gateway import TheGateway, provided
from reparto.platform.tokens.service import Scope
from reparto_schemas.drafts import Draft, DraftList, SearchRequest
from reparto_schemas.fields import Id
from reparto_schemas.plan import Plan
from reparto_schemas.uploads import CheckRequest, MonthCheck
from reparto_schemas.versions import PlanComparison

router = APIRouter(prefix="/v1/drafts", tags=["drafts"])

TheDrafts = Annotated[DraftService, provided(DraftService)]
TheDraftStore = Annotated[DraftStore, provided(DraftStore)]


@router.post("", dependencies=[PLAN], status_code=201, openapi_extra=FORM)
def upload_month(store: TheDraftStore, upload: TheUpload) -> Draft:
    """Store a month's files as a new draft. The files may have any names."""
    return store.add(upload.folder)


@router.get("", dependencies=[READ])
def list_drafts(store: TheDraftStore) -> DraftList:
    """List the drafts of all depots."""
    return DraftList(drafts=store.newest())


@router.get("/{draft_id}", dependencies=[READ])
def read_draft(store: TheDraftStore, draft_id: Id) -> Draft:
    """Read a draft, with the progress of its search."""
    return store.read(draft_id)


@router.delete("/{draft_id}", dependencies=[PLAN], status_code=204)
def delete_draft(store: TheDraftStore, draft_id: Id) -> None:
    """Delete a draft and end its search. A plan that was published from it stays."""
    store.delete(draft_id)


@router.post("/{draft_id}/check", dependencies=[PLAN])
def check_draft(drafts: TheDrafts, draft_id: Id, settings: CheckRequest) -> MonthCheck:
    """Read the files with these settings, and report what was found. Nothing is stored."""
    return drafts.check(draft_id, settings)


@router.post("/{draft_id}/search", dependencies=[PLAN], status_code=202)
def search_draft(
    gateway: TheGateway, drafts: TheDrafts, request: Request, draft_id: Id, search: SearchRequest
) -> Draft:
    """Start a search. The server calls `osrm_url`, so only an administrator may name one that no live plan has."""
    try:
        return drafts.start_search(draft_id, search, is_admin=Scope.ADMIN in granted(gateway, request))
    except AdminRequiredError as error:
        raise HTTPException(403, text_of(error)) from None


@router.post("/{draft_id}/stop", dependencies=[PLAN], status_code=202)
def stop_search(drafts: TheDrafts, draft_id: Id) -> Draft:
    """End the search early, and keep the best plan so far."""
    return drafts.stop_search(draft_id)


@router.get("/{draft_id}/plan", dependencies=[READ])
def read_draft_plan(drafts: TheDrafts, draft_id: Id) -> Plan:
    """Read the territories, customers and settings of the draft's plan."""
    return drafts.plan(draft_id)


@router.get("/{draft_id}/changes", dependencies=[READ])
def compare_draft(drafts: TheDrafts, draft_id: Id) -> PlanComparison:
    """Show what publishing the draft's plan would change."""
    return drafts.compare_with_live(draft_id)


@router.post("/{draft_id}/publish", dependencies=[PLAN])
def publish_draft(drafts: TheDrafts, draft_id: Id) -> Draft:
    """Make the draft's plan the live one, as `reparto publish` does."""
    return drafts.publish(draft_id)


@router.get("/{draft_id}/report.html", dependencies=[READ], response_class=Response)
def download_report(drafts: TheDrafts, draft_id: Id) -> Response:
    """Download the plan's report."""
    return _attachment(drafts.report_html(draft_id), "report.html", "text/html")


@router.get("/{draft_id}/plan.zip", dependencies=[READ], response_class=Response)
def download_plan(drafts: TheDrafts, draft_id: Id) -> Response:
    """Download the plan's folder, as `reparto plan` writes it."""
    return _attachment(drafts.plan_zip(draft_id), "plan.zip", "application/zip")


def _attachment(content: bytes, name: str, media_type: str) -> Response:
    """Unlike `download`, this has the browser save a page too: the report's scripts must not run as the console."""
    return Response(content, media_type=media_type, headers={"Content-Disposition": f'attachment; filename="{name}"'})
