"""Reads a tracker's alarm and ignition, and keeps an alarm whose position or time cannot be used."""

from collections.abc import Callable
from contextlib import suppress
from typing import get_args

from reparto.geofence.rules.validation import MAX_AGE
from reparto.geofence.trackers.rules.pings import DevicePing
from reparto.geofence.trackers.rules.values import parse_flag, parse_time_ms
from reparto_schemas.pings import Alarm

_MOST_SERIOUS_FIRST: tuple[Alarm, ...] = get_args(Alarm)
# Traccar's names, in lower case. Its `powerOff` means that the device was switched off, which is routine.
_SYNONYMS: dict[str, Alarm] = {"powercut": "power_cut", "removing": "tampering", "gpsantennacut": "tampering"}


def parse_alarm(value: object) -> Alarm | None:
    """Returns the most serious of the comma-separated names. Those that are no sign of theft are ignored."""
    given = (name.strip().lower() for name in value.split(",")) if isinstance(value, str) else ()
    names = {_SYNONYMS.get(name, name) for name in given}
    return next((alarm for alarm in _MOST_SERIOUS_FIRST if alarm in names), None)


def with_status(
    read_ping: Callable[[], DevicePing], heartbeat: DevicePing, ignition: object, alarm: object
) -> DevicePing:
    """Adds the ignition and the alarm to a ping. If the ping cannot be used, `heartbeat` carries the alarm instead."""
    known = parse_alarm(alarm)
    try:
        ping = read_ping()
    except ValueError:
        if known is None:
            raise
        ping = heartbeat
    if known and not _is_plausible(ping.time_ms, heartbeat.time_ms):
        ping = heartbeat
    return ping._replace(ignition=parse_flag(ignition), alarm=known)


def first_usable_time_ms(*values: object, now_ms: int) -> int:
    """Returns the first of these times that can be read and does not come from an unset clock, or else `now_ms`."""
    for value in values:
        with suppress(ValueError):
            if _is_plausible(time_ms := parse_time_ms("time", value), now_ms):
                return time_ms
    return now_ms


def _is_plausible(time_ms: int, now_ms: int) -> bool:
    return now_ms - time_ms <= MAX_AGE.total_seconds() * 1000
