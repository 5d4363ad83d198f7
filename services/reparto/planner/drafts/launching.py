"""Runs a draft's search in a process of its own, so that its memory and its threads do not weigh on dispatch."""

import json
import subprocess
import sys
import threading
from contextlib import suppress

from reparto.model.errors import NotFoundError
from reparto.planner.drafts.repository import StoredDraft
from reparto_schemas.drafts import SearchRequest


def start_search(draft: StoredDraft, request: SearchRequest) -> None:
    ticket = draft.begin_search(request)
    threading.Thread(target=_attend, args=(draft, ticket), name="draft", daemon=True).start()


def _attend(draft: StoredDraft, ticket: str) -> None:
    """The job goes by pipe, as it may hold a password. The pipe stays open, so the search learns if the server ends."""
    job = {"database_url": draft.database.url, "draft_id": draft.draft_id, "ticket": ticket}
    try:
        with subprocess.Popen([sys.executable, "-P", "-m", __package__], stdin=subprocess.PIPE, text=True) as search:
            print(json.dumps(job), file=search.stdin, flush=True)
            status = search.wait()
        cause = status and f"it ended with status {status}, perhaps for lack of memory; see the server's log"
    except OSError as error:
        cause = f"it could not be started: {error.strerror}"
    if cause:
        with suppress(NotFoundError):
            draft.fail(ticket, cause)
