"""The results of a range of dates, as JSON and as files."""

import datetime as dt
from collections.abc import Collection
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Depends, Query, Response

from reparto.dispatch.exports.spreadsheets import to_csv, to_workbook
from reparto.dispatch.exports.tables import ExportTable
from reparto.model.translation import Language, Translator
from reparto.plans.api.dependencies import ThePlans
from reparto.platform.http.access import READ, TheCaller
from reparto.platform.http.downloads import download, file_response
from reparto.platform.http.gateway import provided
from reparto.results.exports.headings import RESULT_HEADINGS
from reparto.results.exports.tables import ALL_TABLES, ResultTable, result_tables
from reparto.results.exports.wording import in_words, with_headings
from reparto.results.service.queries import ResultQueries
from reparto_schemas.fields import Date, Id
from reparto_schemas.results import MAX_FAILURES, Results

router = APIRouter(prefix="/v1", dependencies=[READ])
TheResults = Annotated[ResultQueries, provided(ResultQueries)]


class ResultRequest(NamedTuple):
    first: dt.date
    last: dt.date
    depot_ids: Collection[str] | None


def _choose(
    plans: ThePlans,
    caller: TheCaller,
    first: Annotated[Date, Query(alias="from", description="The first date")],
    last: Annotated[Date, Query(alias="to", description="The last date, which is included")],
    depot_id: Id | None = None,
) -> ResultRequest:
    if depot_id is None:
        return ResultRequest(first, last, caller.depot_ids)
    caller.check(depot_id)
    return ResultRequest(first, last, [plans.only_depot(depot_id)])


ChosenResults = Annotated[ResultRequest, Depends(_choose)]


@router.get("/results", tags=["results"])
def read_results(queries: TheResults, chosen: ChosenResults) -> Results:
    """What was planned and what happened, in total and by day, truck, territory and depot, with the failures."""
    return queries.results(*chosen, MAX_FAILURES)


@router.get("/exports/results.xlsx", tags=["exports"], **file_response("xlsx"))
def export_results_as_workbook(
    queries: TheResults,
    chosen: ChosenResults,
    depot_id: Id | None = None,
    table: Annotated[list[ResultTable] | None, Query(description="It may be repeated. By default, all")] = None,
    lang: Language = "en",
) -> Response:
    """A sheet for each table."""
    translator = Translator(lang)
    tables = _tables(queries, chosen, table or ALL_TABLES)
    content = to_workbook([in_words(own, translator) for own in tables], translator, RESULT_HEADINGS)
    return download(content, "xlsx", "results", chosen.first, chosen.last, depot_id)


@router.get("/exports/results.csv", tags=["exports"], **file_response("csv"))
def export_results_as_csv(
    queries: TheResults,
    chosen: ChosenResults,
    depot_id: Id | None = None,
    table: ResultTable = "stops",
    lang: Annotated[Language | None, Query(description="Left out: the API's field names and codes")] = None,
) -> Response:
    """One table."""
    [rows] = _tables(queries, chosen, [table])
    content = to_csv(with_headings(in_words(rows, Translator(lang)), Translator(lang)) if lang else rows)
    return download(content, "csv", "results", table, chosen.first, chosen.last, depot_id)


def _tables(queries: ResultQueries, chosen: ResultRequest, names: Collection[ResultTable]) -> list[ExportTable]:
    return result_tables(names, queries.results(*chosen), queries.days(*chosen))
