"""What a truck is scheduled to be doing at the time of its last ping."""

from reparto.geofence.rules.kernels.layout import DEPOT, TruckContext
from reparto.geofence.rules.kernels.visits import first_ahead
from reparto_solver.jit.decorators import kernel


@kernel
def is_scheduled(truck: TruckContext) -> bool:
    """Returns whether the truck has a route, and is within the hours in which it may move."""
    return bool(truck.zone.stops and truck.zone.first_s <= truck.state.times_s[-1] <= truck.zone.last_s)


@kernel
def is_delivering(truck: TruckContext) -> bool:
    """Returns whether the truck should be on its way to a stop, which may be by way of the depot."""
    begun = truck.zone.in_service and (truck.state.set_out_s or truck.state.times_s[-1] >= truck.zone.leaves_s)
    return bool(begun and is_scheduled(truck) and first_ahead(truck) != DEPOT)
