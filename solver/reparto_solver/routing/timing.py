"""The timing rules. Searches, schedules and ETAs all get their times from these functions.

They run compiled inside kernels, and as plain Python elsewhere, on any object that has the fields that they read.
"""

from typing import Protocol, TypeVar

from reparto_solver.jit.decorators import kernel
from reparto_solver.routing.trucks import TruckLimits

Seconds = TypeVar("Seconds", int, float)


class Timeable(Protocol):
    """A stop, as far as timing is concerned. Its service must start between `earliest_s` and `latest_s`."""

    @property
    def earliest_s(self) -> int: ...

    @property
    def latest_s(self) -> int: ...

    @property
    def service_s(self) -> int: ...


@kernel
def lateness_s(stop: Timeable, start_s: Seconds) -> Seconds:
    """Return how long after the end of its window a service starts, or zero if it starts in time."""
    return max(0, start_s - stop.latest_s)


@kernel
def serve(stop: Timeable, arrival_s: Seconds) -> tuple[Seconds, Seconds]:
    """Return when the service starts and when the truck departs. A truck that is early waits for the window."""
    start_s = max(arrival_s, stop.earliest_s)
    return start_s, start_s + stop.service_s


@kernel
def serve_backwards(stop: Timeable, departure_s: int) -> tuple[int, int]:
    """Invert `serve`: return the latest arrival that departs by `departure_s`, and the time that is missing for it."""
    start_s = min(departure_s - stop.service_s, stop.latest_s)
    return max(start_s, stop.earliest_s), max(0, stop.earliest_s - start_s)


@kernel
def leaving_time_s(truck: TruckLimits, first: Timeable, leg_s: int) -> int:
    """Return when the truck leaves the depot, which is as early as it can without waiting at its first stop."""
    return max(truck.starts_s, first.earliest_s - leg_s)


@kernel
def overtime_s(truck: TruckLimits, returns_s: int) -> int:
    """Return how long after the end of its hours the truck is back, or zero if it is back in time."""
    return max(0, returns_s - truck.ends_s)
