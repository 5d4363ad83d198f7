"""Matches a day's stay points to the stops of its route, also those whose position on file is wrong."""

import math
from collections import defaultdict
from collections.abc import Sequence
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
        if list(unmatched.values()).count(stay) == 1 and _km(stops[number], stay) <= LARGEST_ERROR_KM:
            matched[number] = stay

    matched |= _by_sequence(stops, [own for own in stays if own not in matched.values() and own not in pauses], matched)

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
    stops: Sequence[ExpectedStop], free: Sequence[StayPoint], matched: dict[int, StayPoint]
) -> dict[int, StayPoint]:
    """Consecutive unmatched stops take the stays between their neighbours' stays, if there are just as many."""
    found: dict[int, StayPoint] = {}
    for is_matched, run in groupby(range(len(stops)), matched.__contains__):
        if is_matched:
            continue
        numbers = list(run)
        before, after = matched.get(numbers[0] - 1), matched.get(numbers[-1] + 1)
        from_s, until_s = before.end_s if before else -math.inf, after.start_s if after else math.inf
        between = [
            stay
            for stay in free
            if from_s <= stay.start_s < until_s
            and stay not in found.values()
            and any(_km(stops[n], stay) <= LARGEST_ERROR_KM for n in numbers)
        ]
        if len(between) == len(numbers):
            pairs = zip(numbers, between, strict=True)
            found |= {number: stay for number, stay in pairs if _km(stops[number], stay) <= LARGEST_ERROR_KM}
    return found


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
