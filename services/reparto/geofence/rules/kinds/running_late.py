"""Even the optimistic ETA of a stop is after its window."""

from reparto.geofence.rules.kernels.layout import BREACH, RUNNING_LATE, Measurements, TruckContext
from reparto.geofence.rules.kernels.misplaced import may_be_serving_misplaced_stop
from reparto.geofence.rules.kernels.schedule import is_delivering
from reparto.geofence.rules.kernels.trips import is_reloading
from reparto.geofence.rules.kinds.declaration import AlertFacts, AlertKind, Declarations, whole_minutes
from reparto.model.messages import Template
from reparto.model.windows import time_of_day
from reparto_solver.jit.decorators import kernel

WILL_MISS_WINDOW = Template(
    "alert.will_miss_window",
    "Will miss the window of {customer}, which ends at {window_end}, by {minutes:,} min or more",
)

LATE_CONFIRM_S = 300  # the ETA must stay late for this long


@kernel
def late_since_s(truck: TruckContext, measured: Measurements) -> float:
    state = truck.state
    now_s, back = state.times_s[-1], state.departed and state.in_yard
    back = back and not is_reloading(truck) and truck.targets[measured.late_stop].trip <= state.trip
    if state.since_s[RUNNING_LATE]:
        return float(state.since_s[RUNNING_LATE]) if measured.late_s > 0 and not back else 0.0
    outside = state.outside_km > 0 or state.since_s[BREACH] > 0
    if measured.late_s <= truck.zone.late_s or back or outside or not is_delivering(truck):
        state.late_since_s = 0.0
    elif not state.late_since_s:
        state.late_since_s = now_s
    elif now_s - state.late_since_s >= LATE_CONFIRM_S and not may_be_serving_misplaced_stop(truck):
        return float(state.late_since_s)
    return 0.0


def _describe(facts: AlertFacts) -> str:
    stop = facts.zone.stops[facts.late_stop - 1]
    return WILL_MISS_WINDOW(
        customer=stop.name or stop.customer_id,
        window_end=time_of_day(stop.window2_end or stop.window_end)[:5],
        minutes=whole_minutes(facts.late_s),
    )


KINDS: Declarations = {
    "running_late": AlertKind(
        label=Template("alert_kind.running_late", "Running late"),
        severity="warning",
        describe=_describe,
        rule=late_since_s,
        is_security=False,
        is_exempt=lambda facts: facts.found_late,  # newer pings have already replaced that ETA
        customer_id=lambda facts: facts.zone.stops[facts.late_stop - 1].customer_id,
    )
}
