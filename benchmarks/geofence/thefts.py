"""Thefts, each from halfway round a planned route unless it says otherwise."""

import datetime as dt
import math
from dataclasses import dataclass

import numpy as np

from benchmarks.geofence.drives import NOISE_KM, Script, ScriptedDrive, changed
from reparto.importing.tables.pings import RecordedPing
from reparto_schemas.watch import Areas


def straight(kmh: float) -> Script:
    return lambda drive: drive.halfway_round().go(drive.here + kmh * drive.heading(), kmh).pings()


def hops(drive: ScriptedDrive) -> list[RecordedPing]:
    step = 1.5 * drive.halfway_round().heading()
    for _ in range(20):
        drive.go(drive.here + step).stand(4)
    return drive.pings()


def held_up(drive: ScriptedDrive) -> list[RecordedPing]:
    return drive.halfway_round().go((drive.here + drive.stops[drive.made]) / 2).stand(1).mark().pings()


def unloaded(drive: ScriptedDrive) -> list[RecordedPing]:
    return drive.halfway_round().go(drive.off_its_route(1.5)).mark().stand(30).finish().pings()


def frozen(drive: ScriptedDrive) -> list[RecordedPing]:
    arrived_s = drive.serve(drive.halfway - 1).reach().now_s
    stop = drive.route.stops[drive.made - 1]
    samples = drive.stand((stop.departure - stop.start) / 60).mark().stand(120).samples()
    return drive.pings(samples, np.where(samples[:, :1] < arrived_s, NOISE_KM, 0))


def alarm(name: str) -> Script:
    def script(drive: ScriptedDrive) -> list[RecordedPing]:
        pings = drive.serve(drive.halfway).reach().stand(2).mark().stand(1).pings()
        drive.event_s = next(own.received_s for own in pings if own.received_s >= drive.event_s)
        return changed(pings, drive.event_s, 1, alarm=name)

    return script


def taken_from_yard(hour: int, *, has_route: bool) -> Script:
    def script(drive: ScriptedDrive) -> list[RecordedPing]:
        drive.has_route = has_route
        return drive.begin(drive.clock_s(3600 * hour)).stand(20).mark().go(30 * drive.heading()).pings()

    return script


def never_heard(drive: ScriptedDrive) -> list[RecordedPing]:
    drive.event_s = drive.clock_s(drive.route.leaves or 0)
    return []


def clock_ahead(drive: ScriptedDrive) -> list[RecordedPing]:
    return changed(straight(50)(drive), 0, 10_000, time=lambda ping: ping.time + dt.timedelta(hours=8))


def crosses_forbidden_area(every_s: float) -> Script:
    """A strip 600 m wide lies across the drive from the depot, which is too short to lose much ground."""

    def script(drive: ScriptedDrive) -> list[RecordedPing]:
        along = drive.stops[0] / np.hypot(*drive.stops[0])
        across, near_km = np.array([-along[1], along[0]]), drive.rng.uniform(1.5, 3)
        corners = [
            (near_km + far) * along + side * across for far, side in ((0, -1), (0, 1), (0.6, 1), (0.6, -1), (0, -1))
        ]
        geometry = {"type": "Polygon", "coordinates": [drive.projection.to_degrees(corners).tolist()]}
        drive.areas = Areas.model_validate({"features": [{"properties": {"kind": "forbidden"}, "geometry": geometry}]})
        drive.stand(10).go(near_km * along).mark().go((near_km + 5) * along)
        return drive.pings(drive.samples(every_s))

    return script


@dataclass(frozen=True)
class Theft:
    script: Script
    warning_minutes: float = math.inf
    critical_minutes: float = math.inf
    """These are the medians that it must meet."""


THEFTS = {
    "Driven straight off at 50 km/h": Theft(straight(50), 5, 10),
    "Driven straight off at 15 km/h": Theft(straight(15), 15),
    "Driven off in hops of 1.5 km, with 4-minute pauses": Theft(hops, critical_minutes=30),
    "Jammed during a delivery": Theft(lambda drive: drive.serve(drive.halfway).reach().stand(2).mark().pings(), 6, 15),
    "Held up on the road for a minute, then jammed": Theft(held_up, 6, 15),
    "Jammed 450 m from the depot, as it leaves": Theft(
        lambda d: d.stand(10).go(0.45 * d.heading(), 20).stand(0.5).mark().pings(), 6, 15
    ),
    "Jammed 450 m from the depot, back with half its load": Theft(
        lambda d: d.halfway_round().go(0.45 * d.here / np.hypot(*d.here)).stand(1).mark().pings(), 6, 15
    ),
    "Unloaded for 30 min, 1.5 km from its stop": Theft(unloaded, 20),
    "Abandoned 1.5 km from its stop": Theft(
        lambda d: d.halfway_round().go(d.off_its_route(1.5)).mark().stand(180).pings(), 20, 60
    ),
    "Abandoned on the way to the depot": Theft(
        lambda d: d.halfway_round().go(d.here / 2).mark().stand(180).pings(), 20, 60
    ),
    "Its position freezes at a stop, from the end of the service": Theft(frozen, 25),
    "Panic button": Theft(alarm("sos"), critical_minutes=0),
    "Power cut": Theft(alarm("power_cut"), critical_minutes=0),
    "Jamming reported": Theft(alarm("jamming"), critical_minutes=0),
    "Taken from the yard at night": Theft(taken_from_yard(2, has_route=True), critical_minutes=5),
    "Taken from the yard on a day with no route": Theft(taken_from_yard(11, has_route=False), critical_minutes=5),
    "Never heard, from when it should have left": Theft(never_heard, 30),
    "Driven off, with a clock that is 8 hours ahead": Theft(clock_ahead, critical_minutes=10),
    "Crosses a forbidden area 600 m wide": Theft(crosses_forbidden_area(30), critical_minutes=2),
    "Crosses it between pings that are 2 min apart": Theft(crosses_forbidden_area(120), critical_minutes=5),
}
