"""Gives a plan made from scratch the live plan's territory ids, so that drivers keep as many customers as they can."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import count

import numpy as np
from scipy.optimize import linear_sum_assignment

from reparto.model.colours import with_colours
from reparto.model.maps import maps_of, paired_maps, with_maps
from reparto.plans.result import PlanResult
from reparto_schemas.plan import Plan, WeekdayMap


def named_after(live: Plan, result: PlanResult) -> PlanResult:
    """Spare trucks keep their ids."""
    ids = _matching_ids(live, result.plan)
    maps = [_renamed(own, ids) for own in maps_of(result.plan)]
    routes = [replace(route, truck_id=ids.get(route.truck_id, route.truck_id)) for route in result.routes]
    return replace(
        result,
        plan=with_colours(with_maps(result.plan, maps, by_weekday=bool(result.plan.maps)), live),
        routes=sorted(routes, key=lambda route: (route.date, route.truck_id)),
        drawn={(date, ids.get(truck_id, truck_id)): legs for (date, truck_id), legs in result.drawn.items()},
        access_exceptions={customer_id: ids[around] for customer_id, around in result.access_exceptions.items()},
        compact=result.compact and named_after(live, result.compact),
    )


def _matching_ids(live: Plan, plan: Plan) -> dict[str, str]:
    """Matches the territories by the customers that they share. One that a customer is pinned to keeps its id.

    An id names a truck, so it goes to a territory with the same type of truck wherever it can.
    """
    fixed = set(plan.pins.values()) & {own.territory_id for own in plan.territories}
    new, old = ([t.territory_id for t in each.territories if t.territory_id not in fixed] for each in (plan, live))
    types = [{t.territory_id: t.truck_type for t in each.territories} for each in (plan, live)]
    same_type = [types[0][one] == types[1][other] for one in new for other in old]
    shared = np.reshape(same_type, (len(new), len(old))) * float(len(plan.assignments))
    for weekdays, before, after in paired_maps(live, plan):
        for customer_id, territory_id in after.assignments.items():
            if territory_id in new and before.assignments.get(customer_id) in old:
                shared[new.index(territory_id), old.index(before.assignments[customer_id])] += len(weekdays) / 7
    names = {new[row]: old[column] for row, column in zip(*linear_sum_assignment(shared, maximize=True), strict=True)}
    unused = (name for n in count(1) if (name := f"{live.depot.id}-{n:02}") not in {*old, *fixed})
    return names | {id_: id_ for id_ in fixed} | {id_: next(unused) for id_ in new if id_ not in names}


def _renamed(own: WeekdayMap, ids: Mapping[str, str]) -> WeekdayMap:
    territories = (t.model_copy(update={"territory_id": ids[t.territory_id]}) for t in own.territories)
    renamed = {
        "territories": sorted(territories, key=lambda territory: territory.territory_id),
        "assignments": {customer_id: ids[id_] for customer_id, id_ in own.assignments.items()},
    }
    return own.model_copy(update=renamed)
