"""Validates pings, and groups the valid ones by truck and day."""

import datetime as dt
from collections import Counter
from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reparto.geofence.rules.clocks import MAX_AHEAD_S
from reparto.geofence.rules.engine import PingArray
from reparto.geofence.rules.kernels.layout import ENGINE_OFF, ENGINE_ON, PING, UNREPORTED
from reparto.geofence.rules.state import TruckDayKey
from reparto.model.places import LatLon
from reparto.model.published import PublishedPlan
from reparto_schemas.pings import Alarm, Ping

MAX_AGE = dt.timedelta(weeks=780)  # well below the error of 1,024 weeks that a GPS week rollover causes
UNKNOWN_ACCURACY_M = 50
WORST_ACCURACY_M = 5000
FAR_DEGREES, NEAR_DEGREES = 12, 4  # from the depot
QUARTER_HOUR_S = 900  # every time zone differs from UTC by a multiple of this
IGNORE_REASONS = (
    "invalid",
    "no_position",
    "in_the_future",
    "too_old",
    "inaccurate",
    "unknown_truck",
    "mirrored",
    "duplicate",
    "jump",
)

_IGNITION = {None: UNREPORTED, True: ENGINE_ON, False: ENGINE_OFF}
_SPAN = 1 << 32  # two integers are packed into one key as a * _SPAN + b


class TrackerSignal(NamedTuple):
    """A ping that says something other than where the truck is."""

    day: TruckDayKey
    time_s: float
    position: LatLon | None
    is_heartbeat: bool = False
    """It shows that the tracker works, though it has no usable position."""
    alarm: Alarm | None = None
    ignition: bool | None = None
    ahead_s: float = 0
    """How far its time has been moved back."""


class CheckedPings:
    """A batch of pings as an array. A ping's `truck_index` is its truck's position in `live`, or -1."""

    def __init__(self, pings: Sequence[Ping], live: Mapping[str, PublishedPlan]) -> None:
        self._pings, self._live = pings, live
        numbers = {truck_id: number for number, truck_id in enumerate(live)}
        self.records = records = np.empty(len(pings), PING)
        records["time_s"] = np.round([ping.time.timestamp() for ping in pings], 3)
        records["lat"], records["lon"] = (list(map(attrgetter(name), pings)) for name in ("lat", "lon"))
        records["truck_index"] = [numbers.get(ping.truck_id, -1) for ping in pings]
        records["ignition"] = [_IGNITION[ping.ignition] for ping in pings]
        accuracy_m = np.array([ping.accuracy_m or 0 for ping in pings], float)
        records["accuracy_km"] = np.where(accuracy_m > 0, accuracy_m, UNKNOWN_ACCURACY_M) / 1000
        self._has_fix = self._has_time = np.ones(len(pings), bool)

    def usable(self, now: dt.datetime, ignored: Counter[str]) -> PingArray:
        """Returns the pings that give a truck's position, in the order given, and counts the others."""
        records = self.records
        faults = {
            "invalid": ~np.array([ping.valid for ping in self._pings], bool),
            "no_position": (records["lat"] == 0) & (records["lon"] == 0),
            "in_the_future": records["time_s"] > now.timestamp() + MAX_AHEAD_S,
            "too_old": records["time_s"] < (now - MAX_AGE).timestamp(),
            "inaccurate": records["accuracy_km"] > WORST_ACCURACY_M / 1000,
            "unknown_truck": records["truck_index"] < 0,
            "mirrored": self._mirrored(),
        }
        usable = np.ones(len(records), bool)
        for reason, faulty in faults.items():
            ignored[reason] += int(np.count_nonzero(usable & faulty))
            usable &= ~faulty
        self._has_fix = ~(faults["invalid"] | faults["no_position"] | faults["inaccurate"] | faults["mirrored"])
        self._has_time = ~(faults["in_the_future"] | faults["too_old"])
        return records[usable]

    def signals(self, now: dt.datetime, offsets_s: Mapping[str, float]) -> list[TrackerSignal]:
        """Call `usable` first. An alarm whose time is impossible counts as of now."""
        wanted = set(np.flatnonzero(self._has_time & ~self._has_fix).tolist())
        wanted.update(number for number, ping in enumerate(self._pings) if ping.alarm or ping.truck_id in offsets_s)
        signals = []
        for number in sorted(wanted):
            ping, has_time, has_fix = self._pings[number], bool(self._has_time[number]), self._has_fix[number]
            if plan := self._live.get(ping.truck_id):
                time_s = float(self.records["time_s"][number]) if has_time else round(now.timestamp(), 3)
                day = TruckDayKey(plan.depot.id, plan.date_at(dt.datetime.fromtimestamp(time_s, dt.UTC)), ping.truck_id)
                position, ahead_s = (ping.lat, ping.lon) if has_fix else None, offsets_s.get(ping.truck_id, 0)
                signals.append(
                    TrackerSignal(day, time_s, position, has_time and not has_fix, ping.alarm, ping.ignition, ahead_s)
                )
        return signals

    def _mirrored(self) -> NDArray[np.bool_]:
        """Finds the pings that are far from their depots only because a coordinate has the wrong sign."""
        depots = np.array([*((plan.depot.lat, plan.depot.lon) for plan in self._live.values()), (0, 0)])
        mirrored = np.zeros(len(self.records), bool)
        for name, own in zip(("lat", "lon"), depots[self.records["truck_index"]].T, strict=True):
            apart = np.abs(self.records[name] - own)
            mirrored |= (
                (apart > FAR_DEGREES) & (apart < 360 - FAR_DEGREES) & (np.abs(self.records[name] + own) < NEAR_DEGREES)
            )
        return mirrored


def group_by_day(
    records: PingArray, live: Mapping[str, PublishedPlan], ignored: Counter[str]
) -> dict[TruckDayKey, PingArray]:
    """Returns each truck's pings of each day in time order, without duplicate timestamps."""
    truck_ids, plans = list(live), list(dict.fromkeys(live.values()))
    if not len(records):
        return {}
    records = records[np.lexsort((records["time_s"], records["truck_index"]))]
    duplicates = np.r_[False, (np.diff(records["truck_index"]) == 0) & (np.diff(records["time_s"]) == 0)]
    ignored["duplicate"] += int(duplicates.sum())
    records = records[~duplicates]

    numbers = {plan: number for number, plan in enumerate(plans)}
    depots = np.array([numbers[plan] for plan in live.values()])[records["truck_index"]]
    # Counted from the time at which a depot's date changes, each quarter of an hour has one date.
    since_s = records["time_s"] - np.array([plan.depot.day_starts for plan in plans])[depots]
    keys = depots * _SPAN + (since_s // QUARTER_HOUR_S).astype(int)
    _, samples, which = np.unique(keys, return_index=True, return_inverse=True)
    dates = [
        plans[depot].date_at(dt.datetime.fromtimestamp(time_s, dt.UTC)).toordinal()
        for depot, time_s in zip(depots[samples].tolist(), records["time_s"][samples].tolist(), strict=True)
    ]
    keys = records["truck_index"] * _SPAN + np.array(dates)[which]
    order = np.argsort(keys, kind="stable")  # where clocks go back over midnight, a date comes twice
    records, (keys, firsts) = records[order], np.unique(keys[order], return_index=True)
    days = ((truck_ids[key // _SPAN], dt.date.fromordinal(key % _SPAN)) for key in keys.tolist())
    return {
        TruckDayKey(live[truck_id].depot.id, date, truck_id): records[first:end]
        for (truck_id, date), first, end in zip(days, firsts.tolist(), [*firsts[1:].tolist(), None], strict=True)
    }


def concatenate_tracks(tracks: Sequence[PingArray]) -> PingArray:
    """Sets each ping's `truck_index` to the index of its track."""
    records = np.frombuffer(bytearray().join(track.tobytes() for track in tracks), PING)
    records["truck_index"] = np.repeat(np.arange(len(tracks)), [len(track) for track in tracks])
    return records
