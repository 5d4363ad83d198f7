"""Customers who come and go, and their orders month by month."""

import calendar
import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from reparto.demo.example.region import Region
from reparto.demo.example.trades import NAMES, TRADES
from reparto.model.month import Month, Order
from reparto.model.travel.projection import Projection
from reparto_schemas.depot import Depot
from reparto_schemas.plan import Customer

USUAL_CUSTOMERS = 1800
DEPOT = Depot.model_validate(
    {
        "id": "main",
        "lat": 41.62,
        "lon": -4.76,
        "timezone": "Europe/Madrid",
        "opens": "06:00",
        "closes": "18:00",
        "capacity_kg": 5000,
        "speed_kmh": 50,
        "detour_factor": 1.3,
    }
)
_FIRST_YEAR, _FIRST_MONTH = 2026, 3
_WORKING_DAYS = 24
_NEW_SHARE = 0.11
_WEEKDAY_DEMAND = np.array([1.1, 1.0, 0.95, 1.1, 1.25, 0.5])  # Monday to Saturday
_HABIT = 5  # how much likelier an order is on the customer's usual weekday
_HEAVIEST_KG = 2500


@dataclass(frozen=True, slots=True)
class _Account:
    customer: Customer
    orders_a_month: float
    order_kg: float
    weekday: int


def invent_months(seed: int, customers: int, months: int) -> Iterator[Month]:
    """Consecutive months, in each of which exactly `customers` customers order."""
    random = np.random.default_rng(seed)
    region, numbers = Region(random, customers / USUAL_CUSTOMERS), count(1)
    accounts: list[_Account] = []
    for offset in range(months):
        # Those who order least are the likeliest to stop.
        loyalty = random.gumbel(size=len(accounts)) + np.log([account.orders_a_month for account in accounts])
        accounts = [accounts[index] for index in sorted(np.argsort(loyalty)[round(_NEW_SHARE * len(accounts)) :])]
        accounts += _open_accounts(random, region, numbers, customers - len(accounts))
        years, month = divmod(_FIRST_MONTH - 1 + offset, 12)
        orders = _orders(random, accounts, _working_days(random, _FIRST_YEAR + years, month + 1))
        yield Month(DEPOT, {account.customer.customer_id: account.customer for account in accounts}, orders)


def _open_accounts(random: np.random.Generator, region: Region, numbers: Iterator[int], new: int) -> list[_Account]:
    places = Projection(DEPOT.lat, DEPOT.lon).to_degrees(region.addresses(new)).round(6).tolist()
    kinds = random.choice(len(TRADES), new, p=[trade.share for trade in TRADES])
    weekdays = random.choice(len(_WEEKDAY_DEMAND), new, p=_WEEKDAY_DEMAND / _WEEKDAY_DEMAND.sum())
    accounts = []
    for (lon, lat), kind, weekday in zip(places, kinds, weekdays, strict=True):
        trade = TRADES[kind]
        window_start, window_end = trade.windows[random.integers(len(trade.windows))]
        details = {
            "customer_id": f"C{next(numbers):05}",
            "lat": lat,
            "lon": lon,
            "window_start": window_start,
            "window_end": window_end,
            "service_minutes": int(random.integers(*trade.service_minutes, endpoint=True)),
            "name": f"{trade.signs[random.integers(len(trade.signs))]} {NAMES[random.integers(len(NAMES))]}",
        }
        orders_a_month = 1 + (trade.orders_a_month - 1) * random.gamma(3, 1 / 3)
        order_kg = trade.order_kg * random.gamma(6, 1 / 6)
        accounts.append(_Account(Customer.model_validate(details), orders_a_month, order_kg, int(weekday)))
    return accounts


def _working_days(random: np.random.Generator, year: int, month: int) -> list[dt.date]:
    """Monday to Saturday, less a few holidays."""
    dates = [dt.date(year, month, day + 1) for day in range(calendar.monthrange(year, month)[1])]
    weekdays = [date for date in dates if date.weekday() != calendar.SUNDAY]
    return [weekdays[index] for index in sorted(random.permutation(len(weekdays))[:_WORKING_DAYS])]


def _orders(random: np.random.Generator, accounts: list[_Account], dates: list[dt.date]) -> list[Order]:
    weekdays = np.array([date.weekday() for date in dates])
    is_usual = np.array([account.weekday for account in accounts])[:, None] == weekdays
    odds = np.sqrt(_WEEKDAY_DEMAND[weekdays]) * random.lognormal(0, 0.08, len(dates)) * np.where(is_usual, _HABIT, 1)
    wanted = 1 + random.poisson([account.orders_a_month - 1 for account in accounts])
    # Ranking with Gumbel noise draws each customer's days by their odds, without repeats.
    ranks = np.argsort(np.argsort(-np.log(odds) - random.gumbel(size=odds.shape)))
    days, buyers = np.nonzero((ranks < wanted[:, None]).T)
    usual_kg = np.array([account.order_kg for account in accounts])[buyers]
    weights_kg = np.clip(usual_kg * random.gamma(8, 1 / 8, len(buyers)), 1, _HEAVIEST_KG).round(1)
    prefix = f"P{dates[0]:%y%m}"
    return [
        Order(f"{prefix}-{number:05}", accounts[buyer].customer.customer_id, dates[day], weight_kg)
        for number, (day, buyer, weight_kg) in enumerate(zip(days, buyers, weights_kg.tolist(), strict=True), 1)
    ]
