"""Which run is due, by the depot's clock."""

import calendar
import datetime as dt

from reparto.model.published import PublishedPlan
from reparto.planner.schedule.repository import RunHistory
from reparto.platform.settings import Settings
from reparto_schemas.fields import parse_clock
from reparto_schemas.versions import RunKind


def due_run(live: PublishedPlan, record: RunHistory, now: dt.datetime, settings: Settings) -> RunKind | None:
    """However many runs were missed, one makes up for them. A monthly run stands for that night's too."""
    night, month = _last_times(live, now, settings)
    if max(record.set_by_hand, record.last_done.get("monthly", record.set_by_hand)) < month:
        return "monthly"
    return None if any(began >= night for began in record.last_done.values()) else "nightly"


def _last_times(live: PublishedPlan, now: dt.datetime, settings: Settings) -> tuple[dt.datetime, dt.datetime]:
    """When a nightly and a monthly run last fell due. A time that the clocks skip or repeat falls due once."""

    def time_on(date: dt.date) -> dt.datetime:
        return live.moment(date, parse_clock(settings.planner_time)).astimezone(dt.UTC)

    date = now.astimezone(live.timezone).date()
    while time_on(date) > now:
        date -= dt.timedelta(days=1)
    night = time_on(date)
    while date.day != min(settings.planner_day, calendar.monthrange(date.year, date.month)[1]):
        date -= dt.timedelta(days=1)
    return night, time_on(date)
