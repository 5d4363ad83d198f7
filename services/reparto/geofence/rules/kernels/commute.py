"""A truck that spent the night elsewhere may stay there until it is due, and then drive to the yard to load."""

from reparto.geofence.rules.kernels.layout import BREACH, DEPOT, TruckContext
from reparto.geofence.rules.kernels.visits import away_km
from reparto_solver.jit.decorators import kernel

# The corridor to the depot. No road on the way is known, so the depot's settings for corridors may be too strict.
DETOUR_KM, DETOUR_SHARE, HEADWAY = 3.0, 0.2, 0.4


@kernel
def track_commute(truck: TruckContext, driven_km: float) -> bool:
    """A commute begins if the truck is first heard before it is due to leave, or its first move is towards the depot.

    It ends for good once the truck has stayed in the yard, leaves the corridor, or stands for long when it is due.
    Returns whether it has just ended in one of the last two ways.
    """
    zone, state, now_s, depot_km = truck.zone, truck.state, truck.state.times_s[-1], away_km(truck, DEPOT)
    allowed_km = (1 + DETOUR_SHARE) * depot_km + DETOUR_KM
    if state.began_s == now_s:
        state.commuting = state.commuting or (now_s <= zone.leaves_s and not state.under_way)
        state.commute_km = allowed_km
    elif driven_km and state.commute_km > 0:
        state.commuting = state.commuting or not (state.outbound or state.jumping or state.since_s[BREACH])
        state.commute_km = min(state.commute_km - HEADWAY * driven_km, allowed_km) if state.commuting else 0.0
    has_load = state.was_in_yard or state.departed or (zone.has_load and now_s > zone.leaves_s)
    is_overdue = now_s - max(state.rest_s, zone.leaves_s) > zone.long_stop_s
    if has_load or is_overdue or not zone.stops or depot_km - state.accuracy_km > state.commute_km:
        # The commute gathered no evidence, so a truck that it no longer explains is judged by where it is.
        is_unexplained = state.commuting and not has_load and zone.stops > 0
        state.commuting, state.commute_km = False, 0.0
        return bool(is_unexplained)
    return False
