"""A date's routes: of every depot, of one, or of one truck."""

import datetime as dt
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Depends, HTTPException, Response
from pydantic_core import to_json

from reparto.dispatch.exports.day import ExportDay, ExportRoute
from reparto.dispatch.exports.geojson import day_to_geojson
from reparto.dispatch.exports.pages import to_gpx, to_sheets
from reparto.dispatch.exports.spreadsheets import to_csv, to_workbook
from reparto.dispatch.exports.tables import day_table, day_tables
from reparto.dispatch.exports.words import Language, Words
from reparto.plans.repository.plans import plan_cache
from reparto.platform.http.downloads import download, replying
from reparto.platform.http.gateway import TheGateway
from reparto_schemas.fields import Id
from reparto_schemas.orders import Date

router = APIRouter()


class Choice(NamedTuple):
    day: ExportDay
    whose: str | None

    def file(self, content: bytes, ending: str) -> Response:
        return download(content, ending, "routes", self.day.date, self.whose)


def _choose(gateway: TheGateway, date: Date, depot_id: Id | None = None, truck_id: Id | None = None) -> Choice:
    if truck_id:
        own_depot_id = gateway.views.depots_by_truck().get(truck_id)
        if own_depot_id is None or depot_id not in (None, own_depot_id):
            raise HTTPException(404, f"no plan{' of that depot' if depot_id else ''} has truck {truck_id}")
        depot_id = own_depot_id
    found = gateway.views.day(date, depot_id)
    if depot_id and not found.unserved and depot_id not in gateway.views.depot_ids():
        raise HTTPException(404, f"no plan is published for depot {depot_id}")
    routes = [route for route in found.routes if route.stops and truck_id in (None, route.truck_id)]
    shelf = plan_cache(gateway.database)
    trips = [ExportRoute(route, shelf(route.depot_id, route.plan_version)) for route in routes]
    return Choice(ExportDay(date, trips, [] if truck_id else found.unserved), truck_id or depot_id)


Chosen = Annotated[Choice, Depends(_choose)]


@router.get("/routes.csv", **replying("csv"))
def export_routes_as_csv(chosen: Chosen) -> Response:
    """A row for each stop, and then one for each unserved order."""
    return chosen.file(to_csv(day_table(chosen.day)), "csv")


@router.get("/routes.xlsx", **replying("xlsx"))
def export_routes_as_workbook(chosen: Chosen, lang: Language = "en") -> Response:
    """Sheets of the stops, the trucks and the unserved orders."""
    return chosen.file(to_workbook(day_tables(chosen.day), Words(lang)), "xlsx")


@router.get("/routes.geojson", **replying("geojson"))
def export_routes_as_geojson(chosen: Chosen) -> Response:
    """A line for each route, and a point for each stop and depot."""
    return chosen.file(to_json(day_to_geojson(chosen.day)), "geojson")


@router.get("/routes.gpx", **replying("gpx"))
def export_routes_as_gpx(chosen: Chosen, lang: Language = "en") -> Response:
    """Waypoints and routes for a navigator, and tracks where the roads are known."""
    return chosen.file(to_gpx(chosen.day, Words(lang)), "gpx")


@router.get("/routes.html", **replying("html"))
def export_drivers_sheets(chosen: Chosen, lang: Language = "en") -> Response:
    """A sheet for each driver, to print or to read on a phone."""
    return chosen.file(to_sheets(chosen.day, Words(lang), dt.datetime.now(dt.UTC)), "html")
