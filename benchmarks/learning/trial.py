"""One trial: some days are driven and observed, and then further days are driven with and without the suggestions."""

import datetime as dt
import shutil
from collections.abc import Iterable, Sequence
from contextlib import closing
from itertools import groupby
from pathlib import Path
from statistics import fmean, median
from typing import Any, NamedTuple

from benchmarks.learning.world import World
from reparto.app.bootstrap import Services
from reparto.model.month import Month, message_fields
from reparto.model.places import km_between
from reparto.model.published import PublishedPlan
from reparto.model.stops import position
from reparto.platform.settings import Settings
from reparto_schemas.deliveries import DeliveryReport
from reparto_schemas.orders import CustomerCorrection, CustomerPosition, CustomerServiceTime, PlacedOrder, Polish
from reparto_schemas.pings import Ping
from reparto_schemas.plan import Plan
from reparto_schemas.suggestions import Suggestion

ETA_EVERY_S = 1800
# What counts as wrong on file, and as found. These are not the rules' thresholds, so tuning does not move them.
WRONG_MINUTES, WRONG_RATIO, WRONG_KM, FOUND_KM, FREQUENT_ORDERS = 3, 1.25, 0.15, 0.075, 3
ARMS = ("control", "accepted", "true values")


class EtaErrors(NamedTuple):
    """Absolute errors, in minutes."""

    planned: list[float]
    live: list[float]
    """Of every stop that is still ahead, every half hour."""


class _Depot:
    """The services on a database in `folder`, and the clock that they follow."""

    def __init__(self, folder: Path, month: Month, world: World) -> None:
        self.now, self._month, self._world = dt.datetime(2000, 1, 1, tzinfo=dt.UTC), month, world
        self.services = Services(Settings(data=folder, database_url=None).database(), lambda: self.now)

    @property
    def plan(self) -> PublishedPlan:
        plan = self.services.plans.live_plan(self._month.depot.id)
        assert plan is not None  # a trial starts by publishing it
        return plan

    def close(self) -> None:
        self.services.close()

    def run_days(self, dates: Iterable[dt.date], *, measured: bool = False) -> EtaErrors:
        errors, services, plan = EtaErrors([], []), self.services, self.plan
        for date in dates:
            self.now = plan.cutoff(date)
            orders = [PlacedOrder(**message_fields(own)) for own in self._month.orders if own.date == date]
            services.take_orders([*orders, Polish(polish=True, date=date)])
            routes = services.days.day(date, None).routes
            driven = [self._world.drive(route) for route in routes]
            arrivals_s = {order_id: at_s for own in driven for order_id, at_s in own.arrivals_s.items()}
            for stop in (stop for route in routes for stop in route.stops):
                planned_s = plan.moment(date, stop.arrival).timestamp()
                errors.planned.append(abs(planned_s - arrivals_s[stop.order_ids[0]]) / 60)
            events: list[Ping | DeliveryReport] = []
            for own in driven:
                events += [*own.pings, *own.reports]
            events.sort(key=_time_of)
            for _, group in groupby(events, lambda event: measured and _time_of(event).timestamp() // ETA_EVERY_S):
                batch = list(group)
                self.now = _time_of(batch[-1])
                services.take_pings([event for event in batch if isinstance(event, Ping)])
                services.take_orders([event for event in batch if isinstance(event, DeliveryReport)])
                if measured:
                    errors.live.extend(self._live_errors(date, arrivals_s))
            self.now = plan.cutoff(date + dt.timedelta(days=1))
        return errors

    def _live_errors(self, date: dt.date, arrivals_s: dict[str, float]) -> Iterable[float]:
        for route in self.services.fleet.progress(self.services.days.day(date, None), None).routes:
            for stop in route.stops:
                if stop.eta and (arrival_s := arrivals_s[stop.order_ids[0]]) > self.now.timestamp():
                    yield abs(stop.eta.timestamp() - arrival_s) / 60


def _time_of(event: Ping | DeliveryReport) -> dt.datetime:
    assert event.time is not None  # the simulated drivers always give one
    return event.time


def run_trial(
    folder: Path, plan: Plan, month: Month, held_out: int, seed: int, arms: Sequence[str] = ARMS
) -> dict[str, Any]:
    """The last `held_out` dates of the month are only measured. The plan must know every customer."""
    dates, world = sorted({own.date for own in month.orders}), World(PublishedPlan(plan, 1), plan.customers, seed)
    with closing(_Depot(folder / "learnt", month, world)) as depot:
        depot.services.plans.publish(plan, depot.now)
        depot.run_days(dates[:-held_out])
        while depot.services.visits.step():
            pass
        suggestions, learnt_at = depot.services.suggestions.listed(depot.plan, "open").suggestions, depot.now
    result = _accuracy(plan, month, world, suggestions, dates[-held_out])
    for arm in arms:
        with closing(_Depot(shutil.copytree(folder / "learnt", folder / arm), month, world)) as depot:
            depot.now, services = learnt_at, depot.services
            if arm == "accepted":
                ids = [own.suggestion_id for own in suggestions]
                services.suggestions.decide(depot.plan, "accept", ids, services, None, depot.now)
            elif arm == "true values":
                services.take_orders(list(_true_values(world)))
            errors = depot.run_days(dates[-held_out:], measured=True)
        result[arm] = {kind: {"mean": fmean(own), "median": median(own)} for kind, own in errors._asdict().items()}
        result["stops"] = len(errors.planned)
    return result


def _true_values(world: World) -> Iterable[CustomerCorrection]:
    for customer_id, real in world.customers.items():
        lat, lon = position(real)
        yield CustomerPosition(located=True, customer_id=customer_id, lat=lat, lon=lon)
        yield CustomerServiceTime(timed=True, customer_id=customer_id, service_minutes=world.minutes_of(real))


def _is_wrong(on_file: float, real: float) -> bool:
    return abs(on_file - real) >= WRONG_MINUTES and max(on_file, real) >= WRONG_RATIO * min(on_file, real)


def _accuracy(
    plan: Plan, month: Month, world: World, suggestions: Sequence[Suggestion], until: dt.date
) -> dict[str, Any]:
    """A suggestion is needed if the file is wrong, and close if it also halves the error or finds the real spot."""
    real = world.customers
    visits = [id_ for id_, _ in {(own.customer_id, own.date) for own in month.orders if own.date < until}]
    wrong = {
        "service_time": {
            own.customer_id
            for own in plan.customers
            if _is_wrong(world.minutes_of(own), world.minutes_of(real[own.customer_id]))
        },
        "position": {
            own.customer_id
            for own in plan.customers
            if km_between(position(own), position(real[own.customer_id])) > WRONG_KM
        },
    }

    def is_close(own: Suggestion) -> bool:
        truth = real[own.customer_id]
        if own.suggested_lat is not None and own.suggested_lon is not None:
            return km_between((own.suggested_lat, own.suggested_lon), position(truth)) <= FOUND_KM
        minutes = world.minutes_of(truth)
        return 2 * abs((own.suggested_minutes or 0) - minutes) <= abs(own.service_minutes - minutes)

    return {
        kind: {
            "suggested": sum(own.kind == kind for own in suggestions),
            "needed": sum(own.kind == kind and own.customer_id in ids for own in suggestions),
            "close": sum(own.kind == kind and own.customer_id in ids and is_close(own) for own in suggestions),
            "wrong": len(ids),
            "frequent": sum(visits.count(id_) >= FREQUENT_ORDERS for id_ in ids),
        }
        for kind, ids in wrong.items()
    }
