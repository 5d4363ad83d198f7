"""Works out a truck's plate and driver from periods, and how a change alters those.

The plate and the driver are separate parts, so that one can change while the other has a stand-in. Each part has usual
periods, which follow one another with no gap, and temporary periods, which overrule them and do not overlap.
"""

import datetime as dt
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from reparto.model.messages import Template
from reparto_schemas.roster import RosterChange, RosterEntry, TruckIdentity

PLATE, DRIVER = "plate", "driver"
ENDS_FIRST = Template("roster.ends_first", "until_date {until_date} is before from_date {from_date}; swap them")
NOTHING_GIVEN = Template("roster.nothing_given", "give a plate, a driver_name or a driver_phone")

_DAY = dt.timedelta(days=1)


class RosterPeriod(NamedTuple):
    part: str
    temporary: bool
    from_date: dt.date
    until_date: dt.date
    """Included. It is `date.max` for the last usual period."""
    text: str
    """The plate, or the driver's name."""
    phone: str
    author: str | None

    def covers(self, date: dt.date) -> bool:
        return self.from_date <= date <= self.until_date

    def as_entry(self) -> RosterEntry:
        until_date = self.until_date if self.temporary else None
        return RosterEntry(from_date=self.from_date, until_date=until_date, by=self.author, **self.values())

    def values(self) -> dict[str, str]:
        return {"plate": self.text} if self.part == PLATE else {"driver_name": self.text, "driver_phone": self.phone}


def identity_on(periods: Iterable[RosterPeriod], date: dt.date) -> TruckIdentity:
    covering = sorted((period for period in periods if period.covers(date)), key=lambda period: period.temporary)
    return TruckIdentity(**{name: value for period in covering for name, value in period.values().items()})


def plain(text: str) -> str:
    """Only the letters and digits, with no case or accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.casefold())))


def checked(change: RosterChange, today: dt.date) -> RosterChange:
    """Returns the change with its first date, or raises a `ValueError`."""
    first = change.from_date or today
    if change.until_date and change.until_date < first:
        raise ValueError(ENDS_FIRST(from_date=str(first), until_date=str(change.until_date)))
    if change.plate is change.driver_name is change.driver_phone is None:
        raise ValueError(NOTHING_GIVEN())
    return change.model_copy(update={"from_date": first})


def with_change(periods: Sequence[RosterPeriod], change: RosterChange, author: str | None) -> list[RosterPeriod]:
    """A change with no end replaces a stand-in on its first date, and leaves entries that start later as they are."""
    first, last = change.from_date, change.until_date
    assert first, "the change has been checked"
    for part, text, phone in list(_parts(change, identity_on(periods, first))):
        new = RosterPeriod(part, last is not None, first, last or dt.date.max, text, phone, author)
        periods = [rest for old in periods for rest in _beside(old, new)]
        if not _repeats_usual(periods, new):
            periods = [*(old for old in periods if old[:3] != new[:3]), new]
    return _joined(periods)


def without_entry(
    periods: Sequence[RosterPeriod], first: dt.date, last: dt.date | None, part: str | None
) -> list[RosterPeriod] | None:
    """Removes the entries with exactly these dates. Returns None if there are none."""
    kept = [
        period
        for period in periods
        if part not in (None, period.part) or (period.from_date, period.as_entry().until_date) != (first, last)
    ]
    return _joined(kept) if len(kept) < len(periods) else None


def _parts(change: RosterChange, before: TruckIdentity) -> Iterator[tuple[str, str, str]]:
    if change.plate is not None:
        yield PLATE, change.plate, ""
    if change.driver_name is not None or change.driver_phone is not None:
        name = before.driver_name if change.driver_name is None else change.driver_name
        known_phone = before.driver_phone if plain(name) == plain(before.driver_name) else ""
        yield DRIVER, name, known_phone if change.driver_phone is None else change.driver_phone


def _beside(old: RosterPeriod, new: RosterPeriod) -> Iterator[RosterPeriod]:
    """What is left of an old period. Only a temporary one is cut."""
    if old.part != new.part or not old.temporary or not (new.temporary or old.covers(new.from_date)):
        yield old
    else:
        if old.from_date < new.from_date:
            yield old._replace(until_date=min(old.until_date, new.from_date - _DAY))
        if old.until_date > new.until_date:
            yield old._replace(from_date=max(old.from_date, new.until_date + _DAY))


def _repeats_usual(periods: Sequence[RosterPeriod], new: RosterPeriod) -> bool:
    """Such a period is not stored, so that sending the whole list every day adds only what differs."""
    last = new.until_date if new.temporary else new.from_date
    usual = [old for old in periods if old.part == new.part and not old.temporary and old.from_date <= last]
    if not usual:
        return not (new.text or new.phone)
    latest = max(usual)
    return latest.from_date <= new.from_date and latest.values() == new.values()


def _joined(periods: Sequence[RosterPeriod]) -> list[RosterPeriod]:
    """Ends each usual period where the next begins."""
    usual: list[RosterPeriod] = []
    for period in sorted(period for period in periods if not period.temporary):
        if usual and usual[-1].part == period.part:
            usual[-1] = usual[-1]._replace(until_date=period.from_date - _DAY)
        usual.append(period._replace(until_date=dt.date.max))
    return usual + [period for period in periods if period.temporary]
