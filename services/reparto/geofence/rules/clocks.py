"""Corrects the times of a tracker whose clock runs ahead, as one that reports its local time as UTC does."""

from collections.abc import Sequence

import numpy as np

from reparto.geofence.rules.engine import PingArray
from reparto.geofence.rules.state import TrackerClock, TrackingRepository

MAX_AHEAD_S = 600  # a ping that is further ahead is in the future
MAX_OFFSET_S = 15 * 3600  # more than any time zone explains
OFFSET_STEP_S = 1800
EARLY_S, DELAY_S = 120, 300  # how much a ping's lead may exceed the offset, and fall short of it
MAX_DELAY_S = 1500  # once the offset is known
SURE_PINGS = 3  # fewer pings from the future are only wrong
KEPT_S = 86_400


def correct_clocks(
    repository: TrackingRepository, pings: PingArray, truck_ids: Sequence[str], now_s: float
) -> dict[str, float]:
    """Moves pings back from the future, if their trucks' clocks are steadily ahead. Returns those trucks' offsets."""
    ahead_s = pings["time_s"] - now_s
    future = np.flatnonzero((ahead_s > MAX_AHEAD_S) & (ahead_s <= MAX_OFFSET_S) & (pings["truck_index"] >= 0))
    if not len(future):
        return {}
    rows = {
        truck_ids[index]: future[pings["truck_index"][future] == index]
        for index in np.unique(pings["truck_index"][future])
    }
    before = repository.clocks(rows)
    clocks = {id_: _updated(before.get(id_), float(ahead_s[own].max()), len(own), now_s) for id_, own in rows.items()}
    repository.save_clocks(clocks)
    offsets_s = {truck_id: clock.offset_s for truck_id, clock in clocks.items() if clock.pings >= SURE_PINGS}
    for truck_id, offset_s in offsets_s.items():
        pings["time_s"][rows[truck_id]] -= offset_s
    return offsets_s


def _updated(before: TrackerClock | None, ahead_s: float, pings: int, now_s: float) -> TrackerClock:
    """An offset must hold from batch to batch. A first batch is enough only if a time zone explains it."""
    before = before if before and now_s - before.seen_s <= KEPT_S else None
    if before and -MAX_DELAY_S <= ahead_s - before.offset_s <= EARLY_S:
        return TrackerClock(before.offset_s, min(before.pings + pings, SURE_PINGS), now_s)
    zone_s = round(ahead_s / OFFSET_STEP_S) * OFFSET_STEP_S
    is_zone = -DELAY_S <= ahead_s - zone_s <= EARLY_S
    return TrackerClock(zone_s if is_zone else round(ahead_s), pings if is_zone and not before else 1, now_s)
