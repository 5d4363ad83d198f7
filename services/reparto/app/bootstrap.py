"""Builds every service, and connects each to what it needs. The server, the worker and the commands all start here."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from typing import TYPE_CHECKING

from sqlalchemy import URL

from reparto.app.overview.service import OverviewQueries
from reparto.app.roles import Role
from reparto.dispatch.deliveries.service import Deliveries
from reparto.dispatch.drivers.service import DriverLinks
from reparto.dispatch.repository.customers import save_new_customers
from reparto.dispatch.repository.days import departure_dates, reopen_days
from reparto.dispatch.repository.orders import OrderStore
from reparto.dispatch.roster.service import RosterService
from reparto.dispatch.service.orders import Dispatch
from reparto.dispatch.service.queries import DayQueries
from reparto.dispatch.uploads.service.files import OrderFiles
from reparto.geofence.familiar.service import FamiliarService
from reparto.geofence.incidents.service import Incidents
from reparto.geofence.metrics import GeofenceMetrics, geofence_metrics
from reparto.geofence.notifications.service import Channels
from reparto.geofence.sending.sender import DeliverySender
from reparto.geofence.service.alerts import AlertFeed
from reparto.geofence.service.config import GeofenceConfigs
from reparto.geofence.service.departures import seen_leaving
from reparto.geofence.service.fleet import FleetQueries
from reparto.geofence.service.pings import Geofence
from reparto.geofence.service.retention import PingRetention
from reparto.geofence.trackers.service.devices import Devices
from reparto.geofence.trackers.service.pings import Trackers
from reparto.geofence.webhooks.service import Webhooks
from reparto.importing.remembered.service import Mappings
from reparto.learning.service.observer import VisitObserver
from reparto.learning.service.suggestions import Suggestions
from reparto.planner.drafts.process import SearchLauncher
from reparto.planner.drafts.service.drafts import DraftService
from reparto.planner.drafts.service.store import DraftStore
from reparto.planner.schedule.metrics import planner_metrics
from reparto.planner.schedule.service.runs import RunService
from reparto.planner.territories.service import TerritoryService
from reparto.plans.metrics import plan_metrics
from reparto.plans.service.publishing import DispatchHooks, PlanService
from reparto.platform.activity.service import ActivityLog
from reparto.platform.caller import KnownDepots
from reparto.platform.container import Container
from reparto.platform.database.engine import Database
from reparto.platform.jobs import Job, running
from reparto.platform.metrics import Metrics
from reparto.platform.outbox import outbox_metrics
from reparto.platform.service import BatchSource, WallClock, system_clock
from reparto.platform.settings import Settings
from reparto.platform.tokens.service import Tokens
from reparto.results.service.queries import ResultQueries
from reparto.results.service.summaries import DaySummaries
from reparto_schemas import topics
from reparto_schemas.orders import OrderEvent
from reparto_schemas.pings import Ping

if TYPE_CHECKING:
    from reparto.platform.kafka.batches import Subscription
    from reparto.platform.kafka.broker import Broker


class Services(Container):
    """The services of one process. It is also the `Intake` that handles events at once, with no broker."""

    immediate = True

    def __init__(
        self,
        url: str | URL,
        clock: WallClock = system_clock,
        *,
        has_broker: bool = False,
        console_url: str | None = None,
    ) -> None:
        super().__init__(clock)
        self.database = database = self.add(Database(url))
        self.metrics = metrics = self.add(Metrics(database))
        self.tokens = self.add(Tokens(database, clock))

        self.plans = plans = self.add(
            PlanService(database, DispatchHooks(departure_dates, save_new_customers, reopen_days), clock)
        )

        self.order_store = orders = OrderStore(plans.cache, seen_leaving, clock)
        self.dispatch = self.add(Dispatch(database, metrics, orders, clock))
        self.days = self.add(DayQueries(database, orders))
        self.deliveries = self.add(Deliveries(database, orders))
        self.order_files = self.add(OrderFiles(database, orders))
        self.driver_links = self.add(DriverLinks(database, plans, self.days, clock))
        self.roster = self.add(RosterService(database, plans, clock, self.driver_links.follow_roster))

        self.geofence_metrics = counters = GeofenceMetrics(metrics.registry)
        self.geofence = self.add(Geofence(database, metrics, counters, plans.cache, clock))
        self.trackers = self.add(Trackers(database, counters, self.geofence, clock))
        self.devices = self.add(Devices(database, plans))
        self.geofence_configs = self.add(GeofenceConfigs(database, plans))
        self.fleet = self.add(FleetQueries(database, plans.cache, clock))
        self.familiar = self.add(FamiliarService(database, plans, clock))
        self.alerts = self.add(AlertFeed(database))
        self.incidents = self.add(Incidents(database))
        self.webhooks = self.add(Webhooks(database))
        self.channels = self.add(Channels(database, plans, clock, console_url))

        self.runs = self.add(RunService(plans, clock))
        self.territories = self.add(TerritoryService(self.runs))
        self.draft_store = draft_store = self.add(DraftStore(database))
        launcher = SearchLauncher(draft_store, database.url, "reparto.app.draft_search")
        self.drafts = self.add(DraftService(draft_store, plans, launcher))
        self.mappings = self.add(Mappings(database, clock))

        self.summaries = DaySummaries(database, plans.cache, self.days, self.fleet, clock)
        self.results = self.add(ResultQueries(self.summaries))
        self.visits = VisitObserver(database, orders)
        self.suggestions = self.add(Suggestions(database))
        self.overview = self.add(OverviewQueries(plans, self.days, self.fleet, self.incidents))
        self.activity = self.add(ActivityLog(database, self.add(KnownDepots(plans.depot_ids)), clock))

        outbox = partial(outbox_metrics, has_broker=has_broker)
        metrics.stored.readers += [outbox, plan_metrics, geofence_metrics, planner_metrics]

    def take_orders(self, events: Sequence[OrderEvent], source: BatchSource | None = None) -> None:
        self.dispatch.take_orders(events, source)

    def take_pings(self, pings: Sequence[Ping], source: BatchSource | None = None) -> Counter[str]:
        return self.geofence.take_pings(pings, source)

    @contextmanager
    def background_jobs(self, roles: Collection[Role], settings: Settings) -> Iterator[None]:
        """Runs the jobs of these roles. Other processes may run the same jobs at the same time."""
        with ExitStack() as stack:
            if Role.DISPATCH in roles:
                stack.enter_context(running(self.dispatch.jobs()))
            if Role.GEOFENCE in roles:
                stack.enter_context(running(self.geofence.jobs()))
            if Role.UPKEEP in roles:
                counters = self.geofence_metrics
                webhooks = stack.enter_context(closing(DeliverySender(self.webhooks, counters.webhook_attempts)))
                channels = stack.enter_context(closing(DeliverySender(self.channels, counters.channel_attempts)))
                retention = PingRetention(self.database, settings.keep_pings_days)
                jobs = [
                    Job("webhooks", webhooks.send_due, 0.2),
                    Job("notifications", channels.send_due, 0.5),
                    Job("retention", retention.step, 3600),
                    Job("driver links", self.driver_links.delete_ended, 3600),
                    *self.trackers.jobs(),
                    *self.summaries.jobs(),
                    *self.visits.jobs(),
                    *self.familiar.jobs(),
                    *self.activity.jobs(),
                ]
                stack.enter_context(running(jobs))
            yield

    def subscriptions(self, roles: Collection[Role], broker: "Broker") -> dict[str, "Subscription"]:
        """Returns the topics that these roles read, by the names of their consumer groups."""
        from reparto.dispatch.consumer import orders_subscription  # only a worker needs them
        from reparto.geofence.consumer import pings_subscription, traccar_subscription

        subscriptions = {}
        if Role.DISPATCH in roles:
            subscriptions["dispatch"] = orders_subscription(broker.name(topics.ORDERS), self.dispatch)
        if Role.GEOFENCE in roles:
            subscriptions["geofence"] = pings_subscription(broker.name(topics.PINGS), self.geofence)
            if topic := broker.settings.traccar_topic:
                subscriptions["traccar"] = traccar_subscription(topic, self.trackers)
        return subscriptions

    def close(self) -> None:
        self.database.close()
