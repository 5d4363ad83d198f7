"""What each extra truck would buy: plans of the next few sizes, dispatched on days that no search has seen."""

import datetime as dt
from collections.abc import Sequence

import numpy as np

from reparto.domain.month import Month, Order
from reparto.domain.replay import ReplayFigures
from reparto.domain.result import FleetRisk
from reparto.planner.budget import Budget
from reparto.planner.model import Model
from reparto.planner.replay import replay_month
from reparto.planner.searching import Request
from reparto_schemas.plan import Plan
from reparto_solver.best.solve import solve_larger
from reparto_solver.forecast import Days, Forecast
from reparto_solver.snapshots import Snapshot, fleet_of

SHORTEST_LIMIT_S = 20  # with less, all the time goes to the plan itself
SEARCH_SHARE, LARGER_SHARE = 0.75, 0.1  # of the limits; the rest is for dispatching
EXTRA_TRUCKS = 2
DAYS_A_MONTH = 30.4
MOST_MONTHS = 4
DAYS_AT_A_TIME = 4  # between looks at the clock


def weigh_fleets(model: Model, found: Snapshot, plan: Plan, budget: Budget, request: Request) -> list[FleetRisk]:
    """The risks of the plan found, and of quick plans with the next few sizes of fleet."""
    if request.forecast is None:
        return []
    plans = [plan]
    for extra in range(1, EXTRA_TRUCKS + 1):
        budget.release(SEARCH_SHARE + LARGER_SHARE * extra / EXTRA_TRUCKS)
        if budget.spend(None) >= 1 or fleet_of(found) == len(found.owner):
            break
        if not (larger := solve_larger(model.problem, found, request.forecast, budget, request.seed, request.threads)):
            break
        found = larger
        plans.append(model.read(found)[0])
    budget.release(1)
    return _estimate(model, request.forecast, plans, budget, request.seed)


def _estimate(model: Model, forecast: Forecast, plans: Sequence[Plan], budget: Budget, seed: int) -> list[FleetRisk]:
    """Dispatch whole imagined months under each plan while time lasts. All plans meet the same days."""
    rng = np.random.default_rng([seed % 2**64, 1])
    span_days = (model.dates[-1] - model.dates[0]).days + 1
    # A folder of about a month is one, however many days at its ends had no orders.
    months_of_history = 1 if 21 <= span_days <= 35 else max(span_days, 7) / DAYS_A_MONTH
    days = max(1, round(len(model.dates) / months_of_history))
    lightest_first = np.argsort(forecast.work)
    months: list[list[list[ReplayFigures]]] = []
    while len(months) < MOST_MONTHS:
        after = lightest_first[((np.arange(days) + rng.random()) * len(model.dates) / days).astype(int)]
        month: list[list[ReplayFigures]] = [[] for _ in plans]
        for start in range(0, days, DAYS_AT_A_TIME):
            imagined = _as_month(model, forecast.draw(after[start : start + DAYS_AT_A_TIME], rng))
            for figures, plan in zip(month, plans, strict=True):
                if budget.overdrawn():
                    return _per_month(plans, months, days)
                figures.append(replay_month(plan, imagined, polish=False).figures)
            budget.report()
        months.append(month)
    return _per_month(plans, months, days)


def _as_month(model: Model, days: Days) -> Month:
    customers, orders = {}, []
    for number, (day, like, at, scale) in enumerate(zip(*(column.tolist() for column in days[:4]), strict=True)):
        stop, host = model.stops[like - 1], model.stops[at - 1].customer
        customer = stop.customer
        if at != like:
            customer = customer.model_copy(update={"customer_id": f"\n{number}", "lat": host.lat, "lon": host.lon})
        customers[customer.customer_id] = customer
        date, load = model.dates[-1] + dt.timedelta(day + 1), (stop.weight_kg * scale, stop.volume_m3 * scale)
        orders.append(Order(str(number), customer.customer_id, date, *load, stop.service_s / 60))
    return Month(model.month.depot, customers, orders)


def _per_month(plans: Sequence[Plan], months: list[list[list[ReplayFigures]]], days: int) -> list[FleetRisk]:
    def mean(index: int, name: str) -> float:
        return float(sum(getattr(figures, name) for month in months for figures in month[index]) / len(months))

    return [
        FleetRisk(
            trucks=len(plan.territories),
            days_tried=days * len(months),
            handed_over=round(mean(index, "handed_over"), 1),
            with_usual_driver=round(1 - mean(index, "handed_over") / max(1, mean(index, "stops")), 4),
            spare_truck_days=round(mean(index, "spare_truck_days"), 1),
            infeasible_truck_days=round(mean(index, "infeasible_truck_days"), 1),
            unserved_but_possible=round(mean(index, "unserved_but_possible"), 1),
        )
        for index, plan in enumerate(plans if months else ())
    ]
