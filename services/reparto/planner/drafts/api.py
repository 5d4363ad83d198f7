"""Drafts: upload a month, check it, search, look at the plan and publish it."""

import io
from typing import Annotated
from zipfile import ZIP_DEFLATED, ZipFile

from fastapi import APIRouter, Depends, HTTPException, Request, Response

from reparto.importing.api import FORM, TheUpload
from reparto.model.errors import ConflictError
from reparto.planner.drafts.checking import check_upload
from reparto.planner.drafts.launching import start_search
from reparto.planner.drafts.repository import StoredDraft, add_draft, newest_drafts
from reparto.plans.api.dependencies import ThePlans
from reparto.plans.folder.plan import read_plan, read_roads
from reparto.plans.rules.comparison import compare_plans
from reparto.platform.http.access import PLAN, READ, granted
from reparto.platform.http.gateway import TheGateway
from reparto.platform.tokens.service import Scope
from reparto_schemas.drafts import Draft, DraftList, SearchRequest
from reparto_schemas.fields import Id
from reparto_schemas.plan import Plan
from reparto_schemas.uploads import CheckRequest, MonthCheck
from reparto_schemas.versions import PlanComparison

router = APIRouter(prefix="/v1/drafts", tags=["drafts"])


def _draft(gateway: TheGateway, draft_id: Id) -> StoredDraft:
    return StoredDraft(gateway.database, draft_id)


TheDraft = Annotated[StoredDraft, Depends(_draft)]


@router.post("", dependencies=[PLAN], status_code=201, openapi_extra=FORM)
def upload_month(gateway: TheGateway, upload: TheUpload) -> Draft:
    """Keep a month's files, under any names, as a new draft."""
    return add_draft(gateway.database, upload.folder)


@router.get("", dependencies=[READ])
def list_drafts(gateway: TheGateway) -> DraftList:
    """Those of every depot."""
    return DraftList(drafts=newest_drafts(gateway.database))


@router.get("/{draft_id}", dependencies=[READ])
def read_draft(draft: TheDraft) -> Draft:
    """With the progress of its search."""
    return draft.read()


@router.delete("/{draft_id}", dependencies=[PLAN], status_code=204)
def delete_draft(draft: TheDraft) -> None:
    """Its search ends. A plan that was published from it stays."""
    draft.remove()


@router.post("/{draft_id}/check", dependencies=[PLAN])
def check_draft(draft: TheDraft, settings: CheckRequest) -> MonthCheck:
    """Read the files under these settings, and say what was found. Nothing is kept."""
    with draft.unpacked("month") as folder:
        return check_upload(folder, settings)


@router.post("/{draft_id}/search", dependencies=[PLAN], status_code=202)
def search_draft(
    gateway: TheGateway, plans: ThePlans, request: Request, draft: TheDraft, search: SearchRequest
) -> Draft:
    """Start a search. Only an administrator may name an `osrm_url` that no live plan has, as the server calls it."""
    known = {None, *(plan.depot.osrm_url for plan in plans.live_plans())}
    if last := draft.read().search:
        known.add(last.depot.osrm_url)
    if search.depot.osrm_url not in known and Scope.ADMIN not in granted(gateway, request):
        raise HTTPException(403, "osrm_url: a new address needs the scope `admin`")
    start_search(draft, search)
    return draft.read()


@router.post("/{draft_id}/stop", dependencies=[PLAN], status_code=202)
def stop_search(draft: TheDraft) -> Draft:
    """End the search early, with the best plan so far."""
    draft.ask_to_stop()
    return draft.read()


@router.get("/{draft_id}/plan", dependencies=[READ])
def read_draft_plan(draft: TheDraft) -> Plan:
    """Its territories, customers and settings."""
    with draft.unpacked("plan") as folder:
        return read_plan(folder)


@router.get("/{draft_id}/changes", dependencies=[READ])
def compare_draft(plans: ThePlans, draft: TheDraft) -> PlanComparison:
    """What publishing it would change."""
    plan = read_draft_plan(draft)
    if (live := plans.live_plan(plan.depot.id)) is None:
        raise ConflictError(f"depot {plan.depot.id} has no live plan to compare with")
    return compare_plans(live.content, plan, {})


@router.post("/{draft_id}/publish", dependencies=[PLAN])
def publish_draft(plans: ThePlans, draft: TheDraft) -> Draft:
    """As `reparto publish` does."""
    with draft.unpacked("plan") as folder:
        plan = read_plan(folder)
        draft.mark_published(plans.publish(plan, roads=read_roads(folder, plan)))
    return draft.read()


@router.get("/{draft_id}/report.html", dependencies=[READ], response_class=Response)
def download_report(draft: TheDraft) -> Response:
    """The plan's report."""
    with draft.unpacked("plan") as folder:
        return _attachment((folder / "report.html").read_bytes(), "report.html", "text/html")


@router.get("/{draft_id}/plan.zip", dependencies=[READ], response_class=Response)
def download_plan(draft: TheDraft) -> Response:
    """The plan's folder, as `reparto plan` writes it."""
    content = io.BytesIO()
    with draft.unpacked("plan") as folder, ZipFile(content, "w", ZIP_DEFLATED) as archive:
        for path in sorted(folder.iterdir()):
            archive.write(path, f"plan/{path.name}")
    return _attachment(content.getvalue(), "plan.zip", "application/zip")


def _attachment(content: bytes, name: str, media_type: str) -> Response:
    return Response(content, media_type=media_type, headers={"Content-Disposition": f'attachment; filename="{name}"'})
