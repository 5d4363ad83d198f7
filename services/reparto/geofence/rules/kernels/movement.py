"""Moves a truck to a ping, and measures its stands and the distance that it drives."""

from reparto.geofence.rules.kernels.breaks import end_stand
from reparto.geofence.rules.kernels.layout import KM_PER_DEGREE, TRAIL, TruckContext
from reparto.geofence.rules.kernels.misplaced import pass_stops_near_stand
from reparto.geofence.rules.kernels.shapes import length
from reparto.geofence.rules.kernels.visits import YARD_KM
from reparto_solver.jit.arrays import Struct
from reparto_solver.jit.decorators import inline_kernel, kernel

STILL_KM = 0.15  # a shorter move is jitter, and does not count as driving
GAP_S = 180  # a longer gap between pings may hide a stop, if driving does not explain it; the path is then unknown
GAP_KM = 0.5  # except for a truck that has moved less than this
HALT_KM, HALT_END_PINGS = 0.35, 3  # a halt ends after this many consecutive pings that are this far from it
SLOW_PACE = 1.1  # driving may take this many times the planned time before the rest counts as standing


@inline_kernel
def add_distance(zone: Struct, state: Struct, driven_km: float, was_brief: bool) -> None:
    """A jump adds nothing, and neither does a single ping away from where the truck is standing."""
    east_km = (state.lons[-1] - state.lons[-3]) * zone.km_per_lon
    is_back = length(east_km, (state.lats[-1] - state.lats[-3]) * KM_PER_DEGREE) <= STILL_KM
    if was_brief and is_back and state.last_km and state.times_s[-1] - state.times_s[-2] <= GAP_S:
        state.km, state.last_km = state.km - state.last_km, 0.0
    else:
        state.last_km = 0.0 if state.jumping else driven_km
        state.km += state.last_km


@inline_kernel
def track_halt(zone: Struct, state: Struct) -> None:
    if state.halt_s:
        is_away = length(state.x - state.halt_x, state.y - state.halt_y) > HALT_KM + state.accuracy_km
        state.away_pings = state.away_pings + 1 if is_away or state.in_yard else 0
    if state.away_pings >= HALT_END_PINGS:
        state.halt_s, state.away_pings = 0.0, 0
    if not (state.halt_s or state.in_yard) and state.times_s[-1] - state.rest_s >= min(zone.dwell_s, zone.halt_s):
        state.halt_x, state.halt_y, state.halt_s = state.rest_x, state.rest_y, state.rest_s


@kernel
def move(truck: TruckContext, time_s: float, lat: float, lon: float, accuracy_km: float) -> tuple[float, float]:
    """Moves the truck to a ping. Returns the distance from the last ping, and the distance that counts as driven."""
    zone, state = truck.zone, truck.state
    east = lon - zone.lon
    x, y = (east - 360 * round(east / 360)) * zone.km_per_lon, (lat - zone.lat) * KM_PER_DEGREE
    last_s, step_km = state.times_s[-1], length(x - state.x, y - state.y)
    first, gap_s = not last_s, time_s - last_s
    unseen_s = max(0.0, gap_s - SLOW_PACE * step_km * zone.pace_s_km)
    if first or state.jumping or (gap_s > GAP_S and step_km > GAP_KM and unseen_s >= zone.dwell_s):
        state.path_unknown = True
    driven_km, depot_km = length(x - state.rest_x, y - state.rest_y), length(x, y)
    has_moved = first or driven_km > max(STILL_KM, 2 * accuracy_km)
    if zone.break_s and has_moved and not first:
        end_stand(truck, time_s - driven_km * zone.pace_s_km)
    for older in range(TRAIL - 1):
        state.times_s[older] = state.times_s[older + 1]
        state.lats[older], state.lons[older] = state.lats[older + 1], state.lons[older + 1]
    state.times_s[-1], state.lats[-1], state.lons[-1] = time_s, lat, lon
    state.x, state.y, state.accuracy_km = x, y, accuracy_km
    state.in_yard, state.stood_s = depot_km <= YARD_KM + min(accuracy_km, YARD_KM), 0.0
    if has_moved:
        if not first:
            # With sparse pings, most of a stand lies in the gaps on either side. An outage before it proves nothing.
            state.stood_s = min(state.unseen_s, gap_s) + last_s - state.rest_s + unseen_s
            state.outbound = depot_km > length(state.rest_x, state.rest_y)
            add_distance(zone, state, driven_km, state.rest_s == last_s)
            if state.stood_s >= zone.dwell_s or state.halt_s:
                pass_stops_near_stand(truck, last_s)
        state.rest_x, state.rest_y, state.rest_s, state.unseen_s = x, y, time_s, unseen_s
    if not state.began_s or (state.in_yard and not state.departed):
        state.began_s, state.km, state.last_km = state.began_s or time_s, depot_km, 0.0
    track_halt(zone, state)
    return step_km, driven_km if has_moved else 0.0
