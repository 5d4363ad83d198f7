"""What a worker serves: health, readiness and metrics, under the same rules of access as the API's."""

from collections.abc import Callable

from fastapi import FastAPI, HTTPException

from reparto.app.health import read_health, read_metrics
from reparto.model.messages import Template
from reparto.plans.api.dependencies import ThePlans
from reparto.platform.http.access import OPEN, SCRAPE
from reparto.platform.http.exposure import BrowserChecks
from reparto.platform.http.gateway import Gateway
from reparto.platform.http.problems import answer_errors_as_problems

NOT_READY = Template("http.worker_not_ready", "the worker is starting or stopping")


def create_probes(gateway: Gateway, joined: Callable[[], bool]) -> FastAPI:
    app = FastAPI(openapi_url=None)
    app.state.gateway = gateway
    answer_errors_as_problems(app)
    app.add_middleware(BrowserChecks, gateway.exposure)
    app.get("/healthz", dependencies=[OPEN])(read_health)
    app.get("/metrics", dependencies=[SCRAPE])(read_metrics)

    @app.get("/readyz", dependencies=[OPEN])
    def read_readiness(plans: ThePlans) -> dict[str, str]:
        if not joined():
            raise HTTPException(503, NOT_READY(), {"Retry-After": "5"})
        plans.depot_ids()  # fails if the database does not answer
        return {"status": "ready"}

    return app
