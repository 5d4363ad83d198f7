"""Where the HTTP API sends the events that it accepts."""

from collections import Counter
from collections.abc import Sequence
from typing import Protocol

from reparto_schemas.orders import OrderEvent
from reparto_schemas.pings import Ping


class Intake(Protocol):
    """Takes events, and returns only once they are durable: in the database, or in Kafka."""

    immediate: bool
    """Whether the events have also been handled by then."""

    def take_orders(self, events: Sequence[OrderEvent]) -> None: ...

    def take_pings(self, pings: Sequence[Ping]) -> Counter[str]:
        """Returns how many are known to have been ignored, by reason."""
