"""The streams that Reparto's own messages go out on."""

PLANS = "reparto.plans.v1"
ROUTES = "reparto.routes.v1"
ALERTS = "reparto.alerts.v1"
