"""Lists the customers that change territory in a warm start, each with its reason."""

import datetime as dt
from collections.abc import Callable, Sequence

import numpy as np

from reparto.model.loads import LOAD_DIMENSIONS
from reparto.model.maps import WEEKDAYS, map_on, maps_of, with_only
from reparto.model.messages import Template
from reparto.planner.plan.continuity import Continuity
from reparto.planner.plan.model import MonthModel
from reparto.plans.result import TerritoryChange
from reparto.plans.rules.comparison import differences
from reparto_schemas.plan import Plan, WeekdayMap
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
_OTHER_MAPS = Template("reassignment.other_maps", "other maps: only one of the two plans has maps by weekday")
_NEW = Template("reassignment.new", "new: not in the plan before")
_UNPLACED = Template("reassignment.unplaced", "unplaced: its position is now missing or out of reach")
_LAPSED = Template("reassignment.lapsed", "lapsed: no longer among the customers")

_RAN_OUT = {
    "time": Template("plan.ran_out.time", "ran out of time on {date:date}"),
    "weight": Template("plan.ran_out.weight", "ran out of weight on {date:date}"),
    "volume": Template("plan.ran_out.volume", "ran out of volume on {date:date}"),
    "units": Template("plan.ran_out.units", "ran out of room for units on {date:date}"),
}


def describe_violation(dates: Sequence[dt.date], routes: Structs) -> str:
    """Names the most violated day and limit of the routes, which are indexed by territory and day."""
    day = int(routes.violation_s.sum(axis=0).argmax())
    worst = routes[:, day]
    if 2 * (worst.warp_s - worst.trip_overload_s).sum() > worst.violation_s.sum():
        limit = "time"
    else:
        fullest = (worst.load / worst.truck.capacity).max(axis=0).argmax()
        limit = LOAD_DIMENSIONS[fullest].limit
    return _RAN_OUT[limit](date=dates[day])


def list_changes(
    model: MonthModel, continuity: Continuity, before: Plan, after: Plan, adapted: Sequence[WarmStartResult]
) -> list[TerritoryChange]:
    """Returns the customers that moved, then the new ones, and then those that are no longer in the plan.

    `adapted` has an item for each of the earlier plan's maps, if the two plans have the same weekdays on each map.
    """
    whys = {
        weekday: _explainer(model, continuity, own, with_only(after, map_on(after, own.weekdays[0])), result)
        for own, result in zip(maps_of(before), adapted, strict=False)
        for weekday in own.weekdays
    }
    moved, new, removed = [], [], []
    for id_, source, target, weekdays in differences(before, after):
        if source is None:
            new.append(TerritoryChange(id_, None, target, _NEW()))
        elif target is None:
            removed.append(TerritoryChange(id_, source, None, _why_removed(model, id_)))
        else:
            reason = whys[(weekdays or WEEKDAYS)[0]](id_) if whys else _OTHER_MAPS()
            moved.append(TerritoryChange(id_, source, target, reason, tuple(weekdays)))
    return [*moved, *new, *removed]


def _explainer(
    model: MonthModel, continuity: Continuity, before: WeekdayMap, after: Plan, adapted: WarmStartResult
) -> Callable[[str], str]:
    """Returns the reason why a customer has moved on one map."""
    old, new = before.assignments, after.assignments
    cell = dict(zip((customer.customer_id for customer in model.customers), model.cell.tolist(), strict=True))
    moved = sorted(id_ for id_ in old.keys() & new.keys() if old[id_] != new[id_])
    receives_from = {new[id_]: old[id_] for id_ in moved}
    earlier, dates = set(old.values()), [model.dates[day] for day in model.days_on(before.weekdays)]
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
            return _RELIEF(territory_id=source, violation=describe_violation(dates, routes))
        if target not in earlier:
            return _LARGER_FLEET(territory_id=target)
        if source in receives_from:
            return _ROOM(territory_id=source, other_id=receives_from[source])
        return _BETTER_FIT()

    return why


def _why_removed(model: MonthModel, customer_id: str) -> str:
    return _UNPLACED() if customer_id in model.month.customers else _LAPSED()
