"""Fills the templates."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from reparto.model.figures import route_figures, shape_figures
from reparto.model.routes import Route
from reparto.model.stops import Unserved
from reparto.planner.evaluate.result import Evaluation
from reparto.planner.replay.result import Replay
from reparto.planner.report import wording
from reparto.planner.report.comparison import side_of
from reparto.planner.report.geometry import Atlas
from reparto.planner.report.tables import causes_of, days_of, periods_of, trucks_of
from reparto.plans.result import PlanResult
from reparto_schemas.depot import Depot
from reparto_schemas.plan import Customer


def render_report(result: PlanResult) -> str:
    plan, bound = result.plan, result.lower_bound
    return (
        _environment()
        .get_template("report.html")
        .render(
            _day_by_day(plan.depot, result.routes, result.unserved, plan.customers),
            result=result,
            drawn=result.drawn,
            shapes=shape_figures(plan.territories),
            binding_date=bound.date and dt.date.fromisoformat(bound.date),
            atlas=Atlas(plan),
            trucks=trucks_of(plan, result.routes),
        )
    )


def render_evaluation(result: Evaluation) -> str:
    month, outcomes = result.month, {"Today": result.today, "With the plan": result.plan}
    sides = [side_of(title, month, outcome) for title, outcome in outcomes.items() if outcome]
    shared = _day_by_day(month.depot, result.today.routes, result.unserved, month.customers.values())
    template = _environment().get_template("evaluation.html")
    return template.render(shared, result=result, sides=sides, atlas=sides[0].atlas, binding_date=None)


def render_replay(result: Replay) -> str:
    plan, routes, atlas = result.plan, result.routes, Atlas(result.plan)
    handovers = [
        (route, said)
        for route in routes
        for timed in route.stops
        if (said := result.reasons[route.date, timed.stop.customer.customer_id]).limit
    ]
    template = _environment().get_template("replay.html")
    return template.render(
        _day_by_day(plan.depot, routes, result.unserved, plan.customers),
        result=result,
        binding_date=None,
        atlas=atlas,
        trucks=trucks_of(plan, routes),
        spare_ids=sorted({route.truck_id for route in routes} - atlas.areas.keys()),
        handovers=handovers,
        givers=Counter(stop.usual_truck_id for _, stop in handovers).most_common(),
    )


def _day_by_day(
    depot: Depot, routes: list[Route], unserved: list[Unserved], customers: Iterable[Customer]
) -> dict[str, object]:
    """What the sections on days, routes and unserved orders need."""
    days = days_of(depot, routes)
    return {
        "depot": depot,
        "roads": routes[0].stops[0].stop.roads if routes else None,
        "drawn": {},
        "figures": route_figures(depot, routes, unserved),
        "dates": sorted({day.date for day in days} | {left.order.date for left in unserved}),
        "days": days,
        "busiest": max(days, key=lambda day: (day.stops, day.weight_kg), default=None),
        "periods": periods_of(days),
        "causes": causes_of(unserved, {customer.customer_id: customer.name for customer in customers}),
    }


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
