"""Sets aside the pings that say nothing, and sorts the rest by truck, day and time."""

import datetime as dt
from collections import Counter
from collections.abc import Mapping, Sequence
from operator import attrgetter

import numpy as np

from reparto.geofence.rules.engine import Fixes
from reparto.geofence.rules.kernels.layout import PING
from reparto.geofence.rules.state import TruckDay
from reparto.model.published import PublishedPlan
from reparto_schemas.pings import Ping

MOST_AHEAD = dt.timedelta(minutes=10)
MOST_BEHIND = dt.timedelta(weeks=780)  # well short of the 1,024 weeks that a GPS week rollover takes off
UNKNOWN_ACCURACY_M = 50
WORST_ACCURACY_M = 5000
QUARTER_HOUR_S = 900  # every time zone's midnight falls on one
REASONS = ("invalid", "no_position", "in_the_future", "too_old", "inaccurate", "unknown_truck", "duplicate", "jump")

_SPAN = 1 << 32  # packs two numbers into one


def fixes_of(pings: Sequence[Ping], numbers: Mapping[str, int], now: dt.datetime, ignored: Counter[str]) -> Fixes:
    """The usable ones, in the order given, each with its truck's number as its `watch`."""
    fixes = np.empty(len(pings), PING)
    fixes["time_s"] = np.round([ping.time.timestamp() for ping in pings], 3)
    fixes["lat"], fixes["lon"] = (list(map(attrgetter(name), pings)) for name in ("lat", "lon"))
    fixes["truck_index"] = [numbers.get(ping.truck_id, -1) for ping in pings]
    accuracy_m = np.array([ping.accuracy_m or 0 for ping in pings], float)
    fixes["accuracy_km"] = np.where(accuracy_m > 0, accuracy_m, UNKNOWN_ACCURACY_M) / 1000
    faults = {
        "invalid": ~np.array([ping.valid for ping in pings], bool),
        "no_position": (fixes["lat"] == 0) & (fixes["lon"] == 0),
        "in_the_future": fixes["time_s"] > (now + MOST_AHEAD).timestamp(),
        "too_old": fixes["time_s"] < (now - MOST_BEHIND).timestamp(),
        "inaccurate": accuracy_m > WORST_ACCURACY_M,
        "unknown_truck": fixes["truck_index"] < 0,
    }
    usable = np.ones(len(pings), bool)
    for reason, faulty in faults.items():
        ignored[reason] += int(np.count_nonzero(usable & faulty))
        usable &= ~faulty
    return fixes[usable]


def by_day(
    pings: Sequence[Ping], live: Mapping[str, PublishedPlan], now: dt.datetime, ignored: Counter[str]
) -> dict[TruckDay, Fixes]:
    """Each in order of time, with no time twice."""
    truck_ids, plans = list(live), list(dict.fromkeys(live.values()))
    fixes = fixes_of(pings, {truck_id: number for number, truck_id in enumerate(truck_ids)}, now, ignored)
    if not len(fixes):
        return {}
    fixes = fixes[np.lexsort((fixes["time_s"], fixes["truck_index"]))]
    repeats = np.r_[False, (np.diff(fixes["truck_index"]) == 0) & (np.diff(fixes["time_s"]) == 0)]
    ignored["duplicate"] += int(repeats.sum())
    fixes = fixes[~repeats]

    numbers = {plan: number for number, plan in enumerate(plans)}
    depots = np.array([numbers[plan] for plan in live.values()])[fixes["truck_index"]]
    quarters, which = np.unique(depots * _SPAN + (fixes["time_s"] // QUARTER_HOUR_S).astype(int), return_inverse=True)
    dates = [
        dt.datetime.fromtimestamp(key % _SPAN * QUARTER_HOUR_S, plans[key // _SPAN].timezone).toordinal()
        for key in quarters.tolist()
    ]
    keys = fixes["truck_index"] * _SPAN + np.array(dates)[which]
    order = np.argsort(keys, kind="stable")  # where clocks go back over midnight, a date comes twice
    fixes, (keys, firsts) = fixes[order], np.unique(keys[order], return_index=True)
    days = ((truck_ids[key // _SPAN], dt.date.fromordinal(key % _SPAN)) for key in keys.tolist())
    return {
        TruckDay(live[truck_id].depot.id, date, truck_id): fixes[first:end]
        for (truck_id, date), first, end in zip(days, firsts.tolist(), [*firsts[1:].tolist(), None], strict=True)
    }


def joined(tracks: Sequence[Fixes]) -> Fixes:
    """End to end, each fix with its track's place as its `watch`."""
    fixes = np.frombuffer(bytearray().join(track.tobytes() for track in tracks), PING)
    fixes["truck_index"] = np.repeat(np.arange(len(tracks)), [len(track) for track in tracks])
    return fixes
