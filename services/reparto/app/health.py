"""Routes for whoever runs the server."""

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from reparto.plans.api.dependencies import ThePlans
from reparto.platform.http.access import OPEN, SCRAPE, TheCaller, granted
from reparto.platform.http.gateway import TheGateway
from reparto.platform.tokens.service import Scope

router = APIRouter(tags=["operations"])


@router.get("/healthz", dependencies=[OPEN])
async def read_health() -> dict[str, str]:
    """The process is up."""
    return {"status": "ok"}


@router.get("/readyz", dependencies=[OPEN])
def read_readiness(
    gateway: TheGateway, plans: ThePlans, caller: TheCaller, request: Request
) -> dict[str, str | list[str]]:
    """The database answers. A caller who may read is told which depots have a plan."""
    depot_ids = caller.depots_among(plans.depot_ids())
    return {"status": "ready", "depots": depot_ids} if Scope.READ in granted(gateway, request) else {"status": "ready"}


@router.get("/metrics", dependencies=[SCRAPE], response_class=Response)
def read_metrics(gateway: TheGateway) -> Response:
    """Prometheus metrics."""
    return Response(generate_latest(gateway.metrics.registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)
