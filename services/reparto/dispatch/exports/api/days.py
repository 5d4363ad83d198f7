"""A date's routes: of every depot, of one, or of one truck."""

from typing import Annotated, NamedTuple

from fastapi import APIRouter, Depends, Response
from pydantic_core import to_json

from reparto.dispatch.api.dependencies import TheDays
from reparto.dispatch.exports.day import ExportDay
from reparto.dispatch.exports.geojson import day_to_geojson
from reparto.dispatch.exports.pages import to_gpx, to_sheets
from reparto.dispatch.exports.service import select_day
from reparto.dispatch.exports.spreadsheets import to_csv, to_workbook
from reparto.dispatch.exports.tables import day_table, day_tables
from reparto.model.translation import Language, Translator
from reparto.plans.api.dependencies import ThePlans
from reparto.platform.http.access import TheCaller
from reparto.platform.http.downloads import download, file_response
from reparto.platform.http.gateway import TheTime
from reparto_schemas.fields import Id
from reparto_schemas.orders import Date

router = APIRouter()


class DayDownload(NamedTuple):
    day: ExportDay
    owner_id: str | None

    def file(self, content: bytes, ending: str) -> Response:
        return download(content, ending, "routes", self.day.date, self.owner_id)


def _choose(
    plans: ThePlans,
    days: TheDays,
    caller: TheCaller,
    date: Date,
    depot_id: Id | None = None,
    truck_id: Id | None = None,
) -> DayDownload:
    day = select_day(plans, days, caller, date, depot_id, truck_id)
    return DayDownload(day, truck_id or depot_id)


ChosenDay = Annotated[DayDownload, Depends(_choose)]


@router.get("/routes.csv", **file_response("csv"))
def export_routes_as_csv(chosen: ChosenDay) -> Response:
    """A row for each stop, and then one for each unserved order."""
    return chosen.file(to_csv(day_table(chosen.day)), "csv")


@router.get("/routes.xlsx", **file_response("xlsx"))
def export_routes_as_workbook(chosen: ChosenDay, lang: Language = "en") -> Response:
    """Sheets of the stops, the trucks and the unserved orders."""
    return chosen.file(to_workbook(day_tables(chosen.day), Translator(lang)), "xlsx")


@router.get("/routes.geojson", **file_response("geojson"))
def export_routes_as_geojson(chosen: ChosenDay) -> Response:
    """A line for each route, and a point for each stop and depot."""
    return chosen.file(to_json(day_to_geojson(chosen.day)), "geojson")


@router.get("/routes.gpx", **file_response("gpx"))
def export_routes_as_gpx(chosen: ChosenDay, lang: Language = "en") -> Response:
    """Waypoints and routes for a navigator, and tracks where the roads are known."""
    return chosen.file(to_gpx(chosen.day, Translator(lang)), "gpx")


@router.get("/routes.html", **file_response("html"))
def export_drivers_sheets(chosen: ChosenDay, now: TheTime, lang: Language = "en") -> Response:
    """A sheet for each driver, to print or to read on a phone."""
    return chosen.file(to_sheets(chosen.day, Translator(lang), now), "html")
