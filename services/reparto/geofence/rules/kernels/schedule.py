"""What a truck is scheduled to be doing at the time of its last ping."""

from reparto.geofence.rules.kernels.layout import DEPOT, TruckContext
from reparto.geofence.rules.kernels.visits import first_ahead, last_visit_s
from reparto_solver.jit.decorators import kernel

LOADING_S = 900  # a truck in the yard has its load from this long before it is due to leave


@kernel
def is_scheduled(truck: TruckContext) -> bool:
    """Returns whether the truck has a route, and is within the hours in which it may move."""
    return bool(truck.zone.stops and truck.zone.first_s <= truck.state.times_s[-1] <= truck.zone.last_s)


@kernel
def is_delivering(truck: TruckContext) -> bool:
    """Returns whether the truck should be on its way to a stop, which may be by way of the depot."""
    begun = truck.zone.in_service and (truck.state.set_out_s or truck.state.times_s[-1] >= truck.zone.leaves_s)
    return bool(begun and is_scheduled(truck) and first_ahead(truck) != DEPOT)


@kernel
def may_be_loaded(truck: TruckContext) -> bool:
    """Returns whether the truck has stops left, and is neither driving to work nor back for the day without them."""
    zone, state = truck.zone, truck.state
    if state.commuting or first_ahead(truck) == DEPOT:
        return False
    if state.returned_s >= truck.targets[DEPOT].home_leaves_s and state.returned_s >= last_visit_s(truck):
        return False
    return bool(state.departed or not state.in_yard or state.times_s[-1] >= zone.leaves_s - LOADING_S)
