"""The states of a draft. Only the search whose id the draft holds may report to it, finish it or fail it."""

import datetime as dt
from collections.abc import Iterable
from typing import Any, NamedTuple

from reparto.model.errors import ConflictError
from reparto.model.messages import Template, coded
from reparto_schemas.drafts import Draft, SearchOutcome, SearchProgress, SearchRequest

RETENTION = dt.timedelta(days=90)  # after a draft's last change
HEARTBEAT_TIMEOUT_S = 60  # a search that reports nothing for longer counts as failed
MAX_SEARCHES = 4

_TIMED_OUT = Template("draft.search_timed_out", "its server stopped; start it again")
_STILL_SEARCHING = Template("draft.still_searching", "the draft's search is still running; stop it, or wait for it")
_TOO_MANY_SEARCHES = Template("draft.too_many_searches", "{limit} searches are running already; wait for one to end")
_NO_PLAN = Template("draft.no_plan", "the draft has no plan yet; start a search, and wait for it to end")


class DraftRecord(NamedTuple):
    """A draft as it is stored."""

    draft: Draft
    changed_ms: int
    search_id: str | None = None
    """Identifies the search that is running, if one is."""
    stop_requested: bool = False


def current_draft(record: DraftRecord, now_ms: int) -> Draft:
    """The draft as users see it: a search that has stopped reporting shows as failed."""
    if record.search_id and now_ms - record.changed_ms > HEARTBEAT_TIMEOUT_S * 1000:
        return record.draft.model_copy(update=_failed(_TIMED_OUT()))
    return record.draft


def require_plan(draft: Draft) -> None:
    if draft.outcome is None:
        raise ConflictError(_NO_PLAN())


def begin_search(
    record: DraftRecord, search_id: str, request: SearchRequest, with_searches: Iterable[DraftRecord], now_ms: int
) -> DraftRecord:
    """`with_searches` are all the drafts that hold a search id, whether that search is alive or not."""
    running = [other.draft.draft_id for other in with_searches if current_draft(other, now_ms).state == "searching"]
    if record.draft.draft_id in running:
        raise ConflictError(_STILL_SEARCHING())
    if len(running) >= MAX_SEARCHES:
        raise ConflictError(_TOO_MANY_SEARCHES(limit=MAX_SEARCHES))
    record = record._replace(search_id=search_id, stop_requested=False)
    return _changed(
        record, now_ms, state="searching", search=request, progress=SearchProgress(), error=None, coded_error=None
    )


def request_stop(record: DraftRecord) -> DraftRecord:
    return record._replace(stop_requested=True)


def is_current_search(record: DraftRecord, search_id: str) -> bool:
    return record.search_id == search_id


def should_continue(record: DraftRecord, search_id: str) -> bool:
    return is_current_search(record, search_id) and not record.stop_requested


def with_progress(record: DraftRecord, progress: SearchProgress, now_ms: int) -> DraftRecord:
    return _changed(record, now_ms, progress=progress)


def with_outcome(record: DraftRecord, outcome: SearchOutcome, now_ms: int) -> DraftRecord:
    return _changed(record._replace(search_id=None), now_ms, state="planned", outcome=outcome, version=None)


def with_failure(record: DraftRecord, cause: str, now_ms: int) -> DraftRecord:
    """The plan of an earlier search stays."""
    return _changed(record._replace(search_id=None), now_ms, **_failed(cause))


def with_version(record: DraftRecord, version: int, now_ms: int) -> DraftRecord:
    return _changed(record, now_ms, version=version)


def _failed(cause: str) -> dict[str, Any]:
    return {"state": "failed", "error": cause, "coded_error": coded(cause)}


def _changed(record: DraftRecord, now_ms: int, **fields: Any) -> DraftRecord:
    return record._replace(draft=record.draft.model_copy(update=fields), changed_ms=now_ms)
