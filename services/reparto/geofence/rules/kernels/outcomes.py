"""Applies the outcomes that drivers and dispatchers report. They overrule the pings."""

from reparto.geofence.rules.kernels.layout import DEPOT, PASSED, PENDING, TruckContext
from reparto.geofence.rules.kernels.visits import depart, is_made
from reparto_solver.jit.decorators import kernel


@kernel
def apply_outcomes(truck: TruckContext, until_s: float) -> None:
    """Applies those up to a time. Either kind may make the driver turn round, so the path counts as unknown."""
    state = truck.state
    for stop in range(1, truck.zone.stops + 1):
        target, visit = truck.targets[stop], truck.visits[stop]
        is_done = 0 < target.done_s <= until_s
        if 0 < visit.reached_s <= target.void_s <= until_s and (is_made(visit) or not is_done):
            visit.status, visit.reached_s, visit.left_s, state.path_unknown = PENDING, 0, 0, True
            if state.current_stop == stop:
                state.current_stop = DEPOT
        if is_done:
            if visit.status == PENDING:
                visit.status = PASSED
                if not visit.left_s or visit.left_s < int(state.times_s[-2]):
                    visit.reached_s, visit.left_s = int(target.done_s), int(target.done_s)
                    state.path_unknown = True
            if not (state.departed or state.in_yard or state.commuting):
                depart(truck)
