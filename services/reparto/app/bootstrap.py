"""Joins dispatch and geofence to the database: one batch, one transaction, with its outgoing messages in it."""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Sequence

from sqlalchemy import URL

from reparto.dispatch.service.orders import Dispatch
from reparto.dispatch.service.queries import Views
from reparto.geofence.service.pings import Geofence
from reparto.plans.repository.plans import plan_cache
from reparto.platform.database.engine import Database
from reparto.platform.metrics import Metrics
from reparto.platform.service import Source
from reparto_schemas.orders import OrderEvent
from reparto_schemas.pings import Ping


class Services:
    """When a method returns, its work is durable. Repeating a call changes nothing."""

    immediate = True

    def __init__(self, url: str | URL, clock: Callable[[], dt.datetime] = lambda: dt.datetime.now(dt.UTC)) -> None:
        self.database = Database(url)
        self.metrics = Metrics(self.database)
        shelf = plan_cache(self.database)
        self.views = Views(self.database, shelf)
        self.dispatch = Dispatch(self.database, self.metrics, shelf, clock)
        self.geofence = Geofence(self.database, self.metrics, shelf, clock)

    def take_orders(self, events: Sequence[OrderEvent], source: Source | None = None) -> None:
        self.dispatch.take_orders(events, source)

    def take_pings(self, pings: Sequence[Ping], source: Source | None = None) -> Counter[str]:
        return self.geofence.take_pings(pings, source)
