"""Fills the templates."""

import datetime as dt
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from reparto.domain.figures import route_figures, shape_figures
from reparto.domain.result import PlanResult
from reparto.planner.report import wording
from reparto.planner.report.atlas import Atlas
from reparto.planner.report.tables import causes_of, days_of, periods_of, trucks_of


def render_report(result: PlanResult) -> str:
    plan, bound = result.plan, result.lower_bound
    days = days_of(plan.depot, result.routes)
    dates = sorted({day.date for day in days} | {left.order.date for left in result.unserved})
    busiest = max(days, key=lambda day: (day.stops, day.weight_kg), default=None)
    template = _environment().get_template("report.html")
    return template.render(
        result=result,
        depot=plan.depot,
        figures=route_figures(plan.depot, result.routes, result.unserved),
        shapes=shape_figures(plan.territories),
        binding_date=bound.date and dt.date.fromisoformat(bound.date),
        atlas=Atlas(plan),
        dates=dates,
        days=days,
        busiest=busiest,
        periods=periods_of(days),
        trucks=trucks_of(plan, result.routes),
        causes=causes_of(result.unserved, {customer.customer_id: customer.name for customer in plan.customers}),
    )


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("reparto.planner.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(wording.FILTERS)
    return environment
