"""Puts the routes together."""

from importlib.metadata import version

from fastapi import FastAPI

from reparto.web import (
    alerts,
    changes,
    console,
    days,
    drafts,
    exports,
    health,
    order_files,
    orders,
    plans,
    territories,
    trackers,
    watch,
    webhooks,
)
from reparto.web.exposure import BrowserChecks
from reparto.web.gateway import Gateway
from reparto.web.limits import BodyLimits
from reparto.web.problems import DOCUMENTED, answer_errors_as_problems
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
