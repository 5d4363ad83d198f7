"""Computes the lower bound on the fleet size and explains it, and computes that on the truck-days."""

from reparto.model.loads import LOAD_DIMENSIONS
from reparto.model.messages import Template
from reparto.planner.plan.model import MonthModel
from reparto.plans.result import BOUND_ON_DATE, LowerBound
from reparto_solver.territory.bounds import day_bounds, strongest

_AT_LEAST_ONE = Template("plan.bound.one_truck", "Every plan has at least one truck.")
_FLEET = Template("plan.bound.fleet", "one truck", "{count} trucks")
_TIME = Template(
    "plan.bound.time",
    "serving {stops:,} of the stops takes at least {needed_h:,.1f} hours of driving, unloading and waiting, and the"
    " working hours of {fleet} are only {available_h:,.1f}",
)
_WEIGHT = Template(
    "plan.bound.weight", "the orders weigh {needed_kg:,.0f} kg, and {fleet} can carry only {available_kg:,.0f} kg"
)
_VOLUME = Template(
    "plan.bound.volume", "the orders fill {needed_m3:,.1f} m³, and {fleet} can hold only {available_m3:,.1f} m³"
)
_UNITS = Template(
    "plan.bound.units", "the orders have {needed:,.0f} units, and {fleet} can hold only {available:,.0f} units"
)


def prove_lower_bound(model: MonthModel) -> LowerBound:
    bounds = day_bounds(model.problem) if model.stops else []
    truck_days = sum(bound.trucks for bound in bounds)
    if not bounds or (bound := strongest(bounds)).trucks == 1:
        return LowerBound(1, "weight", None, _AT_LEAST_ONE(), truck_days)
    date, fleet = model.dates[bound.day], _FLEET(count=bound.trucks - 1)
    limit = "time" if bound.dimension is None else LOAD_DIMENSIONS[bound.dimension].limit
    if limit == "time":
        proof = _TIME(stops=bound.stops, needed_h=bound.needed / 3600, fleet=fleet, available_h=bound.available / 3600)
    elif limit == "weight":
        proof = _WEIGHT(needed_kg=bound.needed, fleet=fleet, available_kg=bound.available)
    elif limit == "units":
        proof = _UNITS(needed=bound.needed, fleet=fleet, available=bound.available)
    else:
        proof = _VOLUME(needed_m3=bound.needed, fleet=fleet, available_m3=bound.available)
    return LowerBound(bound.trucks, limit, date.isoformat(), BOUND_ON_DATE(date=date, proof=proof), truck_days)
