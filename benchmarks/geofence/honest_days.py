"""Days on which nothing is stolen, but the truck or its tracker does not follow the plan exactly."""

import math

import numpy as np

from benchmarks.geofence.drives import NOISE_KM, Script, ScriptedDrive, changed
from reparto.importing.tables.pings import RecordedPing


def tunnel(drive: ScriptedDrive) -> list[RecordedPing]:
    samples, start_s = drive.finish().samples(), drive.clock_s(drive.route.leaves or 0) + 120
    return drive.pings(samples[(samples[:, 0] < start_s) | (samples[:, 0] > start_s + 240)])


def overnight(drive: ScriptedDrive) -> list[RecordedPing]:
    samples = drive.begin(drive.clock_s(0)).finish().stand(300).samples()
    return drive.pings(samples, np.where(np.hypot(samples[:, 1:2], samples[:, 2:]) < 0.001, 0.06, NOISE_KM))


def only_while_moving(drive: ScriptedDrive) -> list[RecordedPing]:
    samples = drive.finish().samples()
    is_moving = np.r_[True, np.hypot(*np.diff(samples[:, 1:], axis=0).T) > 0.02]
    return drive.pings(samples[is_moving])


def sleeps_with_ignition_off(drive: ScriptedDrive) -> list[RecordedPing]:
    samples = drive.serve(1).go(drive.off_its_route(0.8)).stand(8).finish().samples()
    is_moving = np.r_[True, np.hypot(*np.diff(samples[:, 1:], axis=0).T) > 0.02]
    stops = ~is_moving & np.r_[False, is_moving[:-1]]
    pings = drive.pings(samples[is_moving], ignition=True) + drive.pings(samples[stops], ignition=False)
    return sorted(pings, key=lambda own: own.received_s)


def distance_filter(drive: ScriptedDrive) -> list[RecordedPing]:
    samples = drive.halfway_round().go((drive.here + drive.stops[drive.made]) / 2).stand(8).finish().samples(1)
    driven_km = np.r_[0, np.hypot(*np.diff(samples[:, 1:], axis=0).T).cumsum()]
    return drive.pings(samples[np.unique(driven_km // 0.075, return_index=True)[1]])


def closed_road(drive: ScriptedDrive) -> list[RecordedPing]:
    step = drive.stops[drive.halfway] - drive.halfway_round().here
    along = step / max(np.hypot(*step), 1e-6)
    drive.go(drive.here + step / 2).go(drive.here - 2 * along)
    return drive.go(drive.here + 4 * np.array([-along[1], along[0]])).finish().pings()


def home_of(drive: ScriptedDrive) -> np.ndarray:
    """Each truck has one home, 15 km from the depot."""
    angle = sum(drive.route.truck_id.encode())
    return np.array([15 * math.cos(angle), 15 * math.sin(angle)])


def starts_from_home(drive: ScriptedDrive) -> list[RecordedPing]:
    return drive.begin(drive.now_s - 3000, home_of(drive)).stand(20).drive((0, 0)).finish().pings()


def misplaced(drive: ScriptedDrive) -> list[RecordedPing]:
    """The truck keeps to the planned times."""
    for stop in drive.rng.choice(len(drive.stops), drive.rng.integers(1, 4), replace=False):
        drive.stops[stop] += drive.heading()
    drive.stand(10)
    for place, stop in zip(drive.stops, drive.route.stops, strict=True):
        drive.path += [np.array([drive.clock_s(seconds), *place]) for seconds in (stop.arrival, stop.departure)]
    drive.made = len(drive.stops)
    return drive.finish().pings()


def parked_with_jitter(drive: ScriptedDrive) -> list[RecordedPing]:
    samples = drive.halfway_round().go(drive.off_its_route(1.5)).mark().stand(180).finish().samples()
    is_parked = (drive.event_s <= samples[:, :1]) & (samples[:, :1] <= drive.event_s + 180 * 60)
    is_spike = drive.rng.random((len(samples), 1)) < 0.02
    return drive.pings(samples, np.where(is_parked, np.where(is_spike, 0.25, 0.04), NOISE_KM))


def heartbeats(drive: ScriptedDrive) -> list[RecordedPing]:
    pings = drive.finish().pings()
    return changed(pings, drive.clock_s(drive.route.leaves or 0) + 90, 20, lat=0, lon=0, valid=False)


HONEST_DAYS: dict[str, Script] = {
    "A plain day": (lambda drive: drive.finish().pings()),
    "A tracker that pings every 2 min": (lambda drive: drive.pings(drive.finish().samples(120))),
    "A tracker that pings every 5 min": (lambda drive: drive.pings(drive.finish().samples(300))),
    "A 4-minute tunnel": (tunnel),
    "Jitter overnight": (overnight),
    "A tracker that reports only while moving": (only_while_moving),
    "A tracker that sleeps with the ignition off": (sleeps_with_ignition_off),
    "A phone that reports every 75 m, and an 8-minute pause": (distance_filter),
    "Lunch for 40 min, 3 km off the route": (
        lambda d: d.halfway_round().drive(d.off_its_route(3)).stand(40).finish().pings()
    ),
    "A closed road: 2 km back and 4 km round": (closed_road),
    "Goes home empty": (lambda drive: drive.serve().drive(home_of(drive)).stand(180).pings()),
    "Goes home from the depot": (lambda drive: drive.finish().drive(home_of(drive)).stand(180).pings()),
    "Starts from home": (starts_from_home),
    "One to three customers geocoded 1 km wrong": (misplaced),
    "Three pings with the longitude's sign flipped": (
        lambda d: changed(d.halfway_round().finish().pings(), d.event_s, 3, lon=lambda ping: -ping.lon)
    ),
    "Parked for 3 hours with jitter": (parked_with_jitter),
    "Heartbeats with no position for 10 min": (heartbeats),
}
