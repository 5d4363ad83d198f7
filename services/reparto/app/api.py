"""Puts the routes together."""

from importlib.metadata import version

from fastapi import FastAPI

from reparto.app.console import api as console
from reparto.dispatch.api import changes, days, order_files, orders
from reparto.dispatch.exports import api as exports
from reparto.geofence import api as watch
from reparto.geofence.api import alerts
from reparto.geofence.trackers import api as trackers
from reparto.geofence.webhooks import api as webhooks
from reparto.planner.drafts import api as drafts
from reparto.plans.api import territories
from reparto.plans.api import versions as plans
from reparto.platform.http import health
from reparto.platform.http.exposure import BrowserChecks
from reparto.platform.http.gateway import Gateway
from reparto.platform.http.limits import BodyLimits
from reparto.platform.http.problems import DOCUMENTED, answer_errors_as_problems
from reparto_schemas.receipts import Problem


def create_app(gateway: Gateway) -> FastAPI:
    # FastAPI's own documentation pages are off: they load their scripts from another site.
    app = FastAPI(title="Reparto", version=version("reparto"), docs_url=None, redoc_url=None, responses=DOCUMENTED)
    app.state.gateway = gateway
    answer_errors_as_problems(app)
    app.add_middleware(BodyLimits)
    app.add_middleware(BrowserChecks, gateway.exposure)
    for routes in (
        order_files,
        orders,
        changes,
        days,
        exports,
        trackers,
        watch,
        alerts,
        territories,
        plans,
        drafts,
        webhooks,
        console,
        health,
    ):
        app.include_router(routes.router)
    problem = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
    app.openapi()["components"]["schemas"] |= problem.pop("$defs") | {"Problem": problem}
    return app
