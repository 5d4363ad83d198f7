"""What the routes stand on."""

from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Protocol

from fastapi import Depends, Request

from reparto.dispatch.service.queries import Views
from reparto.platform.database.engine import Database
from reparto.platform.http.exposure import Exposure
from reparto.platform.metrics import Metrics
from reparto.platform.tokens.service import Tokens
from reparto_schemas.orders import OrderEvent
from reparto_schemas.pings import Ping
from reparto_schemas.receipts import Receipt, Rejection


class Intake(Protocol):
    """Takes events, and returns only once they are durable."""

    immediate: bool
    """Whether they have also had their effect by then."""

    def take_orders(self, events: Sequence[OrderEvent]) -> None: ...

    def take_pings(self, pings: Sequence[Ping]) -> Counter[str]:
        """Returns how many are known to have been ignored, by reason."""


@dataclass(frozen=True)
class Gateway:
    intake: Intake
    views: Views
    metrics: Metrics
    stopping: Callable[[], bool]
    """True once the server has been told to stop."""
    database: Database
    exposure: Exposure
    tile_url: str | None = None
    tile_credit: str = ""
    scrapers: deque[bytes] = field(default_factory=lambda: deque(maxlen=16))
    """Digests of the credentials that last read the metrics."""

    def receipt(self, accepted: int, rejected: list[Rejection], ignored: Counter[str] | None = None) -> Receipt:
        queued = None if self.intake.immediate else True
        return Receipt(accepted=accepted, rejected=rejected, ignored=ignored or None, queued=queued)

    @property
    def tokens(self) -> Tokens:
        return Tokens(self.database)


async def _gateway_of(request: Request) -> Gateway:
    gateway: Gateway = request.app.state.gateway
    return gateway


TheGateway = Annotated[Gateway, Depends(_gateway_of)]
