"""The lower bound on the fleet, in plain words."""

from reparto.model.loads import LOAD_DIMENSIONS
from reparto.planner.plan.model import Model
from reparto.plans.result import LowerBound
from reparto_solver.territory.bounds import lower_bound


def prove_lower_bound(model: Model) -> LowerBound:
    bound = lower_bound(model.problem) if model.stops else None
    if bound is None or bound.trucks == 1:
        return LowerBound(1, "weight", None, "Every plan has at least one truck.")
    date, fewer = model.dates[bound.day].isoformat(), bound.trucks - 1
    fleet = "one truck" if fewer == 1 else f"{fewer} trucks"
    limit = "time" if bound.dimension is None else LOAD_DIMENSIONS[bound.dimension].limit
    if limit == "time":
        proof = (
            f"serving {bound.stops:,} of the stops takes at least {bound.needed / 3600:,.1f} hours of driving, "
            f"unloading and waiting, and the depot's hours give {fleet} only {bound.available / 3600:,.1f}"
        )
    elif limit == "weight":
        proof = f"the orders weigh {bound.needed:,.0f} kg, and {fleet} can carry only {bound.available:,.0f} kg"
    else:
        proof = f"the orders fill {bound.needed:,.1f} m³, and {fleet} can hold only {bound.available:,.1f} m³"
    return LowerBound(bound.trucks, limit, date, f"On {date} {proof}.")
