"""The truck has stopped sending pings. Each ping sets a timeout, and the watchdog raises the alert when it expires."""

from reparto.geofence.rules.kernels.breaks import break_allowance_s, idle_s, may_start_break
from reparto.geofence.rules.kernels.eta import ready_s
from reparto.geofence.rules.kernels.layout import (
    BREACH,
    DEPOT,
    KM_PER_DEGREE,
    UNSCHEDULED_MOVEMENT,
    Measurements,
    TruckContext,
)
from reparto.geofence.rules.kernels.schedule import is_scheduled
from reparto.geofence.rules.kernels.shapes import length
from reparto.geofence.rules.kernels.visits import first_ahead, is_at_stop
from reparto.geofence.rules.kinds.declaration import AlertFacts, AlertKind
from reparto.model.messages import Template
from reparto_solver.jit.decorators import kernel

SILENT = Template("alert.silent", "Has not been heard for {minutes:,} min")
SILENT_OUTSIDE = Template("alert.silent_outside_zone", "Has not been heard for {minutes:,} min, outside its zone")

DRIVING_KMH = 15
MISSED_PINGS = 3
PLANNED_BREAK_S = 300  # a tracker that falls silent this near to the planned start of the break may be asleep


@kernel
def may_be_pulling_over(truck: TruckContext, step_km: float) -> bool:
    """Returns whether the break is due now, or the truck's speed has halved since its previous ping."""
    state, times_s = truck.state, truck.state.times_s
    if abs(times_s[-1] - truck.zone.break_start_s) <= PLANNED_BREAK_S:
        return True
    east_km = (state.lons[-2] - state.lons[-3]) * truck.zone.km_per_lon
    before_km = length(east_km, (state.lats[-2] - state.lats[-3]) * KM_PER_DEGREE)
    return bool(times_s[-3] and 2 * step_km * (times_s[-2] - times_s[-3]) < before_km * (times_s[-1] - times_s[-2]))


@kernel
def break_left_s(truck: TruckContext, measured: Measurements, within_s: float) -> float:
    """Returns how long a break that starts within this time could keep the tracker asleep."""
    now_s = truck.state.times_s[-1]
    if not may_start_break(truck, now_s + within_s):
        return 0.0
    return max(0.0, break_allowance_s(truck, measured.returns_s) - idle_s(truck, now_s))


@kernel
def timeout_s(truck: TruckContext, measured: Measurements, step_km: float) -> float:
    """Returns the silence that would raise the alert, or 0 if none would. Many trackers sleep with the engine off."""
    zone, state, times_s = truck.zone, truck.state, truck.state.times_s
    interval_s = min(times_s[-1] - times_s[-2], times_s[-2] - times_s[-3] if times_s[-2] else 0.0)
    shortest_s = float(max(zone.signal_lost_s, MISSED_PINGS * min(interval_s, zone.long_stop_s)))
    if state.since_s[BREACH] or state.outside_km > state.accuracy_km:
        return shortest_s
    if state.in_yard or state.in_allowed_area or not zone.in_service:
        return 0.0
    driving = times_s[-2] > 0 and times_s[-1] - state.rest_s < zone.dwell_s
    driving = driving and step_km * 3600 >= DRIVING_KMH * (times_s[-1] - times_s[-2])
    loaded = (first_ahead(truck) != DEPOT or is_at_stop(truck)) and (state.under_way or is_scheduled(truck))
    if driving and (loaded or state.since_s[UNSCHEDULED_MOVEMENT]) and not is_at_stop(truck):
        may_rest = zone.break_s > 0 and may_be_pulling_over(truck, step_km)
        return shortest_s + (break_left_s(truck, measured, 0.0) if may_rest else 0.0)
    if loaded or (driving and state.under_way):
        asleep_s = float(ready_s(truck, 0.0) - times_s[-1] + max(shortest_s, zone.long_stop_s))
        return asleep_s + break_left_s(truck, measured, asleep_s)
    return 0.0


def _describe(facts: AlertFacts) -> str:
    return SILENT_OUTSIDE(minutes=facts.minutes) if facts.excursion_id else SILENT(minutes=facts.minutes)


KIND = AlertKind(label=Template("alert_kind.signal_lost", "Signal lost"), severity="warning", describe=_describe)
