"""The names of the Kafka topics."""

ORDERS = "reparto.orders.v1"
PINGS = "reparto.pings.v1"
PLANS = "reparto.plans.v1"
ROUTES = "reparto.routes.v1"
ALERTS = "reparto.alerts.v1"
DELIVERIES = "reparto.deliveries.v1"
REJECTED = "reparto.rejected.v1"
