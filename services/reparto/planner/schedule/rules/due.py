"""Decides which run is due, in the depot's time zone."""

import calendar
import datetime as dt
from typing import NamedTuple

from reparto.model.published import PublishedPlan
from reparto_schemas.versions import RunKind


class RunSchedule(NamedTuple):
    time_s: int
    """The time of day at which runs fall due, in seconds after the depot's midnight."""
    monthly_day: int
    """The day of the month for the monthly run. A shorter month uses its last day."""


class RunHistory(NamedTuple):
    """What the schedule needs to know about a depot's past."""

    published_manually: dt.datetime
    """When a person last published a plan."""
    last_started: dict[str, dt.datetime]
    """By kind, when the last run that did not fail started."""
    last_failed: dt.datetime | None
    """When the last run ended, if it failed."""


def due_run(live: PublishedPlan, history: RunHistory, now: dt.datetime, schedule: RunSchedule) -> RunKind | None:
    """One run makes up for any number of missed ones. A monthly run also counts as that night's run."""
    nightly_due, monthly_due = _last_due_times(live, now, schedule)
    manual = history.published_manually
    if max(manual, history.last_started.get("monthly", manual)) < monthly_due:
        return "monthly"
    return None if any(started >= nightly_due for started in history.last_started.values()) else "nightly"


def awaits_retry(history: RunHistory, now: dt.datetime, retry_after: dt.timedelta | None) -> bool:
    """Returns whether the last run failed too recently for another to start."""
    return bool(retry_after and history.last_failed and now < history.last_failed + retry_after)


def _last_due_times(live: PublishedPlan, now: dt.datetime, schedule: RunSchedule) -> tuple[dt.datetime, dt.datetime]:
    """When a nightly and a monthly run last fell due. A time that daylight saving skips or repeats falls due once."""

    def time_on(date: dt.date) -> dt.datetime:
        return live.moment(date, schedule.time_s).astimezone(dt.UTC)

    date = now.astimezone(live.timezone).date()
    while time_on(date) > now:
        date -= dt.timedelta(days=1)
    nightly = time_on(date)
    while date.day != min(schedule.monthly_day, calendar.monthrange(date.year, date.month)[1]):
        date -= dt.timedelta(days=1)
    return nightly, time_on(date)
