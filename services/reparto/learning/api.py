"""The routes for suggestions."""

from typing import Annotated, cast

from fastapi import APIRouter, Depends, Response

from reparto.dispatch.exports.spreadsheets import to_csv
from reparto.learning.service.suggestions import SuggestionAction, Suggestions
from reparto.model.errors import ConflictError
from reparto.model.messages import Template, coded
from reparto.model.published import PublishedPlan
from reparto.plans.api.dependencies import ThePlans
from reparto.platform.http.access import DISPATCH, READ, TheCaller, TheDepotId
from reparto.platform.http.activity import TheActivity, some_ids
from reparto.platform.http.downloads import download, file_response
from reparto.platform.http.gateway import TheGateway, TheTime, provided
from reparto_schemas.receipts import Receipt, Rejection
from reparto_schemas.suggestions import SuggestionChoice, SuggestionList, SuggestionStatus

_ACTIVITIES = {
    "accept": Template("activity.suggestions_accepted", "Accepted suggestions for the customers {ids}"),
    "dismiss": Template("activity.suggestions_dismissed", "Dismissed suggestions for the customers {ids}"),
    "undo": Template("activity.suggestions_undone", "Undid decisions on suggestions for the customers {ids}"),
}

router = APIRouter(prefix="/v1/suggestions", tags=["suggestions"])


def _plan_of(plans: ThePlans, depot_id: TheDepotId) -> PublishedPlan:
    return cast(PublishedPlan, plans.live_plan(plans.only_depot(depot_id)))


_TheLivePlan = Annotated[PublishedPlan, Depends(_plan_of)]
TheSuggestions = Annotated[Suggestions, provided(Suggestions)]


@router.get("", dependencies=[READ])
def read_suggestions(
    suggestions: TheSuggestions, live: _TheLivePlan, status: SuggestionStatus = "open"
) -> SuggestionList:
    """The service times and positions that the depot's tracks show to differ from those on file, with the evidence."""
    return suggestions.listed(live, status)


@router.get("/customers.csv", dependencies=[READ], **file_response("csv"))
def download_corrected_customers(suggestions: TheSuggestions, live: _TheLivePlan) -> Response:
    """Download the customers that have an accepted suggestion, with their positions and service times."""
    return download(to_csv(suggestions.corrected_customers(live)), "csv", "corrected-customers", live.depot.id)


@router.post("/{action}", dependencies=[DISPATCH], status_code=202, response_model_exclude_none=True)
def decide_suggestions(
    gateway: TheGateway,
    suggestions: TheSuggestions,
    live: _TheLivePlan,
    caller: TheCaller,
    activity: TheActivity,
    now: TheTime,
    action: SuggestionAction,
    choice: SuggestionChoice,
) -> Receipt:
    """Accept or dismiss suggestions, or undo either. If every one is refused, the answer is 409."""
    changed, refused = suggestions.decide(live, action, choice.suggestion_ids, gateway.intake, caller.name, now)
    if len(refused) == len(choice.suggestion_ids):
        raise ConflictError(refused[0])
    activity.skip()
    if changed:
        activity.record(live.depot.id, _ACTIVITIES[action](ids=some_ids(sorted({own.customer_id for own in changed}))))
    rejected = [Rejection(index=index, reason=reason, coded_reason=coded(reason)) for index, reason in refused.items()]
    return gateway.receipt(len(choice.suggestion_ids) - len(refused), rejected)
