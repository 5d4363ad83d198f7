"""The records that the kernels work on."""

import math
from typing import Any, NamedTuple

import numba
import numpy as np

from reparto.model.travel.straight import EARTH_RADIUS_KM
from reparto_schemas.alert_kinds import Kind
from reparto_solver.jit.arrays import Struct, Structs

KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)
TRAIL = 8  # how many recent pings a state holds
DEPOT = 0
"""The index of a zone's first target. The route's stops follow in order, and then any other allowed destinations."""
PENDING, VISITED, SERVED, PASSED = 0, 1, 2, 3
"""A stop is visited once the truck has dwelt there, and served once it has stayed long enough to deliver.

It is passed if the truck came by in sequence without a dwell, or if an outcome was reported without a visit. The truck
is then no longer expected there, but may still visit it.
"""

EPISODES: tuple[Kind, ...] = ("breach", "off_route", "long_stop", "abandoned", "unscheduled_movement", "running_late")
"""The kinds of alert that the kernels raise, in the order in which their rules run.

An episode is a period in which an alert's condition holds. A kind's position here indexes `since_s` in `STATE`.
"""
BREACH, OFF_ROUTE, LONG_STOP, ABANDONED, UNSCHEDULED_MOVEMENT, RUNNING_LATE = range(len(EPISODES))
UNREPORTED, ENGINE_ON, ENGINE_OFF = 0, 1, 2
"""The values of `ignition`."""
UNKNOWN_PLACE, AT_STOP, KNOWN_PLACE = 0, 1, 2
"""The values of `stand_place`."""


def _floats(names: str) -> list[tuple[str, str]]:
    return [(name, "f8") for name in names.split()]


def _record(*fields: Any) -> np.dtype[np.void]:
    dtype = np.dtype(list(fields), align=True)
    # Kernels read fields as attributes. Without the JIT that needs numpy's `record`, which is slower to index.
    return np.dtype((np.record, dtype)) if numba.config.DISABLE_JIT else dtype


PING = _record(*_floats("time_s lat lon accuracy_km"), ("truck_index", "i8"), ("ignition", "i8"))
ZONE = _record(
    *_floats("lat lon km_per_lon"),  # of the depot, which is the origin of x and y
    *_floats("margin_km band_km reorder_km empty_km detour_share headway ellipse stop_km"),
    *_floats("warning_km breach_km"),  # the thresholds of the evidence
    *_floats("tolerance plain_weight unfamiliar_weight most_unfamiliar_km"),  # see the module `evidence`
    *_floats("dwell_s confirm_s return_s late_s signal_lost_s long_silence_s"),
    *_floats("halt_s overstay_s long_stop_s abandoned_s"),
    ("usual_gap_s", "f8"),  # the depot's trackers often fall silent for this long while their trucks drive on
    ("cell_lon", "f8"),  # the width of a cell of familiar roads, in degrees
    *_floats("first_s last_s"),  # the hours in which the truck may move
    ("opens_s", "f8"),  # no truck departs before this, unless it makes a stop
    *_floats("leaves_s pace_s_km reload_s yard_stay_s"),
    *_floats("break_s break_earliest_s break_latest_s"),  # the rule of the truck's type
    ("break_start_s", "f8"),  # 0 if the route has no break
    ("break_leg", "i8"),  # the leg to stop n has the number 2n, and a leg to the depot before it has 2n - 1
    ("stops", "i8"),
    ("trips", "i8"),  # the most that the truck's type may make
    # Each of these is the range of the zone's rows in `PackedZones`.
    *((name, "i8", 2) for name in ("targets", "territory", "allowed", "forbidden", "roads", "cells", "places")),
    ("trackers_sleep", "?"),  # most of the depot's do
    ("roams", "?"),  # the territory is part of the base area
    ("in_service", "?"),
    ("has_load", "?"),  # dispatch has recorded a departure
    ("has_outcomes", "?"),
)
TARGET = _record(
    *_floats("x y earliest_s latest_s service_s gap_start_s gap_end_s"),
    *_floats("leaves_s leg_s leg_km"),  # the planned leg that ends at this stop
    # For the first stop of a later trip, the planned leg to the depot before it. For the depot, the last leg.
    *_floats("home_leaves_s home_s home_km"),
    ("done_s", "f8"),  # when the stop was reported as delivered or failed, or 0
    ("void_s", "f8"),  # a visit that began before this does not count
    ("origin", "i4"),  # where the leg to this stop starts
    ("trip", "i4"),  # counted from 0
    ("due", "?"),  # the truck has a reason to go here
)
VISIT = _record(
    ("reached_s", "u4"),
    ("left_s", "u4"),
    ("status", "u4"),
    ("lost_km", "f4"),  # the weighted ground lost on the way to the target
    ("unfamiliar_km", "f4"),  # the same on unfamiliar roads
)
FAMILIAR_PLACE = _record(
    *_floats("lat lon"),
    ("usual_s", "f8"),  # a stand of this length is usual here
    ("silent_s", "f8"),  # and so is a silence of this length
)
STATE = _record(
    ("since_s", "f8", len(EPISODES)),  # when each kind's current episode began, or 0
    *((name, "f8", TRAIL) for name in ("times_s", "lats", "lons")),  # the last accepted pings, newest last
    *_floats("x y accuracy_km outside_km"),  # at the last accepted ping
    *_floats("held_s held_lat held_lon held_accuracy_km"),  # a suspected jump, until the next ping decides
    *_floats("rest_x rest_y rest_s"),  # where, and since when, the truck has been stationary
    *_floats("parked_x parked_y"),  # unscheduled movement is measured from here
    ("crossing_s", "f8"),  # the first of the consecutive pings that are across the zone's border
    ("moved_s", "f8"),  # when the truck was first seen away from where it parked
    ("late_since_s", "f8"),  # since when the optimistic ETA has been after a window
    ("timeout_s", "f8"),  # the silence that would raise `signal_lost`, or 0 if none would
    ("set_out_s", "f8"),  # when the truck departed on its first trip, or 0
    ("entered_s", "f8"),  # when a truck that may reload came back into the yard, or 0 while it is out
    ("rested_s", "f8"),  # how much of the break has been used
    ("began_s", "f8"),  # the day's first ping. It is -1 if an older release, which measured no distance, took that ping
    ("unseen_s", "f8"),  # the time before the current stand's first ping that driving does not explain
    ("stood_s", "f8"),  # the estimated length of the stand that the last ping ended, or 0
    *_floats("exit_s entry_s"),  # when the truck left the yard on its current trip, and when it last came in
    *_floats("km last_km"),  # the distance driven since the yard, and the last step of it
    *_floats("returned_s returned_km"),  # the time and the distance at the end of the latest trip
    ("commute_km", "f8"),  # how far from the depot a commuting truck may be
    ("evidence_km", "f8"),  # that the truck has left its route
    *_floats("origin_s origin_x origin_y"),  # when and where there last was none
    *_floats("step_x step_y"),  # where it was last updated
    *_floats("peak_km past_km"),  # its highest value on this leg, and on the day's earlier legs
    ("forgiven_km", "f8"),  # what planned roads have kept out of the evidence
    *_floats("forbidden_x forbidden_y"),  # where the truck was last in a forbidden area
    *_floats("halt_x halt_y halt_s"),  # like the rest, but it outlasts jitter; `halt_s` is 0 while the truck drives
    *_floats("stand_warning_s stand_critical_s"),  # when standing here would raise each alert, or 0 if never
    ("critical_timeout_s", "f8"),  # the silence that would raise `long_silence`, or 0 if none would
    ("awake_s", "f8"),  # since when the pings have come without a gap
    *_floats("sleep_after_s sleep_kmh"),  # the shortest stand, and the highest speed, before the tracker has slept
    ("counted_s", "f8"),  # the latest of the `stands_at_stops`
    ("stands_at_stops", "i4"),  # how many the truck has ever been seen to make, up to a limit
    ("steady_stands", "i4"),  # how many stands the tracker has reported throughout, since it last slept
    ("away_pings", "i4"),  # consecutive pings away from the halt
    ("rising", "i4"),  # consecutive moves that added to the evidence
    ("ignition", "i4"),
    ("stand_place", "i4"),
    ("crossing_pings", "i4"),
    ("jumps", "i4"),  # how many pings were discarded as jumps
    ("current_stop", "i4"),
    ("trip", "i4"),  # the trip that is under way or being loaded, counted from 0
    ("outside_pings", "i4"),  # consecutive pings outside the yard
    ("path_unknown", "?"),  # the pings do not show how the truck got here
    ("jumping", "?"),  # the last accepted ping was not reachable from the one before it
    ("in_yard", "?"),
    ("departed", "?"),
    ("under_way", "?"),  # the truck is on a trip that it may finish after hours
    ("in_forbidden_area", "?"),
    ("in_allowed_area", "?"),
    ("trip_begun", "?"),  # the truck has departed on its current trip
    ("has_rested", "?"),
    ("was_in_yard", "?"),  # it has stayed in the yard, today or overnight, so it may have its load
    ("outbound", "?"),  # its last move was away from the depot
    ("commuting", "?"),  # it is on its way to the yard, or parked where it spent the night
    ("stayed_overnight", "?"),  # it is first heard where it was last heard, and was not in an excursion then
    ("any_order", "?"),  # the pings may have missed some visits, so any stop may be next
    ("loaded", "?"),
    ("has_unloaded", "?"),  # it has come back for the day, with stops left
    ("on_unfamiliar_road", "?"),
    ("sleeps", "?"),  # the tracker stops reporting when the truck stands
    ("awake_when_off", "?"),  # it has kept reporting with the ignition off
    ("may_be_asleep", "?"),  # one of these explains a silence after the last ping
)
"""The tracking state of one truck on one day. It is all zeros before the first ping.

`STATE` and `VISIT` are stored, so a change to either needs a new version in `reparto.geofence.rules.state_format`.
"""
EVENT = _record(*_floats("since_s late_s"), ("truck_index", "i8"), ("episode", "i8"), ("stop", "i8"), ("begins", "?"))


class PackedZones(NamedTuple):
    """Many zones, concatenated."""

    zones: Structs
    targets: Structs
    blocks: Any
    cells: Any
    """The keys of each depot's familiar roads, sorted."""
    places: Structs
    """Each depot's familiar places, from south to north."""


class PackedStates(NamedTuple):
    """Many tracking states, concatenated."""

    states: Structs
    zones: Any
    """Each state's row in `PackedZones.zones`."""
    firsts: Any
    """The index of each state's first visit. A state has one visit for each target of its zone."""
    visits: Structs


class EventBuffer(NamedTuple):
    """The kernels allocate nothing, so they write their events here."""

    records: Structs
    states: Structs
    """A copy of the truck's state at each event."""
    count: Any
    """An array whose one element is the number of events written."""


class TruckContext(NamedTuple):
    """One truck's zone and tracking state."""

    zone: Struct
    targets: Structs
    blocks: Any
    cells: Any
    places: Structs
    state: Struct
    visits: Structs


class Measurements(NamedTuple):
    """What is calculated once for each ping, for the rules of all kinds of alert."""

    outside_km: float
    """How far the truck is outside its zone, or inside a forbidden area. It is negative within the zone."""
    forbidden_km: float
    """How far the truck is inside a forbidden area. It is negative outside them."""
    late_stop: int
    late_s: float
    """How far the optimistic ETA of `late_stop` is after its window, or 0 if no stop is late."""
    returns_s: float
    """The ETA of the last return to the depot, without a break."""
