"""What a new user can start from: a draft of invented orders, and a workbook to fill in."""

import datetime as dt
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from fastapi import APIRouter, Response

from reparto.demo.example.history import invent_months
from reparto.demo.example.template import orders_template
from reparto.importing.month import write_month
from reparto.model.translation import Language, Translator
from reparto.planner.drafts.api import TheDraftStore
from reparto.platform.http.access import PLAN, READ
from reparto.platform.http.downloads import download, file_response
from reparto_schemas.drafts import Draft

DEPOT_ID = "example"  # not `main`, so that publishing it replaces no real depot's plan
CUSTOMERS = 400  # enough for several trucks, and planned in a few seconds

router = APIRouter(prefix="/v1/examples", tags=["drafts"])


@router.post("/draft", dependencies=[PLAN], status_code=201)
def make_example_draft(store: TheDraftStore) -> Draft:
    """Store an invented month as a new draft, for a depot named `example`."""
    [month] = invent_months(0, CUSTOMERS, 1, one_type=True)
    with TemporaryDirectory(prefix="reparto-example-") as temporary:
        write_month(replace(month, depot=month.depot.model_copy(update={"id": DEPOT_ID})), Path(temporary, "month"))
        return store.add(Path(temporary, "month"))


@router.get("/template.xlsx", dependencies=[READ], **file_response("xlsx"))
def download_template(lang: Language = "en") -> Response:
    """Download a workbook with the usual headers and a few invented orders, for a month or for a day."""
    translator = Translator(lang)
    today = dt.datetime.now(dt.UTC).date()
    return download(orders_template(translator, today), "xlsx", translator.gettext("Orders template"))
