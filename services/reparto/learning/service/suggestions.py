"""Lists a depot's suggestions, and carries out a dispatcher's decisions on them."""

import datetime as dt
from collections.abc import Sequence
from typing import Literal, NamedTuple

from reparto.dispatch.exports.tables import ExportRow, ExportTable
from reparto.dispatch.repository.customers import corrections, new_customers
from reparto.dispatch.rules.customers import as_remembered
from reparto.learning import repository
from reparto.learning.rules.suggestions import (
    correction_to,
    is_current,
    open_suggestions,
    suggested_value,
    value_on_file,
)
from reparto.model.messages import Template
from reparto.model.published import PublishedPlan
from reparto.platform.database.engine import Database
from reparto.platform.intake import Intake
from reparto_schemas.plan import Customer
from reparto_schemas.suggestions import Suggestion, SuggestionList, SuggestionStatus

CORRECTIONS_A_BATCH = 25  # each routes some days again, and the depot's orders wait for a batch
CUSTOMER_COLUMNS = ("customer_id", "name", "lat", "lon", "service_minutes", "place_of")

SuggestionAction = Literal["accept", "dismiss", "undo"]

_UNKNOWN = Template(
    "suggestion.unknown", "there is no suggestion {suggestion_id}; new visits may have changed it, so list them again"
)
_ACCEPTED = Template("suggestion.accepted", "the suggestion for customer {customer_id} is accepted; undo it instead")
_SUPERSEDED = Template(
    "suggestion.superseded",
    "customer {customer_id} has been changed since the suggestion was made; correct the customer instead",
)


class _DepotSuggestions(NamedTuple):
    suggestions: list[Suggestion]
    """The open ones, and then the decided ones."""
    customers: dict[str, Customer]
    observed: int


class SuggestionDecisions(NamedTuple):
    changed: list[Suggestion]
    refused: dict[int, str]
    """The reasons, by the index of the id."""


class Suggestions:
    def __init__(self, database: Database) -> None:
        self._database = database

    def listed(self, live: PublishedPlan, status: SuggestionStatus) -> SuggestionList:
        found = self._read(live)
        wanted = [own for own in found.suggestions if own.status == status]
        return SuggestionList(depot_id=live.depot.id, suggestions=wanted, observed_customers=found.observed)

    def decide(
        self,
        live: PublishedPlan,
        action: SuggestionAction,
        ids: Sequence[str],
        intake: Intake,
        by: str | None,
        now: dt.datetime,
    ) -> SuggestionDecisions:
        """Accepting or dismissing twice changes nothing. An undo dismisses an accepted one, or reopens the other."""
        found, result = self._read(live), SuggestionDecisions([], {})
        known, done = {own.suggestion_id: own for own in found.suggestions}, set()
        stamp = {"by": by, "decided_at": now.astimezone(live.timezone)}
        for index, suggestion_id in enumerate(ids):
            if (own := known.get(suggestion_id)) is None:
                result.refused[index] = _UNKNOWN(suggestion_id=suggestion_id)
            elif reason := _why_refused(live, action, own, found.customers.get(own.customer_id)):
                result.refused[index] = reason
            elif (status := _status_after(action, own)) != own.status and suggestion_id not in done:
                result.changed.append(own.model_copy(update={"status": status, **stamp}))
                done.add(suggestion_id)
        for first in range(0, len(result.changed), CORRECTIONS_A_BATCH):
            batch = result.changed[first : first + CORRECTIONS_A_BATCH]
            commands = [
                correction_to(own, suggested_value(own) if own.status == "accepted" else value_on_file(own))
                for own in batch
                if "accepted" in (own.status, known[own.suggestion_id].status)
            ]
            if commands:
                intake.take_orders(commands)
            with self._database.writing() as session:
                repository.save_decisions(session, batch, now)
        return result

    def corrected_customers(self, live: PublishedPlan) -> ExportTable:
        """Each customer that has an accepted suggestion, with the values that dispatch uses now."""
        found = self._read(live)
        ids = {own.customer_id for own in found.suggestions if own.status == "accepted"} & found.customers.keys()
        rows: list[ExportRow] = [found.customers[id_].model_dump(include=set(CUSTOMER_COLUMNS)) for id_ in sorted(ids)]
        return ExportTable("customers", CUSTOMER_COLUMNS, rows)

    def _read(self, live: PublishedPlan) -> _DepotSuggestions:
        depot_id = live.depot.id
        with self._database.reading() as session:
            remembered = as_remembered(live, new_customers(session, depot_id), corrections(session, depot_id))
            visits = repository.visits_by_place(session, depot_id)
            decided = repository.decided_suggestions(session, depot_id)
        customers = live.customers | remembered
        suggestions = [*open_suggestions(live.depot, customers, visits, decided), *decided]
        return _DepotSuggestions(suggestions, customers, len(visits))


def _status_after(action: SuggestionAction, suggestion: Suggestion) -> SuggestionStatus:
    if action == "undo":
        return "dismissed" if suggestion.status == "accepted" else "open"
    return "accepted" if action == "accept" else "dismissed"


def _why_refused(live: PublishedPlan, action: SuggestionAction, own: Suggestion, now: Customer | None) -> str | None:
    if action == "dismiss":
        return _ACCEPTED(customer_id=own.customer_id) if own.status == "accepted" else None
    corrects = (action, own.status) in (("undo", "accepted"), ("accept", "dismissed"))
    return _SUPERSEDED(customer_id=own.customer_id) if corrects and not is_current(live.depot, own, now) else None
