"""Converts a depot's fleet into the types that the territory search chooses from."""

from reparto.model.fleet import DAY_IN_DRIVING_S, fleet_of, has_costs, search_cost_unit
from reparto_schemas.depot import Depot
from reparto_solver.territory.problem import UNCOUNTED, TruckSupply

MONTH_IN_DRIVING_S = 1000 * DAY_IN_DRIVING_S  # what the dearest truck is worth, if only its month costs anything


def truck_supplies(depot: Depot, months: float) -> list[TruckSupply]:
    """`months` is the length of the history. With costs, a truck is never quite free, so an idle one is not kept."""
    fleet, least = fleet_of(depot), float(has_costs(depot))
    unit = search_cost_unit(depot, fleet) or max(own.cost_per_month for own in fleet) / MONTH_IN_DRIVING_S or 1
    return [
        TruckSupply(own.limits, own.count or UNCOUNTED, max(least, own.cost_per_month * months / unit)) for own in fleet
    ]
