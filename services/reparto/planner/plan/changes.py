"""Lists the customers that change territory in a warm start, each with its reason."""

import numpy as np

from reparto.model.loads import LOAD_DIMENSIONS
from reparto.model.messages import Template
from reparto.planner.plan.continuity import Continuity
from reparto.planner.plan.model import MonthModel
from reparto.plans.result import TerritoryChange
from reparto_schemas.plan import Plan
from reparto_solver.jit.arrays import Structs
from reparto_solver.territory.annealing.warm_start import WarmStartResult

PINNED = Template("reassignment.pinned", "pinned: to {territory_id}")
_SMALLER_FLEET = Template("reassignment.smaller_fleet", "smaller fleet: {territory_id} was dissolved")
_LARGER_FLEET = Template("reassignment.larger_fleet", "larger fleet: {territory_id} is new")
_CONTIGUITY = Template(
    "reassignment.contiguity", "contiguity: among the present customers and pins, it was cut off from {territory_id}"
)
_ACCESS = Template("reassignment.access", "access: it bars the truck of {territory_id}")
_RELIEF = Template("reassignment.relief", "relief: {territory_id} {violation}")
_ROOM = Template("reassignment.room", "room: {territory_id} takes in customers of {other_id}")
_BETTER_FIT = Template(
    "reassignment.better_fit", "better fit: the territories are more compact, or their routes shorter or in time"
)
_NEW = Template("reassignment.new", "new: not in the plan before")
_UNPLACED = Template("reassignment.unplaced", "unplaced: its position is now missing or out of reach")
_LAPSED = Template("reassignment.lapsed", "lapsed: no longer among the customers")

_RAN_OUT = {
    "time": Template("plan.ran_out.time", "ran out of time on {date:date}"),
    "weight": Template("plan.ran_out.weight", "ran out of weight on {date:date}"),
    "volume": Template("plan.ran_out.volume", "ran out of volume on {date:date}"),
    "units": Template("plan.ran_out.units", "ran out of room for units on {date:date}"),
}


def describe_violation(model: MonthModel, routes: Structs) -> str:
    """Names the most violated day and limit of the routes, which are indexed by territory and day."""
    day = int(routes.violation_s.sum(axis=0).argmax())
    worst = routes[:, day]
    if 2 * (worst.warp_s - worst.trip_overload_s).sum() > worst.violation_s.sum():
        limit = "time"
    else:
        fullest = (worst.load / worst.truck.capacity).max(axis=0).argmax()
        limit = LOAD_DIMENSIONS[fullest].limit
    return _RAN_OUT[limit](date=model.dates[day])


def list_changes(
    model: MonthModel, continuity: Continuity, before: Plan, after: Plan, adapted: WarmStartResult
) -> list[TerritoryChange]:
    """Returns the customers that moved, then the new ones, and then those that are no longer in the plan."""
    old, new = before.assignments, after.assignments
    cell = dict(zip((customer.customer_id for customer in model.customers), model.cell.tolist(), strict=True))
    moved = sorted(id_ for id_ in old.keys() & new.keys() if old[id_] != new[id_])
    receives_from = {new[id_]: old[id_] for id_ in moved}
    earlier = set(old.values())
    truck_types = {territory.territory_id: territory.truck_type for territory in after.territories}

    def why(customer_id: str) -> str:
        source, target = old[customer_id], new[customer_id]
        number = continuity.names.index(source)
        if customer_id in after.pins:
            return PINNED(territory_id=target)
        if source not in truck_types:
            return _SMALLER_FLEET(territory_id=source)
        if truck_types[source] in model.month.customers[customer_id].barred_types:
            return _ACCESS(territory_id=source)
        if adapted.start[cell[customer_id]] != number:
            return _CONTIGUITY(territory_id=source)
        if np.any((routes := adapted.start_routes[number : number + 1]).violation_s):
            return _RELIEF(territory_id=source, violation=describe_violation(model, routes))
        if target not in earlier:
            return _LARGER_FLEET(territory_id=target)
        if source in receives_from:
            return _ROOM(territory_id=source, other_id=receives_from[source])
        return _BETTER_FIT()

    return [
        *(TerritoryChange(id_, old[id_], new[id_], why(id_)) for id_ in moved),
        *(TerritoryChange(id_, None, new[id_], _NEW()) for id_ in sorted(new.keys() - old.keys())),
        *(TerritoryChange(id_, old[id_], None, _why_removed(model, id_)) for id_ in sorted(old.keys() - new.keys())),
    ]


def _why_removed(model: MonthModel, customer_id: str) -> str:
    return _UNPLACED() if customer_id in model.month.customers else _LAPSED()
