"""The planner's metrics. They are read from the database, so any server shows them, even for a planner run by cron."""

from typing import get_args

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from sqlmodel import Session

from reparto.planner.schedule.repository import run_outcomes
from reparto.plans.repository.versions import live_versions
from reparto_schemas.versions import RunKind


def planner_metrics(session: Session, now_s: float) -> list[Metric]:
    runs = CounterMetricFamily("reparto_planner_runs", "Runs started", labels=["depot", "kind"])
    failures = CounterMetricFamily("reparto_planner_failures", "Runs that failed", labels=["depot", "kind"])
    failing = GaugeMetricFamily("reparto_planner_failing", "1 if the last run to end failed", labels=["depot"])
    age = GaugeMetricFamily(
        "reparto_planner_age_seconds", "Time since a run last ended without failing", labels=["depot"]
    )
    waiting = GaugeMetricFamily("reparto_planner_waiting", "Plans that wait for approval", labels=["depot"])
    for depot_id in live_versions(session):
        rows = run_outcomes(session, depot_id)
        for kind in get_args(RunKind):
            outcomes = [outcome for run_kind, outcome, _ in rows if run_kind == kind]
            runs.add_metric([depot_id, kind], len(outcomes))
            failures.add_metric([depot_id, kind], outcomes.count("failed"))
        ended = [(outcome, seen_ms) for _, outcome, seen_ms in rows if outcome != "running"]
        failing.add_metric([depot_id], int(bool(ended) and ended[-1][0] == "failed"))
        waiting.add_metric([depot_id], sum(outcome == "waiting" for outcome, _ in ended))
        if succeeded_ms := [seen_ms for outcome, seen_ms in ended if outcome != "failed"]:
            age.add_metric([depot_id], now_s - succeeded_ms[-1] / 1000)
    return [runs, failures, failing, age, waiting]
