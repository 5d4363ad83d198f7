"""Takes devices' fixes to the geofence, or keeps them until their devices have trucks."""

import time
from collections.abc import Sequence

from sqlmodel import Session

from reparto.geofence.service.pings import Geofence
from reparto.geofence.trackers.repository.mappings import trucks_of
from reparto.geofence.trackers.repository.unknown_devices import claimable, expire, keep, release
from reparto.geofence.trackers.rules.fixes import DeviceFix
from reparto.platform.database.instants import clock_ms
from reparto.platform.jobs import Job
from reparto.platform.service import BatchSource


class Trackers:
    def __init__(self, geofence: Geofence) -> None:
        self._geofence, self._database = geofence, geofence.database

    def jobs(self) -> list[Job]:
        return [Job("kept fixes", self.judge_kept_fixes, 1), Job("unknown devices", self.expire, 3600)]

    def take_fixes(self, fixes: Sequence[DeviceFix], source: BatchSource) -> None:
        """Each is judged or kept, all in one transaction."""
        with self._database.reading() as session:
            truck_ids = trucks_of(session, fixes)
        pings, arrivals_s, unknown = [], [], []
        for fix, truck_id, arrival_s in zip(fixes, truck_ids, source.arrivals_s, strict=True):
            if truck_id:
                pings.append(fix.ping(truck_id))
                arrivals_s.append(arrival_s)
            else:
                unknown.append(fix)

        def claim(session: Session) -> None:
            source.claim(session)
            keep(session, unknown, clock_ms())

        self._geofence.take_pings(pings, BatchSource(arrivals_s, claim))
        self._geofence.metrics.ignored.labels("unknown_device").inc(len(unknown))

    def judge_kept_fixes(self) -> bool:
        """Those of one device that has been mapped since. False if there are none."""
        with self._database.reading() as session:
            if not (fixes := claimable(session)):
                return False
            pings = [fix.ping(truck) for fix, truck in zip(fixes, trucks_of(session, fixes), strict=True) if truck]

        def claim(session: Session) -> None:
            release(session, fixes[0].device_id, [fix.time_ms for fix in fixes])

        self._geofence.take_pings(pings, BatchSource([time.time()] * len(pings), claim))
        return True

    def expire(self) -> None:
        with self._database.writing() as session:
            expire(session, clock_ms())
