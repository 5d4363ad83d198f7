"""A depot's plan versions and the planner's runs."""

import datetime as dt
from collections.abc import Iterator
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Path, Query

from reparto.errors import InputError
from reparto.store.versions import ConflictError, UnknownError, Versions
from reparto.web.access import ADMINISTER, READ
from reparto.web.gateway import TheGateway
from reparto_schemas.fields import Id
from reparto_schemas.versions import PlanComparison, PlanHistory, PlannerRun, PlanVersion

router = APIRouter(prefix="/v1/plans", tags=["plans"])

Number = Annotated[int, Path(ge=1, lt=2**31)]
_STATUS: dict[type[InputError], int] = {UnknownError: 404, ConflictError: 409}


def _versions(gateway: TheGateway, depot_id: Id | None = None) -> Iterator[Versions]:
    try:
        yield Versions(gateway.database, depot_id)
    except InputError as error:
        raise HTTPException(_STATUS.get(type(error), 422), str(error)) from None


TheVersions = Annotated[Versions, Depends(_versions)]


@router.get("", dependencies=[READ])
def read_plans(versions: TheVersions, limit: Annotated[int, Query(ge=1, le=10_000)] = 100) -> PlanHistory:
    """The newest versions and runs. Here and below, `depot_id` may be left out while there is one depot."""
    return versions.history(limit)


@router.get("/{version}/changes", dependencies=[READ])
def compare_versions(
    versions: TheVersions, version: Number, since: Annotated[int | None, Query(ge=1, lt=2**31)] = None
) -> PlanComparison:
    """How a version differs from the one before it, or from the version `since`."""
    return versions.compare(since or max(1, version - 1), version)


@router.post("/{version}/rollback", dependencies=[ADMINISTER])
def roll_back(versions: TheVersions, version: Number, today: bool = False) -> PlanVersion:
    """Publish that version's plan again. With `today`, it holds even if today's cut-off has passed."""
    return versions.roll_back(version, dt.datetime.now(dt.UTC), today=today)


@router.get("/runs/{run}/changes", dependencies=[READ])
def preview_run(versions: TheVersions, run: Number) -> PlanComparison:
    """What approving a run's plan would change."""
    return versions.preview(run)


@router.post("/runs/{run}/approve", dependencies=[ADMINISTER])
def approve_run(versions: TheVersions, run: Number) -> PlanVersion:
    """Publish a plan that waits for approval."""
    return versions.approve(run, dt.datetime.now(dt.UTC))


@router.post("/runs/{run}/reject", dependencies=[ADMINISTER])
def reject_run(versions: TheVersions, run: Number) -> PlannerRun:
    """Discard a plan that waits for approval."""
    return versions.reject(run)
