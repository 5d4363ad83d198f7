"""Adds up the days of a range of dates."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence

from reparto.model.errors import InputError
from reparto.model.messages import Template
from reparto.results.rules.summary import DayResults, DepotDate
from reparto.results.rules.tally import figures_of, total
from reparto_schemas.results import FailureCount, Results
from reparto_schemas.roster import TruckIdentity

MAX_DAYS = 731
BACKWARDS = Template(
    "results.backwards", "the period starts on {first:date}, after its end on {last:date}; swap the dates"
)
TOO_LONG = Template("results.too_long", "the period has {days:,} days; ask for at most {most} at a time")

IdentityLookup = Callable[[dt.date, str], TruckIdentity]
"""Returns the plate and the driver of a truck on a date."""


def check_period(first: dt.date, last: dt.date) -> None:
    if first > last:
        raise InputError(BACKWARDS(first=first, last=last))
    if (days := (last - first).days + 1) > MAX_DAYS:
        raise InputError(TOO_LONG(days=days, most=MAX_DAYS))


def add_up(days: Mapping[DepotDate, DayResults], identity: IdentityLookup, max_failures: int | None) -> Results:
    dates, trucks, territories, depots = _groups(), _groups(), _groups(), _groups()
    last_dates: dict[str, dt.date] = {}
    for (date, depot_id), summary in sorted(days.items()):
        for truck_id, territory_id, tally in summary.shares:
            trucks[depot_id, truck_id].append(tally)
            territories[depot_id, territory_id].append(tally)
            last_dates[truck_id] = date
        if summary.shares:
            whole = total(tally for _, _, tally in summary.shares)
            dates[date,].append(whole)
            depots[depot_id,].append(whole)
    failures = [failure for summary in days.values() for failure in summary.failures]
    failures.sort(key=lambda own: (own.date, own.time.timestamp() if own.time else 0, own.order_id), reverse=True)
    reasons = sorted(Counter(own.reason for own in failures).items(), key=lambda pair: (-pair[1], pair[0] or ""))
    return Results.model_validate(
        {
            "totals": figures_of(total(tally for own in depots.values() for tally in own)),
            "days": _rows(dates, "date"),
            "trucks": [
                row | dict(identity(last_dates[truck_id], truck_id)) if (truck_id := str(row["truck_id"])) else row
                for row in _rows(trucks, "depot_id", "truck_id")
            ],
            "territories": _rows(territories, "depot_id", "territory_id"),
            "depots": _rows(depots, "depot_id"),
            "failure_reasons": [FailureCount(reason=reason, orders=count) for reason, count in reasons],
            "failures": [
                own.model_copy(update=dict(identity(own.date, own.truck_id))) for own in failures[:max_failures]
            ],
        }
    )


_Groups = dict[tuple[str | dt.date, ...], list[Sequence[int]]]


def _groups() -> _Groups:
    return defaultdict(list)


def _rows(groups: _Groups, *names: str) -> list[dict[str, object]]:
    """In the order of their keys, but that an empty id comes last."""
    keys = sorted(groups, key=lambda key: [(not part, part) for part in key])
    return [{**dict(zip(names, key, strict=True)), **figures_of(total(groups[key]))} for key in keys]
