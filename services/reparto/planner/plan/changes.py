"""Who changed territory between two plans, and why."""

import numpy as np

from reparto.model.loads import LOAD_DIMENSIONS
from reparto.planner.plan.continuity import Continuity
from reparto.planner.plan.model import Model
from reparto.plans.result import Change
from reparto_schemas.plan import Plan
from reparto_solver.jit.arrays import Structs
from reparto_solver.territory.annealing.warm_start import WarmStartResult


def describe_violation(model: Model, routes: Structs) -> str:
    """The worst day of some routes, given by territory and day: `were over their load on 2026-03-20`."""
    day = int(routes.violation_s.sum(axis=0).argmax())
    worst = routes[:, day]
    if 2 * worst.warp_s.sum() > worst.violation_s.sum():
        limit = "ran out of time"
    else:
        fullest = (worst.load / worst.truck.capacity).max(axis=0).argmax()
        limit = f"ran out of {LOAD_DIMENSIONS[fullest].limit}"
    return f"{limit} on {model.dates[day]}"


def list_changes(
    model: Model, continuity: Continuity, before: Plan, after: Plan, adapted: WarmStartResult
) -> list[Change]:
    """The customers that moved, then the new ones, then those that lapsed."""
    old, new = before.assignments, after.assignments
    cell = dict(zip((customer.customer_id for customer in model.customers), model.cell.tolist(), strict=True))
    moved = sorted(id_ for id_ in old.keys() & new.keys() if old[id_] != new[id_])
    givers = {new[id_]: old[id_] for id_ in moved}
    remaining, earlier = set(new.values()), set(old.values())

    def why(customer_id: str) -> str:
        source, target = old[customer_id], new[customer_id]
        number = continuity.names.index(source)
        if customer_id in after.pins:
            return f"pinned: to {target}"
        if source not in remaining:
            return f"smaller fleet: {source} was dissolved"
        if adapted.start[cell[customer_id]] != number:
            return f"contiguity: among the present customers and pins, it was cut off from {source}"
        if np.any((routes := adapted.start_routes[number : number + 1]).violation_s):
            return f"relief: {source} {describe_violation(model, routes)}"
        if target not in earlier:
            return f"larger fleet: {target} is new"
        if source in givers:
            return f"room: {source} takes in customers of {givers[source]}"
        return "better fit: the territories are more compact, or their routes shorter or in time"

    return [
        *(Change(id_, old[id_], new[id_], why(id_)) for id_ in moved),
        *(Change(id_, None, new[id_], "new: not in the plan before") for id_ in sorted(new.keys() - old.keys())),
        *(Change(id_, old[id_], None, _why_gone(model, id_)) for id_ in sorted(old.keys() - new.keys())),
    ]


def _why_gone(model: Model, customer_id: str) -> str:
    if customer_id in model.month.customers:
        return "unplaced: its position is now missing or out of reach"
    return "lapsed: no longer among the customers"
