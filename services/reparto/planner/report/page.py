"""Renders the three kinds of report from their templates."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from reparto.model.figures import route_figures, shape_figures
from reparto.model.messages import CodedText
from reparto.model.routes import Route
from reparto.model.stops import Unserved
from reparto.planner.evaluate.result import Evaluation
from reparto.planner.replay.result import Replay
from reparto.planner.report import formatting as formatting
from reparto.planner.report.comparison import summarise_assignment
from reparto.planner.report.geometry import MapGeometry
from reparto.planner.report.tables import group_by_cause, split_into_periods, summarise_days, summarise_territories
from reparto.plans.result import BOUND_ON_DATE, PlanResult
from reparto_schemas.depot import Depot
from reparto_schemas.plan import Customer


def render_report(result: PlanResult) -> str:
    plan, bound = result.plan, result.lower_bound
    return (
        _environment()
        .get_template("plan.html")
        .render(
            _shared_variables(plan.depot, result.routes, result.unserved, plan.customers),
            result=result,
            drawn=result.drawn,
            shapes=shape_figures(plan.territories),
            binding_date=bound.date and dt.date.fromisoformat(bound.date),
            bound_proof=_proof_without_date(bound.explanation),
            geometry=MapGeometry(plan),
            trucks=summarise_territories(plan, result.routes),
        )
    )


def render_evaluation(result: Evaluation) -> str:
    month, assignments = result.month, {"Today": result.today, "With the plan": result.plan}
    summaries = [
        summarise_assignment(title, month, assignment) for title, assignment in assignments.items() if assignment
    ]
    shared = _shared_variables(month.depot, result.today.routes, result.unserved, month.customers.values())
    template = _environment().get_template("evaluation.html")
    return template.render(
        shared, result=result, summaries=summaries, geometry=summaries[0].geometry, binding_date=None
    )


def render_replay(result: Replay) -> str:
    plan, routes, geometry = result.plan, result.routes, MapGeometry(result.plan)
    handovers = [
        (route, stop)
        for route in routes
        for timed in route.stops
        if (stop := result.reasons[route.date, timed.stop.customer.customer_id]).limit
    ]
    template = _environment().get_template("replay.html")
    return template.render(
        _shared_variables(plan.depot, routes, result.unserved, plan.customers),
        result=result,
        binding_date=None,
        geometry=geometry,
        trucks=summarise_territories(plan, routes),
        spare_ids=sorted({route.truck_id for route in routes} - geometry.areas.keys()),
        handovers=handovers,
        source_trucks=Counter(stop.usual_truck_id for _, stop in handovers).most_common(),
    )


def _shared_variables(
    depot: Depot, routes: list[Route], unserved: list[Unserved], customers: Iterable[Customer]
) -> dict[str, object]:
    """Returns the variables of the sections on days, routes and unserved orders."""
    days = summarise_days(depot, routes)
    return {
        "depot": depot,
        "roads": routes[0].stops[0].stop.roads if routes else None,
        "drawn": {},
        "figures": route_figures(depot, routes, unserved),
        "dates": sorted({day.date for day in days} | {each.order.date for each in unserved}),
        "days": days,
        "busiest": max(days, key=lambda day: (day.stops, day.weight_kg), default=None),
        "periods": split_into_periods(days),
        "causes": group_by_cause(unserved, {customer.customer_id: customer.name for customer in customers}),
    }


def _proof_without_date(explanation: str) -> str | None:
    """The headline names the binding day itself, so it needs only the rest of the explanation."""
    if isinstance(explanation, CodedText) and BOUND_ON_DATE.matches(explanation):
        return str(explanation.params["proof"])
    return None


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("reparto.planner.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(formatting.FILTERS)
    return environment
