"""Matches a day's stay points to the stops of its route, also those whose position on file is wrong."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from reparto.learning.rules.stays import StayPoint
from reparto.model.places import LatLon, km_between

AT_STOP_KM = 0.15
WALKING_KM = 0.25  # a driver may serve a customer this far away without moving the truck
LARGEST_ERROR_KM = 3
REPORT_EARLY_S, REPORT_LATE_S = 30, 120  # an outcome this long before or after a stay still belongs to it
RIVAL_SHARE = 0.3  # a second stay at a stop that lasts this share of the first may be a part of the service


class ExpectedStop(NamedTuple):
    position: LatLon
    reported_s: float | None
    """The time of its outcome."""


class StayMatches(NamedTuple):
    stays: dict[int, StayPoint]
    """By the index of the stop. No stay is given to two stops."""
    doubtful: set[int]
    """The stops whose stay may cover more than their service, or less."""


def match_stays(stops: Sequence[ExpectedStop], stays: Sequence[StayPoint], pauses: Sequence[StayPoint]) -> StayMatches:
    """The strongest evidence comes first: time and position, position, time, and then the sequence.

    Time alone ranks low, because a driver may report late. `pauses` are the stays that may be the driver's break.
    """
    reported = {n: stay for n, stop in enumerate(stops) if (stay := _stay_at(stays, stop.reported_s))}
    matched: dict[int, StayPoint] = {}
    for km, number, stay in sorted((_km(stops[n], stay), n, stay) for n, stay in reported.items()):
        if km <= AT_STOP_KM and stay not in matched.values():
            matched[number] = stay

    nearby = defaultdict(list)
    for stay in (own for own in stays if own not in matched.values()):
        km, number = min((_km(stop, stay), n) for n, stop in enumerate(stops))
        if km <= AT_STOP_KM:
            nearby[number].append(stay)
    for number, own in nearby.items():
        matched.setdefault(number, max(own, key=lambda stay: stay.duration_s))

    unmatched = {n: stay for n, stay in reported.items() if n not in matched and stay not in matched.values()}
    for number, stay in unmatched.items():
        if list(unmatched.values()).count(stay) == 1 and _may_be_at(stops[number], stay):
            matched[number] = stay

    # A stop that is a walk from another's stay may have no stay of its own, and must not take a coffee stop.
    missing = [n for n, stop in enumerate(stops) if n not in matched and not _is_walked(stop, matched.values())]
    for match in (_by_sequence, _by_elimination):
        free = [own for own in stays if own not in matched.values() and own not in pauses]
        matched |= match({n: stops[n] for n in missing if n not in matched}, free, matched)

    free = [own for own in stays if own not in matched.values()]
    left_out = [n for n in range(len(stops)) if n not in matched]
    doubtful = {
        number
        for number, stay in matched.items()
        if any(reported.get(n) == stay or _km(stops[n], stay) <= WALKING_KM for n in left_out)
        or any(_is_rival(other, stay) for other in free)
    }
    return StayMatches(matched, doubtful)


def _by_sequence(
    missing: Mapping[int, ExpectedStop], free: Sequence[StayPoint], matched: Mapping[int, StayPoint]
) -> dict[int, StayPoint]:
    """Consecutive stops take the stays between those of the matched stops around them, if there are just as many."""
    found: dict[int, StayPoint] = {}
    for previous, run in groupby(missing, lambda number: max((n for n in matched if n < number), default=-1)):
        numbers, following = list(run), min((n for n in matched if n > previous), default=None)
        from_s = matched[previous].end_s if previous in matched else -math.inf
        until_s = math.inf if following is None else matched[following].start_s
        between = [
            stay
            for stay in free
            if from_s <= stay.start_s < until_s
            and stay not in found.values()
            and any(_may_be_at(missing[n], stay) for n in numbers)
        ]
        if len(between) == len(numbers):
            found |= {n: stay for n, stay in zip(numbers, between, strict=True) if _may_be_at(missing[n], stay)}
    return found


def _by_elimination(
    missing: Mapping[int, ExpectedStop], free: Sequence[StayPoint], _matched: Mapping[int, StayPoint]
) -> dict[int, StayPoint]:
    """For a driver who keeps to another sequence: a stop and a stay that are each other's only candidate."""
    pairs = [(number, stay) for number, stop in missing.items() for stay in free if _may_be_at(stop, stay)]
    numbers, stays = Counter(number for number, _ in pairs), Counter(stay for _, stay in pairs)
    return {number: stay for number, stay in pairs if numbers[number] == stays[stay] == 1}


def _is_walked(stop: ExpectedStop, stays: Iterable[StayPoint]) -> bool:
    return any(_km(stop, stay) <= WALKING_KM for stay in stays)


def _may_be_at(stop: ExpectedStop, stay: StayPoint) -> bool:
    return _km(stop, stay) <= LARGEST_ERROR_KM


def _stay_at(stays: Sequence[StayPoint], time_s: float | None) -> StayPoint | None:
    if time_s is None:
        return None
    around = [own for own in stays if own.start_s - REPORT_EARLY_S <= time_s <= own.end_s + REPORT_LATE_S]
    return min(around, key=lambda own: max(own.start_s - time_s, time_s - own.end_s), default=None)


def _is_rival(other: StayPoint, stay: StayPoint) -> bool:
    is_near = km_between(other.position, stay.position) <= AT_STOP_KM
    return is_near and other.duration_s >= RIVAL_SHARE * stay.duration_s


def _km(stop: ExpectedStop, stay: StayPoint) -> float:
    return km_between(stop.position, stay.position)
