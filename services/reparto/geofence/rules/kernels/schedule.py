"""What a truck is scheduled to be doing at the time of its last ping."""

from reparto.geofence.rules.kernels.layout import DEPOT, TruckContext
from reparto.geofence.rules.kernels.visits import away_km, first_ahead, last_visit_s, next_stop
from reparto_solver.jit.decorators import kernel

LOADING_S = 900  # a truck in the yard has its load from this long before it is due to leave
UNLOADING_S = 300
INNER_YARD_KM = 0.3  # further from the depot, a truck may already be on the street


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
def track_load(truck: TruckContext) -> None:
    """A truck is loaded if its trip has stops left, unless it is driving to work or is back for the day."""
    zone, state, now_s = truck.zone, truck.state, truck.state.times_s[-1]
    is_back = state.returned_s >= truck.targets[DEPOT].home_leaves_s and state.returned_s >= last_visit_s(truck)
    has_stayed = state.outside_pings <= 1 and now_s - state.entry_s >= UNLOADING_S
    state.has_unloaded = is_back and (state.has_unloaded or has_stayed)
    if state.commuting or state.has_unloaded or (is_back and state.in_yard) or next_stop(truck)[0] == DEPOT:
        state.loaded = False
    else:
        is_leaving = state.outbound and away_km(truck, DEPOT) > INNER_YARD_KM and now_s >= zone.opens_s
        state.loaded = state.departed or not state.in_yard or is_leaving or now_s >= zone.leaves_s - LOADING_S
