"""A version of a depot's plan."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response
from pydantic_core import to_json

from reparto.dispatch.exports.spreadsheets import to_csv, to_workbook
from reparto.dispatch.exports.tables import assignment_table
from reparto.model.published import PublishedPlan
from reparto.model.translation import Language, Translator
from reparto.plans.api.dependencies import TheVersions
from reparto.plans.folder.geojson import territories_to_geojson
from reparto.platform.http.access import TheCaller
from reparto.platform.http.downloads import download, file_response

router = APIRouter()


def _choose(
    versions: TheVersions,
    caller: TheCaller,
    version: Annotated[int | None, Query(ge=1, lt=2**31, description="The live one, if left out")] = None,
) -> PublishedPlan:
    version = version or versions.history(1).versions[0].version
    plan = PublishedPlan(versions.plan(version), version)
    caller.check(plan.depot.id)
    return plan


ChosenPlan = Annotated[PublishedPlan, Depends(_choose)]


@router.get("/assignments.csv", **file_response("csv"))
def export_assignments_as_csv(plan: ChosenPlan) -> Response:
    """Each customer's territory."""
    return _file(plan, to_csv(assignment_table(plan.content)), "assignments", "csv")


@router.get("/assignments.xlsx", **file_response("xlsx"))
def export_assignments_as_workbook(plan: ChosenPlan, lang: Language = "en") -> Response:
    """Each customer's territory."""
    return _file(plan, to_workbook([assignment_table(plan.content)], Translator(lang)), "assignments", "xlsx")


@router.get("/territories.geojson", **file_response("geojson"))
def export_territories(plan: ChosenPlan) -> Response:
    """One polygon for each territory."""
    return _file(plan, to_json(territories_to_geojson(plan.content)), "territories", "geojson")


def _file(plan: PublishedPlan, content: bytes, name: str, ending: str) -> Response:
    return download(content, ending, name, f"v{plan.version}", plan.depot.id)
