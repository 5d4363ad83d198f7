"""Builds the HTTP API from the routes of every capability."""

from importlib.metadata import version

from fastapi import FastAPI

from reparto.app.console.api import router as console
from reparto.app.console.driver_page import router as driver_page
from reparto.app.health import router as health
from reparto.app.overview.api import router as overview
from reparto.demo.example.api import router as examples
from reparto.dispatch.api.changes import router as changes
from reparto.dispatch.api.days import router as days
from reparto.dispatch.api.order_files import router as order_files
from reparto.dispatch.api.orders import router as orders
from reparto.dispatch.deliveries.api import router as deliveries
from reparto.dispatch.drivers.api.links import router as driver_links
from reparto.dispatch.drivers.api.page import router as driver_taps
from reparto.dispatch.exports.api import router as exports
from reparto.dispatch.roster.api import router as roster
from reparto.geofence.api.alerts import router as alerts
from reparto.geofence.api.routes import router as routes
from reparto.geofence.api.settings import router as settings
from reparto.geofence.api.trucks import router as trucks
from reparto.geofence.familiar.api import router as familiar
from reparto.geofence.incidents.api import router as incidents
from reparto.geofence.notifications.api import router as channels
from reparto.geofence.trackers.api import router as trackers
from reparto.geofence.webhooks.api import router as webhooks
from reparto.importing.remembered.api import router as mappings
from reparto.learning.api import router as suggestions
from reparto.planner.drafts.api import router as drafts
from reparto.planner.territories.api import router as territory_figures
from reparto.plans.api.territories import router as territories
from reparto.plans.api.versions import router as versions
from reparto.platform.activity.api import router as activity
from reparto.platform.http.exposure import BrowserChecks
from reparto.platform.http.gateway import Gateway
from reparto.platform.http.limits import BodyLimits
from reparto.platform.http.problems import DOCUMENTED, answer_errors_as_problems
from reparto.results.api import router as results
from reparto_schemas.receipts import Problem

ROUTERS = (
    order_files,
    orders,
    changes,
    days,
    exports,
    deliveries,
    roster,
    driver_links,
    driver_taps,
    driver_page,  # it answers any other path under /driver/, so it comes after driver_taps
    results,
    suggestions,
    overview,
    routes,
    trackers,
    trucks,
    incidents,
    settings,
    familiar,
    alerts,
    territory_figures,
    territories,
    versions,
    drafts,
    examples,
    mappings,
    webhooks,
    channels,
    activity,
    console,
    health,
)


def create_app(gateway: Gateway) -> FastAPI:
    # FastAPI's own documentation pages are off: they load their scripts from another site.
    app = FastAPI(title="Reparto", version=version("reparto"), docs_url=None, redoc_url=None, responses=DOCUMENTED)
    app.state.gateway = gateway
    answer_errors_as_problems(app)
    app.add_middleware(BodyLimits)
    app.add_middleware(BrowserChecks, gateway.exposure)
    for router in ROUTERS:
        app.include_router(router)
    problem = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
    app.openapi()["components"]["schemas"] |= problem.pop("$defs") | {"Problem": problem}
    return app
