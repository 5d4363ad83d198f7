"""The timing rules. Searches, schedules and ETAs all get their times from these functions.

They run compiled inside kernels, and as plain Python elsewhere, on any object that has the fields that they read.
"""

from typing import NamedTuple, Protocol, TypeVar

from reparto_solver.jit.decorators import kernel
from reparto_solver.routing.trucks import NO_LIMIT_S, TruckLimits

Seconds = TypeVar("Seconds", int, float)


class Timeable(Protocol):
    """A stop, as far as timing is concerned. Its service must start between `earliest_s` and `latest_s`.

    A stop with two windows also has a gap between them, in which no service starts. Otherwise both its ends are zero.
    """

    @property
    def earliest_s(self) -> int: ...

    @property
    def latest_s(self) -> int: ...

    @property
    def service_s(self) -> int: ...

    @property
    def gap_start_s(self) -> int: ...

    @property
    def gap_end_s(self) -> int: ...


class Visit(NamedTuple):
    """The plainest `Timeable`."""

    earliest_s: int
    latest_s: int
    service_s: int
    gap_start_s: int
    gap_end_s: int


@kernel
def reload_visit(truck: TruckLimits) -> Visit:
    """A reload is timed as a stop at the depot that has no window."""
    return Visit(0, NO_LIMIT_S, truck.reload_s, 0, 0)


@kernel
def lateness_s(stop: Timeable, start_s: Seconds) -> Seconds:
    """Return how long after the end of its window a service starts, or zero if it starts in time."""
    return max(0, start_s - stop.latest_s)


@kernel
def serve(stop: Timeable, arrival_s: Seconds) -> tuple[Seconds, Seconds]:
    """Return when the service starts and when the truck departs. A truck that is early waits for a window."""
    start_s = max(arrival_s, stop.earliest_s)
    if start_s < stop.gap_end_s and start_s > stop.gap_start_s:
        start_s = max(start_s, stop.gap_end_s)
    return start_s, start_s + stop.service_s


@kernel
def serve_backwards(stop: Timeable, departure_s: int) -> tuple[int, int]:
    """Invert `serve`: return the latest arrival that departs by `departure_s`, and the time that is missing for it."""
    start_s = min(departure_s - stop.service_s, stop.latest_s)
    if start_s < stop.gap_end_s and start_s > stop.gap_start_s:
        start_s = stop.gap_start_s
    return max(start_s, stop.earliest_s), max(0, stop.earliest_s - start_s)


@kernel
def overtime_s(truck: TruckLimits, returns_s: int) -> int:
    """Return how long after the end of its hours the truck is back, or zero if it is back in time."""
    return max(0, returns_s - truck.ends_s)
