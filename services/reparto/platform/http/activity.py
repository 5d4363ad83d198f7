"""Records every successful change in the activity log. `access.py` attaches this to each route that may make one."""

import logging
from collections.abc import AsyncIterator, Collection
from typing import Annotated

from fastapi import Depends, Request
from fastapi.concurrency import run_in_threadpool
from sqlalchemy.exc import SQLAlchemyError

from reparto.model.messages import Template
from reparto.platform.activity.service import ActivityLog
from reparto.platform.caller import Caller
from reparto.platform.http.gateway import TheGateway

MOST_IDS_NAMED = 10
_READING_METHODS = ("GET", "HEAD")
_READING_ENDINGS = ("/preview", "/check")
_REQUEST = Template("activity.request", "Sent the request {request}")
_IDS = Template("activity.ids", "{ids}")
_IDS_AND_MORE = Template("activity.ids_and_more", "{ids} and {more:,} more")


class Activity:
    """What one request has changed. It is stored only if the request succeeds."""

    def __init__(self) -> None:
        self.changes: list[tuple[str | None, str]] | None = None

    def record(self, depot_id: str | None, what: str) -> None:
        """`what` comes from a `Template`, and names nothing of another depot. A batch calls this once for a depot."""
        self.changes = [*(self.changes or ()), (depot_id, what)]

    def skip(self) -> None:
        """Says that the request changes nothing that is worth an entry, unless `record` is called as well."""
        self.changes = self.changes or []


def some_ids(ids: Collection[str]) -> str:
    """Names the first few ids of a batch."""
    named = list(ids)[:MOST_IDS_NAMED]
    return _IDS_AND_MORE(ids=named, more=len(ids) - len(named)) if len(ids) > len(named) else _IDS(ids=named)


async def _activity_of(request: Request) -> Activity:
    if not hasattr(request.state, "activity"):
        request.state.activity = Activity()
    activity: Activity = request.state.activity
    return activity


TheActivity = Annotated[Activity, Depends(_activity_of)]
"""Lets a route word its entry. A route that does not is recorded by its method and path."""


async def _record(gateway: TheGateway, request: Request, activity: TheActivity) -> AsyncIterator[None]:
    yield  # an error in the route is raised here
    route = f"{request.method} {request.scope['route'].path_format}"
    if request.method in _READING_METHODS or route.endswith(_READING_ENDINGS):
        return
    caller: Caller = request.state.grant.caller
    changes = [_unworded(request)] if activity.changes is None else activity.changes
    if caller.depot_ids is not None:  # or the caller could not see its own entry
        changes = [(own, what) for id_, what in changes for own in ([id_] if id_ else sorted(caller.depot_ids))]
    try:
        if changes:
            await run_in_threadpool(gateway.services.get(ActivityLog).append, caller.name, route, changes)
    except SQLAlchemyError:  # the change has been made, so the caller must not be told that it failed
        logging.getLogger(__name__).exception("%s by %s is missing from the activity log", route, caller.name)


def _unworded(request: Request) -> tuple[str | None, str]:
    """The query and the body are left out, since they may hold a secret."""
    depot_id = request.path_params.get("depot_id") or request.query_params.get("depot_id")
    return depot_id, _REQUEST(request=f"{request.method} {request.scope['path']}")


RECORDED = Depends(_record, scope="function")
"""The entry is stored before the reply is sent."""
