"""Thefts and honest days, each played on every truck of some planned days, with no road map and no history."""

import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.geofence.drives import Script, ScriptedDrive
from benchmarks.geofence.honest_days import HONEST_DAYS
from benchmarks.geofence.thefts import THEFTS
from benchmarks.runner import BenchmarkRunner, print_table
from reparto import read_month
from reparto.geofence.replay.service import PingReplay
from reparto.geofence.rules.config import GeofenceConfig
from reparto.geofence.rules.kinds import KINDS
from reparto.model.published import PublishedPlan
from reparto.planner.replay.service import replay_month
from reparto.plans.folder.plan import read_plan
from reparto_schemas.alerts import Alert
from reparto_schemas.routes import TruckRoute

LEAST_STOPS = 4
DAYS = 6
NOTICED = ("warning", "critical")


class Played(NamedTuple):
    alerts: list[Alert]
    event_s: float
    replay: PingReplay

    def minutes_to(self, *severities: str) -> float:
        """Neither `running_late` nor an alert before the event counts as noticing it."""
        alerts = (own for own in self.alerts if own.severity in severities and KINDS[own.kind].is_security)
        after_s = (own.time.timestamp() - self.event_s for own in alerts)
        return min((max(own, 0) / 60 for own in after_s if own > -1), default=math.inf)


def play(script: Script, plan: PublishedPlan, routes: Sequence[TruckRoute]) -> list[Played]:
    played = []
    for number, route in enumerate(routes):
        drive = ScriptedDrive(plan, route, np.random.default_rng(number))
        pings = script(drive)
        replay = PingReplay(plan, [route] * drive.has_route, GeofenceConfig(areas=drive.areas))
        replay.play(pings, [route.date])
        played.append(Played(replay.alerts, drive.event_s, replay))
    return played


def scenarios(runner: BenchmarkRunner) -> None:
    planned = read_plan(Path(runner.plan("region/2026-03", "--seed", 0)["folder"]))
    replay = replay_month(planned, read_month(runner.month("region/2026-04")))
    dates, plan = sorted({route.date for route in replay.dispatched})[:DAYS], PublishedPlan(replay.plan, 1)
    routes = [route for route in replay.dispatched if route.date in dates and len(route.stops) >= LEAST_STOPS]
    rows = []
    for name, theft in THEFTS.items():
        played = play(theft.script, plan, routes)
        rows.append(
            [name, *(_spread([own.minutes_to(*wanted) for own in played]) for wanted in (NOTICED, ["critical"]))]
        )
    print_table([f"Theft, on {len(routes)} truck-days", "Minutes to a first alert", "Minutes to a critical one"], rows)
    rows = []
    for name, script in HONEST_DAYS.items():
        counts = Counter(f"{own.kind} ({own.severity})" for day in play(script, plan, routes) for own in day.alerts)
        rows.append([name, ", ".join(f"{count} {kind}" for kind, count in counts.most_common()) or "None"])
    print_table([f"Honest day, on {len(routes)} truck-days", "Alerts"], rows)


def _spread(minutes: Sequence[float]) -> str:
    """The median, and the time within which nine in ten are noticed."""
    median, most = np.percentile(minutes, [50, 90], method="inverted_cdf")
    return f"{median:.1f} ({most:.1f})".replace("inf", "never") if median < math.inf else "Never"
