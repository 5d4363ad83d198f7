"""Decides whether a customer's visits steadily differ from what is on file. It prefers silence to a false alarm."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from statistics import median, quantiles

from reparto.learning.rules.matching import AT_STOP_KM
from reparto.learning.rules.stays import median_position
from reparto.model.places import LatLon, km_between
from reparto_schemas.suggestions import ObservedVisit

VISITS_KEPT = 12
LEAST_VISITS = 3
LEAST_AGREEING_SHARE = 0.75

POSITION_VISITS = 6  # only the latest count, so that a customer that moves is followed
SAME_SPOT_KM = 0.075

LEAST_MINUTES, LEAST_RATIO = 4, 1.25  # a smaller difference is not worth a dispatcher's time
STANDARD_ERRORS = 3
# Service times are about log-normal, so a spread is the standard deviation of their logarithms.
LEAST_SPREAD, ASSUMED_SPREAD, LARGEST_SPREAD = 0.1, 0.25, 0.5
LEAST_PAIRS = 30
_MEDIAN_ERROR = 1.2  # the standard error of a small sample's median, in those of its mean
_IQR_SIGMAS, _MEDIAN_STEP_SIGMAS = 1.349, 0.954  # of a normal distribution; a step is between two draws


def usual_spread(customers: Iterable[Sequence[ObservedVisit]]) -> float:
    """How much service times vary from day to day at a depot. One customer's few visits often understate it."""
    steps = [
        abs(math.log(later / earlier))
        for visits in customers
        for earlier, later in pairwise(visit.minutes for visit in visits if visit.minutes)
    ]
    return max(LEAST_SPREAD, median(steps) / _MEDIAN_STEP_SIGMAS) if len(steps) >= LEAST_PAIRS else ASSUMED_SPREAD


def steady_minutes(observed: Sequence[float], on_file: float, depot_spread: float) -> tuple[float, int] | None:
    """Returns the median to the minute, and how many of the times are on its side of the one on file."""
    if len(observed) < LEAST_VISITS or not minutes_differ(typical := round(median(observed)), on_file):
        return None
    low, middle, high = quantiles(map(math.log, observed), method="inclusive")
    spread = (high - low) / _IQR_SIGMAS
    error = _MEDIAN_ERROR * max(spread, depot_spread) / math.sqrt(len(observed))
    agreeing = sum((own > on_file) == (typical > on_file) for own in observed)
    is_clear = abs(middle - math.log(max(on_file, 0.1))) >= STANDARD_ERRORS * error
    is_steady = spread <= LARGEST_SPREAD and agreeing >= LEAST_AGREEING_SHARE * len(observed)
    return (float(typical), agreeing) if is_clear and is_steady else None


def steady_position(observed: Sequence[LatLon], on_file: LatLon) -> tuple[LatLon, int] | None:
    """Returns the spot at which most visits were, the latest among them, and their number."""
    if len(observed) < LEAST_VISITS:
        return None
    middle = median_position(observed)
    agreeing = [own for own in observed if km_between(own, middle) <= SAME_SPOT_KM]
    if len(agreeing) < max(LEAST_VISITS, LEAST_AGREEING_SHARE * len(observed)) or observed[-1] not in agreeing:
        return None
    lat, lon = median_position(agreeing)
    return ((round(lat, 5), round(lon, 5)), len(agreeing)) if positions_differ((lat, lon), on_file) else None


def minutes_differ(one: float, other: float) -> bool:
    return abs(one - other) >= LEAST_MINUTES and max(one, other) >= LEAST_RATIO * min(one, other)


def positions_differ(one: LatLon, other: LatLon) -> bool:
    return km_between(one, other) > AT_STOP_KM
