"""A depot's plan versions and the planner's runs."""

from typing import Annotated

from fastapi import APIRouter, Path, Query

from reparto.model.colours import with_colours
from reparto.model.messages import Template
from reparto.plans.api.dependencies import TheVersions
from reparto.platform.http.access import PLAN, READ
from reparto.platform.http.activity import TheActivity, some_ids
from reparto.platform.http.gateway import TheTime
from reparto_schemas.plan import Plan
from reparto_schemas.versions import PinChanges, PlanComparison, PlanHistory, PlannerRun, PlanVersion

router = APIRouter(prefix="/v1/plans", tags=["plans"])

Number = Annotated[int, Path(ge=1, lt=2**31)]

_PINS = Template("activity.plan_pins", "Changed the pins of {customers}, as version {version}")
_ROLLED_BACK = Template("activity.plan_rolled_back", "Rolled the plan back to version {version}")
_APPROVED = Template("activity.plan_approved", "Approved the plan of run {run}")
_REJECTED = Template("activity.plan_rejected", "Rejected the plan of run {run}")


@router.get("", dependencies=[READ])
def read_plans(versions: TheVersions, limit: Annotated[int, Query(ge=1, le=10_000)] = 100) -> PlanHistory:
    """The newest versions and runs. Here and below, `depot_id` may be left out while there is one depot."""
    return versions.history(limit)


@router.patch("/pins", dependencies=[PLAN])
def change_pins(versions: TheVersions, now: TheTime, activity: TheActivity, changes: PinChanges) -> PlanVersion:
    """Tie customers to territories, or untie them, as a new version of the live plan. The borders stay."""
    live = versions.pin(changes.pins, now)
    activity.record(versions.depot_id, _PINS(customers=some_ids(changes.pins), version=live.version))
    return live


@router.get("/{version}", dependencies=[READ])
def read_version(versions: TheVersions, version: Number) -> Plan:
    """A version's territories, customers and settings."""
    return with_colours(versions.plan(version))


@router.get("/{version}/changes", dependencies=[READ])
def compare_versions(
    versions: TheVersions, version: Number, since: Annotated[int | None, Query(ge=1, lt=2**31)] = None
) -> PlanComparison:
    """How a version differs from the one before it, or from the version `since`."""
    return versions.compare(since or max(1, version - 1), version)


@router.post("/{version}/rollback", dependencies=[PLAN])
def roll_back(
    versions: TheVersions, now: TheTime, activity: TheActivity, version: Number, today: bool = False
) -> PlanVersion:
    """Publish that version's plan again. With `today`, it holds even if today's cut-off has passed."""
    activity.record(versions.depot_id, _ROLLED_BACK(version=version))
    return versions.roll_back(version, now, today=today)


@router.get("/runs/{run}", dependencies=[READ])
def read_waiting_plan(versions: TheVersions, run: Number) -> Plan:
    """The plan of a run that waits for approval."""
    return with_colours(versions.waiting_plan(run))


@router.get("/runs/{run}/changes", dependencies=[READ])
def preview_run(versions: TheVersions, run: Number) -> PlanComparison:
    """What approving a run's plan would change."""
    return versions.preview(run)


@router.post("/runs/{run}/approve", dependencies=[PLAN])
def approve_run(versions: TheVersions, now: TheTime, activity: TheActivity, run: Number) -> PlanVersion:
    """Publish a plan that waits for approval."""
    activity.record(versions.depot_id, _APPROVED(run=run))
    return versions.approve(run, now)


@router.post("/runs/{run}/reject", dependencies=[PLAN])
def reject_run(versions: TheVersions, activity: TheActivity, run: Number) -> PlannerRun:
    """Discard a plan that waits for approval."""
    activity.record(versions.depot_id, _REJECTED(run=run))
    return versions.reject(run)
