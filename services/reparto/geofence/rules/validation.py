"""Validates pings, and groups the valid ones by truck and day."""

import datetime as dt
from collections import Counter
from collections.abc import Mapping, Sequence
from operator import attrgetter

import numpy as np

from reparto.geofence.rules.engine import PingArray
from reparto.geofence.rules.kernels.layout import PING
from reparto.geofence.rules.state import TruckDayKey
from reparto.model.published import PublishedPlan
from reparto_schemas.pings import Ping

MAX_AHEAD = dt.timedelta(minutes=10)
MAX_AGE = dt.timedelta(weeks=780)  # well below the error of 1,024 weeks that a GPS week rollover causes
UNKNOWN_ACCURACY_M = 50
WORST_ACCURACY_M = 5000
QUARTER_HOUR_S = 900  # every time zone differs from UTC by a multiple of this
IGNORE_REASONS = (
    "invalid",
    "no_position",
    "in_the_future",
    "too_old",
    "inaccurate",
    "unknown_truck",
    "duplicate",
    "jump",
)

_SPAN = 1 << 32  # two integers are packed into one key as a * _SPAN + b


def valid_pings(
    pings: Sequence[Ping], numbers: Mapping[str, int], now: dt.datetime, ignored: Counter[str]
) -> PingArray:
    """Returns the valid pings in the order given. A ping's `truck_index` is its truck's entry in `numbers`."""
    records = np.empty(len(pings), PING)
    records["time_s"] = np.round([ping.time.timestamp() for ping in pings], 3)
    records["lat"], records["lon"] = (list(map(attrgetter(name), pings)) for name in ("lat", "lon"))
    records["truck_index"] = [numbers.get(ping.truck_id, -1) for ping in pings]
    accuracy_m = np.array([ping.accuracy_m or 0 for ping in pings], float)
    records["accuracy_km"] = np.where(accuracy_m > 0, accuracy_m, UNKNOWN_ACCURACY_M) / 1000
    faults = {
        "invalid": ~np.array([ping.valid for ping in pings], bool),
        "no_position": (records["lat"] == 0) & (records["lon"] == 0),
        "in_the_future": records["time_s"] > (now + MAX_AHEAD).timestamp(),
        "too_old": records["time_s"] < (now - MAX_AGE).timestamp(),
        "inaccurate": accuracy_m > WORST_ACCURACY_M,
        "unknown_truck": records["truck_index"] < 0,
    }
    usable = np.ones(len(pings), bool)
    for reason, faulty in faults.items():
        ignored[reason] += int(np.count_nonzero(usable & faulty))
        usable &= ~faulty
    return records[usable]


def group_by_day(
    pings: Sequence[Ping], live: Mapping[str, PublishedPlan], now: dt.datetime, ignored: Counter[str]
) -> dict[TruckDayKey, PingArray]:
    """Returns each truck's pings of each day in time order, without duplicate timestamps."""
    truck_ids, plans = list(live), list(dict.fromkeys(live.values()))
    records = valid_pings(pings, {truck_id: number for number, truck_id in enumerate(truck_ids)}, now, ignored)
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
