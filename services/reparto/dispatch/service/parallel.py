"""Dispatches several depots at once within one transaction. Half the work is search, which needs no GIL."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, cast

from reparto.dispatch.rules.handlers import handle_orders
from reparto.dispatch.rules.state import OrderRepository
from reparto_schemas.orders import OrderEvent
from reparto_schemas.routes import TruckRoute

MOST_THREADS = 3  # the rest of the work is Python's, so more would only wait


def handle_side_by_side(batches: Sequence[tuple[OrderRepository, Sequence[OrderEvent]]]) -> list[TruckRoute]:
    """As `handle_orders` on each in turn. The books share a session, so one call at a time reaches any of them."""
    if len(batches) <= 1:
        return [route for book, events in batches for route in handle_orders(book, events)]
    turns = _Turns()
    with ThreadPoolExecutor(min(MOST_THREADS, (os.cpu_count() or 1) + 1)) as pool:
        handled = pool.map(
            lambda batch: handle_orders(cast(OrderRepository, _InTurn(batch[0], turns)), batch[1]), batches
        )
        return [route for routes in handled for route in routes]


class _Turns:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._failure: Exception | None = None

    def take(self, call: Callable[..., Any], *arguments: Any) -> Any:
        """A failure spoils the transaction, so later calls raise that one, and not an error that hides it."""
        with self._lock:
            if self._failure:
                raise self._failure
            try:
                return call(*arguments)
            except Exception as error:
                self._failure = error
                raise


class _InTurn:
    def __init__(self, book: OrderRepository, turns: _Turns) -> None:
        self._book, self._turns = book, turns

    def __getattr__(self, name: str) -> Callable[..., Any]:
        return lambda *arguments: self._turns.take(getattr(self._book, name), *arguments)
