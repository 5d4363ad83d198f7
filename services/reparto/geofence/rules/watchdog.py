"""Distinguishes a silent truck from an ingest outage, during which `signal_lost` is suppressed."""

import datetime as dt
from collections.abc import Collection, Mapping
from typing import NamedTuple

from reparto.geofence.rules.state import TruckDayKey

CHECK_EVERY_S = 5
LAG_CHECKS = 6  # a process is lagging if more pings are waiting than it has handled during this many checks
MAX_CHECK_GAP_MS = 60_000  # a longer gap between checks means that no process was running
RECOVERY_MS = 120_000  # the time that trackers get to report again after an outage
OUTAGE_TRUCKS = 5  # this many overdue trucks are an outage, if no truck at all is reporting
UNHEARD_EVERY_S = 30  # how often the trucks that were due to leave are checked
TRACKED_FOR = dt.timedelta(days=7)  # a depot that has had no ping for longer does not use trackers
LOOKBACK = dt.timedelta(days=2)  # the states of earlier dates are not checked


class WatchdogTimes(NamedTuple):
    """All processes that handle pings share these."""

    checked_ms: int
    """When any process last checked."""
    outage_ms: int
    """When a check last found an ingest outage."""


def is_lagging(waiting: float, handled: Collection[int]) -> bool:
    """`handled` has the number of pings that this process handled before each of its last `LAG_CHECKS` checks."""
    return waiting > sum(handled)


def record_check(
    before: WatchdogTimes, now_ms: int, deadlines_ms: Collection[int], last_heard_ms: int, lagging: bool
) -> WatchdogTimes:
    """There is an outage if this process is lagging, if no process was checking, or if the whole fleet is silent."""
    due_soon = sum(due_ms <= now_ms + RECOVERY_MS for due_ms in deadlines_ms)
    fleet_silent = due_soon >= OUTAGE_TRUCKS and last_heard_ms <= now_ms - RECOVERY_MS
    outage = lagging or fleet_silent or now_ms - before.checked_ms > MAX_CHECK_GAP_MS
    return WatchdogTimes(now_ms, now_ms if outage else before.outage_ms)


def is_suppressed(times: WatchdogTimes, now_ms: float) -> bool:
    return now_ms - times.outage_ms < RECOVERY_MS or now_ms - times.checked_ms > MAX_CHECK_GAP_MS


def overdue_trucks(times: WatchdogTimes, now_ms: int, deadlines_ms: Mapping[TruckDayKey, int]) -> list[TruckDayKey]:
    return [] if is_suppressed(times, now_ms) else [day for day, due_ms in deadlines_ms.items() if due_ms <= now_ms]
