"""How a search values a change to a route."""

from typing import NamedTuple

from reparto_solver.jit.arrays import Struct
from reparto_solver.jit.decorators import inline_kernel, kernel

NO_POSITION = -1
FEASIBILITY_FIRST = 1e9  # A penalty weight for a second of violation that no saving in driving can outweigh.


class CostModel(NamedTuple):
    """How a search values a change to a route. Costs are in seconds of driving."""

    fixed: float
    """The part of the cost that does not depend on the position."""
    driving: float
    """The cost of a second of driving."""
    shift: float
    """The cost of a second of the shift."""
    penalty: float
    """The penalty weight, which is the cost of a second of violation."""
    violation_before_s: int
    overload_s: int
    """The overload after the change, if it has the same penalty weight as time warp. Otherwise it is zero."""
    surcharge_s: int
    """What is added to any violation above zero."""


class RouteChange(NamedTuple):
    added_driving_s: int
    warp_s: int
    """The time warp of the whole route after the change."""
    added_shift_s: int


class Insertion(NamedTuple):
    cost: float
    before: int
    """The stop that the new one would follow, or NO_POSITION."""
    change: RouteChange
    reloads: int
    """Where the truck would reload next to the new stop, as `insert` takes it."""


@inline_kernel
def time_cost_model(route: Struct, usage_penalty: float, penalty: float) -> CostModel:
    """Return a model that counts the route's running cost, a further penalty on driving, and time warp."""
    return CostModel(0.0, route.truck.driving_cost + usage_penalty, route.truck.shift_cost, penalty, route.warp_s, 0, 0)


@kernel
def with_surcharge_s(violation_s: int, surcharge_s: int) -> int:
    return violation_s + surcharge_s if violation_s else 0


@inline_kernel
def change_cost(model: CostModel, change: RouteChange) -> float:
    violation_s = with_surcharge_s(change.warp_s + model.overload_s, model.surcharge_s)
    running = model.driving * change.added_driving_s + model.shift * change.added_shift_s
    return model.fixed + running + model.penalty * (violation_s - model.violation_before_s)
