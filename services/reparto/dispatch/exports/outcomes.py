"""What became of a stop's orders, for sheets and exports."""

from reparto.dispatch.rules.attempts import is_made
from reparto.model.messages import CLAUSES, Template
from reparto_schemas.deliveries import OrderOutcome
from reparto_schemas.routes import RouteStop

_REASONS = {
    "closed": Template("export.failure.closed", "The shop was closed"),
    "refused": Template("export.failure.refused", "The customer refused it"),
    "not_found": Template("export.failure.not_found", "Address not found"),
    "no_access": Template("export.failure.no_access", "No access"),
    "damaged": Template("export.failure.damaged", "Damaged goods"),
    "out_of_time": Template("export.failure.out_of_time", "Ran out of time"),
}


def outcomes_of(stop: RouteStop) -> list[OrderOutcome]:
    """Those of the orders that have been delivered or have failed."""
    return [own for own in stop.outcomes if is_made(own) and own.order_id in stop.order_ids]


def is_done(stop: RouteStop) -> bool:
    return 0 < len(stop.order_ids) == len(outcomes_of(stop))


def reason_of(outcome: OrderOutcome) -> str:
    """A usual reason is a message that can be translated, and any other is the driver's own text."""
    return _REASONS[outcome.reason]() if outcome.reason in _REASONS else outcome.reason or ""


def failure_reasons(stop: RouteStop) -> str:
    reasons = list(dict.fromkeys(filter(None, (reason_of(own) for own in outcomes_of(stop) if own.status == "failed"))))
    return CLAUSES(items=reasons) if reasons else ""
