"""What a route can ask for: the server's shared state, and the services."""

import datetime as dt
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, Any

from fastapi import Depends, Request

from reparto.platform.container import Container
from reparto.platform.http.exposure import Exposure
from reparto.platform.intake import Intake
from reparto.platform.metrics import Metrics
from reparto.platform.tokens.service import Tokens
from reparto_schemas.receipts import Receipt, Rejection


@dataclass(frozen=True)
class Gateway:
    services: Container
    intake: Intake
    exposure: Exposure
    stopping: Callable[[], bool]
    """Returns True once the server has been told to stop."""
    tile_url: str | None = None
    tile_credit: str = ""
    scrapers: deque[bytes] = field(default_factory=lambda: deque(maxlen=16))
    """Digests of the credentials that last read the metrics."""

    def receipt(self, accepted: int, rejected: list[Rejection], ignored: Counter[str] | None = None) -> Receipt:
        queued = None if self.intake.immediate else True
        return Receipt(accepted=accepted, rejected=rejected, ignored=ignored or None, queued=queued)

    @property
    def metrics(self) -> Metrics:
        return self.services.get(Metrics)

    @property
    def tokens(self) -> Tokens:
        return self.services.get(Tokens)


async def _gateway_of(request: Request) -> Gateway:
    gateway: Gateway = request.app.state.gateway
    return gateway


TheGateway = Annotated[Gateway, Depends(_gateway_of)]


async def _time_of(gateway: TheGateway) -> dt.datetime:
    return gateway.services.clock()


TheTime = Annotated[dt.datetime, Depends(_time_of)]
"""When the request was received, by the services' clock."""


def provided(kind: type) -> Any:
    """Marks a route's parameter as a service: `plans: Annotated[PlanService, provided(PlanService)]`."""

    async def get(gateway: TheGateway) -> object:
        return gateway.services.get(kind)

    return Depends(get)
