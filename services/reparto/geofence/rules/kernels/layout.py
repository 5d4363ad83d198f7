"""The records that the kernels work on."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from reparto_solver.jit.arrays import Struct, Structs

TRAIL = 8
DEPOT = 0
"""A zone's first target. Its stops follow, in the route's order, and then any other places that it may head for."""
PENDING, PASSED, SERVED = 0, 1, 2
"""A stop is passed once the truck has come by in its turn or paused there, and made once it has stayed to deliver."""


class Episode(IntEnum):
    """Something that begins with an alert, and later ends."""

    BREACH = 0
    LONG_STOP = 1
    UNSCHEDULED_MOVEMENT = 2
    RUNNING_LATE = 3


BREACH, LONG_STOP, UNSCHEDULED_MOVEMENT, RUNNING_LATE = (episode.value for episode in Episode)


def _layout(**fields: Any) -> np.dtype[np.void]:
    """Each keyword is a type, and its value the names that have it."""
    types = {"trails": ("f8", TRAIL), "episodes": ("f8", len(Episode)), "spans": ("i8", 2)}
    columns = [(name, types.get(kind, kind)) for kind, names in fields.items() for name in names.split()]
    return np.dtype(columns, align=True)


PING = _layout(f8="time_s lat lon accuracy_km", i8="truck_index")
ZONE = _layout(
    f8="lat lon km_per_lon margin_km band_km detour_km reorder_km reordered_km detour_share headway ellipse stop_km "
    "dwell_s confirm_s return_s signal_lost_s long_stop_s late_s first_s last_s leaves_s pace_s_km",
    i8="stops",
    spans="targets territory allowed forbidden roads",
    bool="in_service",
)
"""`first_s` to `last_s` is when the truck may move. A span is where the zone's rows lie in `PackedZones`."""
TARGET = _layout(f8="x y earliest_s latest_s service_s leg_s leg_km", bool="due")
"""The leg is the one that the route has to this target. It is `due` if the truck has cause to go there."""
VISIT = _layout(u4="reached_s left_s status", f4="radius_km")
"""`reach_km` is how far from the target the truck would be, had it made its headway since it last had a choice."""
STATE = _layout(
    trails="times_s lats lons",
    episodes="since_s",
    f8="x y accuracy_km outside_km held_s held_lat held_lon held_accuracy_km rest_x rest_y rest_s parked_x parked_y "
    "crossing_s sample_s sample_km moved_s late_since_s timeout_s",
    f4="gain_km",
    i4="crossing_pings jumps current_stop",
    bool="path_unknown jumping in_yard departed under_way in_forbidden_area in_allowed_area",
)
"""One truck on one day. All zeros is a truck that is yet to be heard. It is stored as it is, with its visits:
a change to either layout needs a migration.

The trail holds the last fixes that were believed, newest last; `held_` is one that waits for the next to bear it out.
`since_s` is when each spell began, or 0. The truck has stood at `rest_` since `rest_s`. `run_` counts the fixes that
say it has crossed the border. It is `lost` if how it came to be where it is was not seen. `here` is the stop it is at.
"""
EVENT = _layout(f8="since_s late_s", i8="truck_index episode stop", bool="begins")


class PackedZones(NamedTuple):
    """Many zones, end to end."""

    zones: Structs
    targets: Structs
    blocks: Any


class PackedStates(NamedTuple):
    states: Structs
    zones: Any
    """Each one's row in `Ground.zones`."""
    firsts: Any
    """Where each one's visits start. It has one for each of its zone's targets."""
    visits: Structs


class EventBuffer(NamedTuple):
    records: Structs
    states: Structs
    """Of the watch, at each event."""
    count: Any
    """An array of one."""


class TruckContext(NamedTuple):
    """All that concerns one watch."""

    zone: Struct
    targets: Structs
    blocks: Any
    state: Struct
    visits: Structs
