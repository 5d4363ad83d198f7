"""What one process has counted since it started."""

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector


class Metrics:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.orders = Counter("reparto_orders", "Orders and cancellations committed", registry=registry)
        self.pings = Counter("reparto_pings", "Pings handled, ignored ones included", registry=registry)
        self.ignored = Counter("reparto_pings_ignored", "Pings set aside", ["reason"], registry=registry)
        self.rejected = Counter("reparto_rejected", "Items refused as invalid", ["kind"], registry=registry)
        self.alerts = Counter("reparto_alerts", "Alerts raised", ["kind"], registry=registry)
        self.webhook_attempts = Counter(
            "reparto_webhook_attempts", "Attempts to deliver an alert", ["result"], registry=registry
        )
        self.batch_seconds = Histogram(
            "reparto_batch_seconds", "Time to handle and commit one batch", ["kind"], registry=registry
        )
