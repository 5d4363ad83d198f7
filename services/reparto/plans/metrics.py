"""The metrics of published plans."""

from collections.abc import Iterator

from prometheus_client.core import GaugeMetricFamily, Metric
from sqlmodel import Session

from reparto.plans.repository.versions import live_since_ms


def plan_metrics(session: Session, now_s: float) -> Iterator[Metric]:
    age = GaugeMetricFamily("reparto_plan_age_seconds", "Time since the live plan was published", labels=["depot"])
    for depot_id, published_ms in live_since_ms(session).items():
        age.add_metric([depot_id], now_s - published_ms / 1000)
    yield age
