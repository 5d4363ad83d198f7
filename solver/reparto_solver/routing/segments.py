"""Route segments that concatenate in O(1), as in Vidal, Crainic, Gendreau and Prins (2013).

Lateness is measured as time warp (Nagata, Bräysy and Dullaert, 2010): a truck that is late is set back to the end of
the window, and the seconds are added up. Every route that a search tries is a prefix, some stops and a suffix.

With second windows, a concatenation is still exact as to whether there is time warp, but not as to how much.
"""

from typing import NamedTuple

from reparto_solver.jit.arrays import Struct
from reparto_solver.jit.decorators import kernel
from reparto_solver.routing.timing import Timeable, lateness_s, serve, serve_backwards
from reparto_solver.routing.trucks import TruckLimits

SEGMENT_FIELDS = dict.fromkeys(("departure_s", "prefix_warp_s", "latest_arrival_s", "suffix_warp_s"), int)
"""The fields in which a node stores the prefix that ends at it and the suffix that starts at it."""


class Prefix(NamedTuple):
    """A route from the depot up to and including some stop."""

    departure_s: int
    warp_s: int


class Suffix(NamedTuple):
    """A route from some stop back to the depot."""

    latest_arrival_s: int
    """Any later arrival at that stop adds time warp."""
    warp_s: int


@kernel
def empty_prefix(truck: TruckLimits) -> Prefix:
    return Prefix(truck.starts_s, 0)


@kernel
def empty_suffix(truck: TruckLimits) -> Suffix:
    return Suffix(truck.ends_s, 0)


@kernel
def extend_prefix(prefix: Prefix, leg_s: int, stop: Timeable) -> Prefix:
    """Drive on for `leg_s` and serve `stop`."""
    start_s, departure_s = serve(stop, prefix.departure_s + leg_s)
    late_s = lateness_s(stop, start_s)
    return Prefix(departure_s - late_s, prefix.warp_s + late_s)


@kernel
def extend_suffix(stop: Timeable, leg_s: int, suffix: Suffix) -> Suffix:
    """Serve `stop` and drive for `leg_s` before the suffix."""
    arrival_s, missing_s = serve_backwards(stop, suffix.latest_arrival_s - leg_s)
    return Suffix(arrival_s, suffix.warp_s + missing_s)


@kernel
def concatenate(prefix: Prefix, leg_s: int, suffix: Suffix) -> int:
    """Return the time warp of the whole route in which a leg of `leg_s` joins the two segments."""
    return prefix.warp_s + suffix.warp_s + max(0, prefix.departure_s + leg_s - suffix.latest_arrival_s)


@kernel
def read_prefix(node: Struct) -> Prefix:
    return Prefix(node.departure_s, node.prefix_warp_s)


@kernel
def write_prefix(node: Struct, prefix: Prefix) -> None:
    node.departure_s, node.prefix_warp_s = prefix


@kernel
def read_suffix(node: Struct) -> Suffix:
    return Suffix(node.latest_arrival_s, node.suffix_warp_s)


@kernel
def write_suffix(node: Struct, suffix: Suffix) -> None:
    node.latest_arrival_s, node.suffix_warp_s = suffix
