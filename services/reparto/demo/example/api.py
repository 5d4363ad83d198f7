"""What a new user can start from: a draft of invented orders, and a workbook to fill in."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from fastapi import APIRouter, Response

from reparto.demo.example.history import invent_months
from reparto.demo.example.template import orders_template
from reparto.importing.month import write_month
from reparto.model.messages import Template
from reparto.model.translation import Language, Translator
from reparto.planner.drafts.api import TheDraftStore
from reparto.platform.http.access import PLAN, READ, TheCaller
from reparto.platform.http.activity import TheActivity
from reparto.platform.http.downloads import download, file_response
from reparto.platform.http.gateway import TheTime
from reparto_schemas.drafts import Draft

DEPOT_ID = "example"  # not `main`, so that publishing it replaces no real depot's plan
CUSTOMERS = 400  # enough for several trucks, and planned in a few seconds

_MADE = Template("activity.example_draft", "Made the example draft")

router = APIRouter(prefix="/v1/examples", tags=["drafts"])


@router.post("/draft", dependencies=[PLAN], status_code=201)
def make_example_draft(store: TheDraftStore, activity: TheActivity) -> Draft:
    """Store an invented month as a new draft, for a depot named `example`."""
    activity.record(None, _MADE())
    [month] = invent_months(0, CUSTOMERS, 1, one_type=True)
    with TemporaryDirectory(prefix="reparto-example-") as temporary:
        write_month(replace(month, depot=month.depot.model_copy(update={"id": DEPOT_ID})), Path(temporary, "month"))
        return store.add(Path(temporary, "month"))


@router.get("/template.xlsx", dependencies=[READ], **file_response("xlsx"))
def download_template(_caller: TheCaller, now: TheTime, lang: Language = "en") -> Response:
    """Download a workbook with the usual headers and a few invented orders, for a month or for a day."""
    translator = Translator(lang)
    return download(orders_template(translator, now.date()), "xlsx", translator.gettext("Orders template"))
