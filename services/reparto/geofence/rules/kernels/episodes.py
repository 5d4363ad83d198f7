"""When each kind of trouble begins and ends. Each rule says when its spell began, or 0 if the truck is in none."""

from reparto.geofence.rules.kernels.corridor import CLEAR_KM, place_km
from reparto.geofence.rules.kernels.layout import BREACH, DEPOT, LONG_STOP, RUNNING_LATE, UNSCHEDULED_MOVEMENT, Truck
from reparto.geofence.rules.kernels.shapes import length
from reparto.geofence.rules.kernels.visits import free_s, is_at_stop, next_stop
from reparto_solver.compiling import kernel

SURE_FIXES, SURE_KM = 3, 1.0  # so many, so far out, need not span any time
MARK_S = 20
STEADY = 3  # a step out that is over so many times the one before may be a stray fix
HIDEOUT_S = 600  # a long stop during an excursion
CUSTOMER_KM = 0.3
MOVED_KM = 0.5
LAGGING_S = 300  # a forecast must hold so long
DRIVING_KMH = 15
MISSED_PINGS = 3


@kernel
def drives_outward(truck: Truck, outside_km: float) -> bool:
    """Whether it was further out at each of the last two looks, which are `MARK_S` or more apart."""
    watch = truck.watch
    if not watch.lost and watch.times_s[-1] - watch.mark_s < MARK_S:
        return False
    before_km, gain_km = watch.gain_km, 0.0 if watch.lost else outside_km - watch.mark_km
    steady = gain_km <= STEADY * before_km or watch.mark_km > watch.accuracy_km
    watch.mark_s, watch.mark_km, watch.gain_km = watch.times_s[-1], outside_km, gain_km
    return bool(min(before_km, gain_km) > watch.accuracy_km and steady)


@kernel
def breach(truck: Truck, outside_km: float, from_home_km: float, depth_km: float) -> float:
    zone, watch = truck.zone, truck.watch
    now_s, since_s = watch.times_s[-1], float(watch.since_s[BREACH])
    outward = drives_outward(truck, outside_km)
    # Back means well inside, so that jitter on the border is one excursion at most.
    crossed = from_home_km <= zone.margin_km / 2 and depth_km <= -CLEAR_KM if since_s else outside_km > 0
    if not crossed:
        watch.run_fixes = 0
    if not crossed or (not since_s and outside_km < watch.accuracy_km):
        return since_s
    if not watch.run_fixes:
        watch.run_s = now_s
    watch.run_fixes += 1
    lasted_s, many = now_s - watch.run_s, watch.lost and watch.run_fixes >= SURE_FIXES
    if since_s:
        needed_s = min(zone.confirm_s, zone.return_s) if place_km(truck) <= zone.margin_km / 2 else zone.return_s
        sure = lasted_s >= needed_s or (many and from_home_km == 0)
    else:
        lasting = lasted_s >= zone.confirm_s and watch.run_fixes > 1 and not watch.jumping
        sure = lasting or outward or (many and outside_km >= SURE_KM)
    if not sure:
        return since_s
    watch.run_fixes = 0
    return 0.0 if since_s else float(watch.run_s)


@kernel
def is_scheduled(truck: Truck) -> bool:
    return bool(truck.zone.stops and truck.zone.first_s <= truck.watch.times_s[-1] <= truck.zone.last_s)


@kernel
def is_delivering(truck: Truck) -> bool:
    """It should be on its way to a stop."""
    begun = truck.zone.in_service and truck.watch.times_s[-1] >= truck.zone.leaves_s
    return bool(begun and is_scheduled(truck) and next_stop(truck)[0] != DEPOT)


@kernel
def long_stop(truck: Truck) -> float:
    zone, watch = truck.zone, truck.watch
    if watch.since_s[LONG_STOP]:
        return float(watch.since_s[LONG_STOP]) if watch.rest_s <= watch.since_s[LONG_STOP] else 0.0
    if watch.since_s[BREACH]:
        since_s, longest_s = watch.rest_s, min(zone.long_stop_s, HIDEOUT_S)
    else:
        since_s, longest_s = max(watch.rest_s, zone.leaves_s), zone.long_stop_s
    if watch.times_s[-1] - since_s < longest_s or watch.sheltered or place_km(truck) <= CUSTOMER_KM:
        return 0.0
    return float(since_s) if watch.since_s[BREACH] or is_delivering(truck) else 0.0


@kernel
def unscheduled_movement(truck: Truck) -> float:
    """A truck that is still out when its hours end may drive on, until it parks."""
    watch = truck.watch
    now_s = watch.times_s[-1]
    if is_scheduled(truck) or watch.in_yard or now_s - watch.rest_s >= truck.zone.long_stop_s:
        watch.under_way = is_scheduled(truck) and not watch.in_yard
    elif watch.under_way:
        watch.parked_x, watch.parked_y = watch.x, watch.y
        return float(watch.since_s[UNSCHEDULED_MOVEMENT])
    elif not (watch.jumping or watch.since_s[BREACH] or not watch.times_s[-2]):
        if length(watch.x - watch.parked_x, watch.y - watch.parked_y) <= MOVED_KM + watch.accuracy_km:
            watch.moved_s = 0.0
        elif not watch.moved_s:
            watch.moved_s = now_s
        elif now_s - watch.moved_s >= truck.zone.confirm_s:
            watch.under_way = True
            return float(watch.moved_s)
        return 0.0
    watch.parked_x, watch.parked_y, watch.moved_s = watch.x, watch.y, 0.0
    return 0.0


@kernel
def running_late(truck: Truck, late_s: float) -> float:
    watch = truck.watch
    now_s, back = watch.times_s[-1], watch.departed and watch.in_yard
    if watch.since_s[RUNNING_LATE]:
        return float(watch.since_s[RUNNING_LATE]) if late_s > 0 and not back else 0.0
    if late_s <= truck.zone.late_s or back or watch.outside_km > 0 or watch.since_s[BREACH] or not is_delivering(truck):
        watch.lagging_s = 0.0
    elif not watch.lagging_s:
        watch.lagging_s = now_s
    elif now_s - watch.lagging_s >= LAGGING_S:
        return float(watch.lagging_s)
    return 0.0


@kernel
def patience_s(truck: Truck, step_km: float) -> float:
    """How long a silence would mean something; 0 if none would. Many trackers sleep when the engine is off."""
    zone, watch, times_s = truck.zone, truck.watch, truck.watch.times_s
    interval_s = min(times_s[-1] - times_s[-2], times_s[-2] - times_s[-3] if times_s[-2] else 0.0)
    shortest_s = float(max(zone.signal_lost_s, MISSED_PINGS * min(interval_s, zone.long_stop_s)))
    if watch.since_s[BREACH] or watch.outside_km > watch.accuracy_km:
        return shortest_s
    if watch.in_yard or watch.sheltered or not zone.in_service:
        return 0.0
    driving = times_s[-2] > 0 and times_s[-1] - watch.rest_s < zone.dwell_s
    driving = driving and step_km * 3600 >= DRIVING_KMH * (times_s[-1] - times_s[-2])
    loaded = (next_stop(truck)[0] != DEPOT or is_at_stop(truck)) and (watch.under_way or is_scheduled(truck))
    if driving and (loaded or watch.since_s[UNSCHEDULED_MOVEMENT]) and not is_at_stop(truck):
        return shortest_s
    if loaded or (driving and watch.under_way):
        return float(free_s(truck) - times_s[-1] + max(shortest_s, zone.long_stop_s))
    return 0.0
