"""The truck has stopped sending pings. Each ping sets a timeout, and the watchdog raises the alert when it expires."""

from reparto.geofence.rules.kernels.layout import BREACH, DEPOT, UNSCHEDULED_MOVEMENT, TruckContext
from reparto.geofence.rules.kernels.schedule import is_scheduled
from reparto.geofence.rules.kernels.visits import is_at_stop, next_stop, ready_s
from reparto.geofence.rules.kinds.declaration import AlertFacts, AlertKind
from reparto.model.messages import Template
from reparto_solver.jit.decorators import kernel

SILENT = Template("alert.silent", "Has not been heard for {minutes:,} min")
SILENT_OUTSIDE = Template("alert.silent_outside_zone", "Has not been heard for {minutes:,} min, outside its zone")

DRIVING_KMH = 15
MISSED_PINGS = 3


@kernel
def timeout_s(truck: TruckContext, step_km: float) -> float:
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
    loaded = (next_stop(truck)[0] != DEPOT or is_at_stop(truck)) and (state.under_way or is_scheduled(truck))
    if driving and (loaded or state.since_s[UNSCHEDULED_MOVEMENT]) and not is_at_stop(truck):
        return shortest_s
    if loaded or (driving and state.under_way):
        return float(ready_s(truck) - times_s[-1] + max(shortest_s, zone.long_stop_s))
    return 0.0


def _describe(facts: AlertFacts) -> str:
    return SILENT_OUTSIDE(minutes=facts.minutes) if facts.excursion_id else SILENT(minutes=facts.minutes)


KIND = AlertKind(label=Template("alert_kind.signal_lost", "Signal lost"), severity="warning", describe=_describe)
