"""Routes for whoever runs the server."""

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from reparto.web.gateway import TheGateway

router = APIRouter(tags=["operations"])


@router.get("/healthz")
async def read_health() -> dict[str, str]:
    """The process is up."""
    return {"status": "ok"}


@router.get("/readyz")
def read_readiness(gateway: TheGateway) -> dict[str, str | list[str]]:
    """The database answers. Lists the depots that have a plan; orders are taken even if none has."""
    return {"status": "ready", "depots": gateway.views.depot_ids()}


@router.get("/metrics", response_class=Response)
def read_metrics(gateway: TheGateway) -> Response:
    """Prometheus metrics."""
    return Response(generate_latest(gateway.metrics.registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)
