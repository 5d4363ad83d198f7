"""Generates each month's customers, with some churn between months, and their orders."""

import calendar
import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from reparto.demo.example.fleet import DEPOT, mixed_depot, with_rules
from reparto.demo.example.region import Region
from reparto.demo.example.segments import NAMES, REOPENING, SEGMENTS
from reparto.model.month import Month, Order
from reparto.model.travel.projection import Projection
from reparto_schemas.plan import Customer

USUAL_CUSTOMERS = 1800
_FIRST_YEAR, _FIRST_MONTH = 2026, 3
_WORKING_DAYS = 24
_NEW_SHARE = 0.11
_WEEKDAY_DEMAND = np.array([1.1, 1.0, 0.95, 1.1, 1.25, 0.5])  # Monday to Saturday
_USUAL_WEEKDAY_ODDS = 5  # how much likelier an order is on the customer's usual weekday
_MAX_ORDER_KG = 2500


@dataclass(frozen=True, slots=True)
class _CustomerProfile:
    customer: Customer
    reopens: bool
    is_in_old_town: bool
    orders_a_month: float
    order_kg: float
    weekday: int


def invent_months(seed: int, customers: int, months: int, *, one_type: bool = False) -> Iterator[Month]:
    """Yields consecutive months, in each of which exactly `customers` customers order.

    With `one_type` the orders are the same, but there are no types, shifts, breaks, costs or second windows.
    """
    depot = DEPOT if one_type else mixed_depot(customers / USUAL_CUSTOMERS)
    rng = np.random.default_rng(seed)
    region, numbers = Region(rng, customers / USUAL_CUSTOMERS), count(1)
    profiles: list[_CustomerProfile] = []
    for offset in range(months):
        # The customers that order least are the likeliest to leave.
        retention = rng.gumbel(size=len(profiles)) + np.log([profile.orders_a_month for profile in profiles])
        profiles = [profiles[index] for index in sorted(np.argsort(retention)[round(_NEW_SHARE * len(profiles)) :])]
        profiles += _new_profiles(rng, region, numbers, customers - len(profiles))
        years, month = divmod(_FIRST_MONTH - 1 + offset, 12)
        orders = _orders(rng, profiles, _working_days(rng, _FIRST_YEAR + years, month + 1))
        details = (
            own.customer
            if one_type
            else with_rules(own.customer, reopens=own.reopens, is_in_old_town=own.is_in_old_town)
            for own in profiles
        )
        yield Month(depot, {customer.customer_id: customer for customer in details}, orders)


def _new_profiles(rng: np.random.Generator, region: Region, numbers: Iterator[int], new: int) -> list[_CustomerProfile]:
    addresses = region.addresses(new)
    places = Projection(DEPOT.lat, DEPOT.lon).to_degrees(addresses).round(6).tolist()
    kinds = rng.choice(len(SEGMENTS), new, p=[segment.share for segment in SEGMENTS])
    weekdays = rng.choice(len(_WEEKDAY_DEMAND), new, p=_WEEKDAY_DEMAND / _WEEKDAY_DEMAND.sum())
    profiles = []
    for (lon, lat), in_old_town, kind, weekday in zip(
        places, region.in_old_town(addresses), kinds, weekdays, strict=True
    ):
        segment = SEGMENTS[kind]
        window_start, window_end = segment.windows[rng.integers(len(segment.windows))]
        details = {
            "customer_id": f"C{next(numbers):05}",
            "lat": lat,
            "lon": lon,
            "window_start": window_start,
            "window_end": window_end,
            "service_minutes": int(rng.integers(*segment.service_minutes, endpoint=True)),
            "name": f"{segment.prefixes[rng.integers(len(segment.prefixes))]} {NAMES[rng.integers(len(NAMES))]}",
        }
        orders_a_month = 1 + (segment.orders_a_month - 1) * rng.gamma(3, 1 / 3)
        order_kg = segment.order_kg * rng.gamma(6, 1 / 6)
        customer = Customer.model_validate(details)
        reopens = customer.name.startswith(REOPENING) and window_end <= "14:00"
        profiles.append(_CustomerProfile(customer, reopens, bool(in_old_town), orders_a_month, order_kg, int(weekday)))
    return profiles


def _working_days(rng: np.random.Generator, year: int, month: int) -> list[dt.date]:
    """Returns the Mondays to Saturdays, without a few random holidays."""
    dates = [dt.date(year, month, day + 1) for day in range(calendar.monthrange(year, month)[1])]
    weekdays = [date for date in dates if date.weekday() != calendar.SUNDAY]
    return [weekdays[index] for index in sorted(rng.permutation(len(weekdays))[:_WORKING_DAYS])]


def _orders(rng: np.random.Generator, profiles: list[_CustomerProfile], dates: list[dt.date]) -> list[Order]:
    weekdays = np.array([date.weekday() for date in dates])
    is_usual = np.array([profile.weekday for profile in profiles])[:, None] == weekdays
    odds = (
        np.sqrt(_WEEKDAY_DEMAND[weekdays])
        * rng.lognormal(0, 0.08, len(dates))
        * np.where(is_usual, _USUAL_WEEKDAY_ODDS, 1)
    )
    wanted = 1 + rng.poisson([profile.orders_a_month - 1 for profile in profiles])
    # Ranking with Gumbel noise draws each customer's days by their odds, without repeats.
    ranks = np.argsort(np.argsort(-np.log(odds) - rng.gumbel(size=odds.shape)))
    days, buyers = np.nonzero((ranks < wanted[:, None]).T)
    usual_kg = np.array([profile.order_kg for profile in profiles])[buyers]
    weights_kg = np.clip(usual_kg * rng.gamma(8, 1 / 8, len(buyers)), 1, _MAX_ORDER_KG).round(1)
    prefix = f"P{dates[0]:%y%m}"
    return [
        Order(f"{prefix}-{number:05}", profiles[buyer].customer.customer_id, dates[day], weight_kg)
        for number, (day, buyer, weight_kg) in enumerate(zip(days, buyers, weights_kg.tolist(), strict=True), 1)
    ]
