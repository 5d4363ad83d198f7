"""Gives a plan made from scratch the live plan's territory ids, so that drivers keep as many customers as they can."""

from itertools import count

import numpy as np
from scipy.optimize import linear_sum_assignment

from reparto.model.colours import with_colours
from reparto_schemas.plan import Plan


def named_after(live: Plan, plan: Plan) -> Plan:
    """Matches the territories by the customers that they share. One that a customer is pinned to keeps its id.

    An id names a truck, so it goes to a territory with the same type of truck wherever it can.
    """
    fixed = set(plan.pins.values()) & set(plan.assignments.values())
    new, old = ([t.territory_id for t in each.territories if t.territory_id not in fixed] for each in (plan, live))
    types = [{t.territory_id: t.truck_type for t in each.territories} for each in (plan, live)]
    same_type = [types[0][one] == types[1][other] for one in new for other in old]
    shared = np.reshape(same_type, (len(new), len(old))) * float(len(plan.assignments))
    for customer_id, territory_id in plan.assignments.items():
        if territory_id in new and live.assignments.get(customer_id) in old:
            shared[new.index(territory_id), old.index(live.assignments[customer_id])] += 1
    names = {new[row]: old[column] for row, column in zip(*linear_sum_assignment(shared, maximize=True), strict=True)}
    unused = (name for n in count(1) if (name := f"{live.depot.id}-{n:02}") not in {*old, *fixed})
    names |= {id_: id_ for id_ in fixed} | {id_: next(unused) for id_ in new if id_ not in names}
    territories = (t.model_copy(update={"territory_id": names[t.territory_id]}) for t in plan.territories)
    renamed = {
        "territories": sorted(territories, key=lambda territory: territory.territory_id),
        "assignments": {customer_id: names[id_] for customer_id, id_ in plan.assignments.items()},
    }
    return with_colours(plan.model_copy(update=renamed), live)
