"""The states of a draft. Only the search whose id the draft holds may report to it, finish it or fail it."""

import datetime as dt
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

from reparto.model.errors import ConflictError, NotFoundError
from reparto.model.messages import Template, coded
from reparto_schemas.drafts import Draft, DraftResult, SearchOutcome, SearchProgress, SearchRequest
from reparto_schemas.evaluations import EvaluationRequest
from reparto_schemas.territories import CustomerMove

DraftFolder = Literal["month", "plan", "assignment", "evaluation"]
DraftTask = CustomerMove | EvaluationRequest
"""What the background process does in place of a search."""

RETENTION = dt.timedelta(days=90)  # after a draft's last change
HEARTBEAT_TIMEOUT_S = 60  # a search that reports nothing for longer counts as failed
MAX_SEARCHES = 4
MAX_RESULTS = 20  # of one draft

_TIMED_OUT = Template("draft.search_timed_out", "its server stopped; start it again")
_STILL_SEARCHING = Template("draft.still_searching", "the draft's search is still running; stop it, or wait for it")
_TOO_MANY_SEARCHES = Template("draft.too_many_searches", "{limit} searches are running already; wait for one to end")
_NO_PLAN = Template("draft.no_plan", "the draft has no plan yet; start a search, and wait for it to end")
_NO_RESULT = Template("draft.no_result", "the draft has no result {number}; it has {numbers}")
_NO_ASSIGNMENT = Template(
    "draft.no_assignment", "the draft has no assignment; upload the table of today's drivers first"
)
_NO_EVALUATION = Template("draft.no_evaluation", "the draft has no evaluation yet; start one, and wait for it to end")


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


def with_results(draft: Draft) -> Draft:
    """A release that kept one plan for each draft stored only its `outcome`."""
    if draft.outcome is None or draft.results:
        return draft
    return draft.model_copy(update={"results": [DraftResult(number=1, outcome=draft.outcome, version=draft.version)]})


def result_of(draft: Draft, number: int | None) -> DraftResult:
    """None means the newest."""
    if not draft.results:
        raise ConflictError(_NO_PLAN())
    if found := [own for own in draft.results if number in (None, own.number)]:
        return found[-1]
    raise NotFoundError(_NO_RESULT(number=number, numbers=[own.number for own in draft.results]))


def require_files(draft: Draft, folder: DraftFolder) -> None:
    if folder == "assignment" and not draft.assignment:
        raise ConflictError(_NO_ASSIGNMENT())
    if folder == "evaluation" and not draft.evaluated:
        raise ConflictError(_NO_EVALUATION())


def stored_name(draft: Draft, folder: DraftFolder, result: int | None = None) -> str:
    """The name under which those files are stored. Raises an error if the draft has none."""
    require_files(draft, folder)
    number = result_of(draft, result).number if folder == "plan" else 1
    return folder if number == 1 else f"{folder} {number}"


def begin_search(
    record: DraftRecord,
    search_id: str,
    request: SearchRequest,
    task: DraftTask | None,
    with_searches: Iterable[DraftRecord],
    now_ms: int,
) -> DraftRecord:
    """`with_searches` are all the drafts that hold a search id, whether that search is alive or not."""
    running = [other.draft.draft_id for other in with_searches if current_draft(other, now_ms).state == "searching"]
    if record.draft.draft_id in running:
        raise ConflictError(_STILL_SEARCHING())
    if len(running) >= MAX_SEARCHES:
        raise ConflictError(_TOO_MANY_SEARCHES(limit=MAX_SEARCHES))
    record = record._replace(search_id=search_id, stop_requested=False)
    return _changed(
        record,
        now_ms,
        state="searching",
        search=request,
        task=task,
        progress=SearchProgress(),
        error=None,
        coded_error=None,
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
    """Beyond `MAX_RESULTS`, the oldest move makes room, since a search took longer to make."""
    kept, task = list(record.draft.results), record.draft.task
    number = kept[-1].number + 1 if kept else 1
    if len(kept) >= MAX_RESULTS:
        kept.remove(next((own for own in kept[:-1] if own.move and not own.version), kept[0]))
    results = [
        *kept,
        DraftResult(number=number, outcome=outcome, move=task if isinstance(task, CustomerMove) else None),
    ]
    done = record._replace(search_id=None)
    return _changed(done, now_ms, state="planned", outcome=outcome, version=None, results=results)


def with_assignment(record: DraftRecord, name: str, now_ms: int) -> DraftRecord:
    if current_draft(record, now_ms).state == "searching":
        raise ConflictError(_STILL_SEARCHING())
    return record._replace(draft=record.draft.model_copy(update={"assignment": name}))


def with_evaluation(record: DraftRecord, now_ms: int) -> DraftRecord:
    state = "planned" if record.draft.outcome else "new"
    return _changed(record._replace(search_id=None), now_ms, state=state, evaluated=True)


def with_failure(record: DraftRecord, cause: str, now_ms: int) -> DraftRecord:
    """The plan of an earlier search stays."""
    return _changed(record._replace(search_id=None), now_ms, **_failed(cause))


def with_version(record: DraftRecord, number: int, version: int, now_ms: int) -> DraftRecord:
    results = [
        own.model_copy(update={"version": version}) if own.number == number else own for own in record.draft.results
    ]
    return _changed(record, now_ms, version=results[-1].version, results=results)


def _failed(cause: str) -> dict[str, Any]:
    return {"state": "failed", "error": cause, "coded_error": coded(cause)}


def _changed(record: DraftRecord, now_ms: int, **fields: Any) -> DraftRecord:
    return record._replace(draft=record.draft.model_copy(update=fields), changed_ms=now_ms)
