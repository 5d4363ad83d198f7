"""Passes devices' pings to the geofence, or buffers them until their devices have trucks."""

import datetime as dt
import logging
import time
from collections import Counter
from collections.abc import Sequence

from sqlmodel import Session

from reparto.geofence.metrics import GeofenceMetrics
from reparto.geofence.service.pings import Geofence
from reparto.geofence.trackers.repository import unknown_devices
from reparto.geofence.trackers.repository.mappings import depots_of_trucks, periods_since
from reparto.geofence.trackers.rules import unknown_devices as limits
from reparto.geofence.trackers.rules.mappings import match_trucks
from reparto.geofence.trackers.rules.pings import DevicePing
from reparto.geofence.trackers.rules.unknown_devices import record_activity
from reparto.platform.caller import Caller
from reparto.platform.database.engine import Database
from reparto.platform.database.instants import to_ms
from reparto.platform.intake import Intake
from reparto.platform.jobs import Job
from reparto.platform.service import BatchSource, WallClock, system_clock

UNKNOWN_DEVICE = "unknown_device"
"""The reason under which a buffered ping is counted as ignored."""


class Trackers:
    def __init__(
        self, database: Database, counters: GeofenceMetrics, geofence: Geofence, clock: WallClock = system_clock
    ) -> None:
        self._database, self._counters, self._geofence, self._clock = database, counters, geofence, clock

    def jobs(self) -> list[Job]:
        return [Job("buffered pings", self.process_buffered_pings, 1), Job("unknown devices", self.expire, 3600)]

    def forward(self, ping: DevicePing, intake: Intake, caller: Caller) -> Counter[str] | None:
        """Sends one ping to the intake, and returns its answer. If the device has no truck, it buffers the ping.

        A device of a depot that the caller may not use gets the same answer, but its ping is dropped.
        """
        with self._database.reading() as session:
            [truck_id] = _trucks_of(session, [ping])
            depots = depots_of_trucks(session, [truck_id]) if truck_id and caller.depot_ids is not None else {}
        if truck_id and caller.may_use(depots.get(truck_id)):
            return intake.take_pings([ping.for_truck(truck_id)])
        if truck_id:
            logging.getLogger(__name__).warning("The token %s is not valid for truck %s", caller.name, truck_id)
        else:
            with self._database.writing() as session:
                _buffer(session, [ping], self._clock())
        self._counters.ignored.labels(UNKNOWN_DEVICE).inc()
        return None

    def take_pings(self, pings: Sequence[DevicePing], source: BatchSource) -> None:
        """Processes or buffers each ping, all in one transaction."""
        with self._database.reading() as session:
            truck_ids = _trucks_of(session, pings)
        matched, arrivals_s, unknown = [], [], []
        for ping, truck_id, arrival_s in zip(pings, truck_ids, source.arrivals_s, strict=True):
            if truck_id:
                matched.append(ping.for_truck(truck_id))
                arrivals_s.append(arrival_s)
            else:
                unknown.append(ping)

        def claim(session: Session) -> None:
            source.claim(session)
            _buffer(session, unknown, self._clock())

        self._geofence.take_pings(matched, BatchSource(arrivals_s, claim))
        self._counters.ignored.labels(UNKNOWN_DEVICE).inc(len(unknown))

    def process_buffered_pings(self) -> bool:
        """Processes the buffered pings of one device that now has a truck. Returns False if there are none."""
        with self._database.reading() as session:
            pings = unknown_devices.pings_covered_by_a_mapping(session)
            if not (pings := pings or unknown_devices.pings_named_after_a_truck(session)):
                return False
            truck_ids = _trucks_of(session, pings)
        matched = [ping.for_truck(truck_id) for ping, truck_id in zip(pings, truck_ids, strict=True) if truck_id]

        def claim(session: Session) -> None:
            unknown_devices.lock_devices(session)
            unknown_devices.delete_pings(session, pings[0].device_id, [ping.time_ms for ping in pings])

        self._geofence.take_pings(matched, BatchSource([time.time()] * len(matched), claim))
        return True

    def expire(self) -> None:
        with self._database.writing() as session:
            unknown_devices.lock_devices(session)
            unknown_devices.delete_pings_received_before(session, to_ms(self._clock()) - limits.RETENTION_MS)


def _trucks_of(session: Session, pings: Sequence[DevicePing]) -> list[str | None]:
    device_ids, oldest_ms = {ping.device_id for ping in pings}, min((ping.time_ms for ping in pings), default=0)
    return match_trucks(pings, periods_since(session, device_ids, oldest_ms), depots_of_trucks(session, device_ids))


def _buffer(session: Session, pings: Sequence[DevicePing], now: dt.datetime) -> None:
    if not pings:
        return
    now_ms = to_ms(now)
    unknown_devices.lock_devices(session)
    unknown_devices.add_pings(session, pings, now_ms)
    before = unknown_devices.read_activity(session, {ping.device_id for ping in pings})
    after = record_activity(before, pings, now_ms)
    unknown_devices.save_activity(session, after)
    for device in after:
        if device.pings > limits.MAX_PINGS:
            unknown_devices.keep_newest_pings(session, device.device_id, limits.MAX_PINGS)
    if len(after) > len(before):
        unknown_devices.keep_last_seen_devices(session, limits.MAX_DEVICES)
