"""The life of a run. A run holds a lease on its depot, which it must renew, so one planner at a time works on it."""

import datetime as dt
from collections.abc import Mapping
from typing import NamedTuple

from reparto.model.messages import Template
from reparto_schemas.plan import Plan
from reparto_schemas.versions import Outcome

LEASE = dt.timedelta(minutes=2)

LEASE_EXPIRED = Template("run.lease_expired", "its planner stopped responding")
SUPERSEDED = Template("run.superseded", "version {version} was published meanwhile")


class RunResult(NamedTuple):
    outcome: Outcome
    detail: str
    plan: Plan | None = None
    """Set for the outcomes `published` and `waiting`."""
    reasons: Mapping[str, str] = {}
    """Why each customer changes territory, by customer id."""


def holds_lease(renewed: dt.datetime, now: dt.datetime) -> bool:
    return now - renewed < LEASE


def unless_superseded(result: RunResult, base_version: int, live_version: int) -> RunResult:
    """A new plan is discarded if the plan that it was compared with is no longer the live one."""
    if result.plan and live_version != base_version:
        return RunResult("superseded", SUPERSEDED(version=live_version))
    return result
