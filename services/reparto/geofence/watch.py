"""Tells an excursion from GPS noise, over one truck's track on one day."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from reparto.geofence.zone import MARGIN_KM
from reparto.travel.straight import distance_km

CONFIRM_MS = 60_000
CONFIRM_FIXES = 3
RETURN_KM = 0.5  # how far inside a truck must come to be back, so that jitter on the border is one excursion at most
FASTEST_KMH = 200


class Fix(NamedTuple):
    """A ping, measured against the zone that held when it arrived."""

    time_ms: int
    lat: float
    lon: float
    accuracy_km: float
    outside_km: float


class Excursion(NamedTuple):
    since_ms: int
    decided_by: Fix


@dataclass
class Watch:
    began_outside: bool = False
    """The day began in an excursion that was reported the day before."""
    outside: bool = False
    last: Fix | None = None
    run_since_ms: int = 0
    run_fixes: int = 0
    """How many fixes in a row have been on the other side of the border from `outside`."""
    reported_ms: list[int] = field(default_factory=list)
    """When each reported excursion was decided."""

    def follow(self, fixes: Iterable[Fix]) -> list[Excursion]:
        """Take fixes in order of time, all newer than `last`. Returns the excursions that are not yet reported."""
        found: list[Excursion] = []
        ends_ms: dict[int, int] = {}
        for fix in fixes:
            if self._crosses(fix):
                self.outside, self.run_fixes = not self.outside, 0
                if self.outside:
                    found.append(Excursion(self.run_since_ms, fix))
                elif found:
                    ends_ms[found[-1].since_ms] = fix.time_ms
            self.last = fix
        news = [
            excursion
            for excursion in found
            if not any(excursion.since_ms <= ms <= ends_ms.get(excursion.since_ms, math.inf) for ms in self.reported_ms)
        ]
        self.reported_ms += [excursion.decided_by.time_ms for excursion in news]
        return news

    def rewind(self) -> None:
        """Go back to the start of the day, remembering only what has been reported."""
        self.outside, self.last, self.run_fixes = self.began_outside, None, 0

    def _crosses(self, fix: Fix) -> bool:
        across_km = -fix.outside_km if self.outside else fix.outside_km
        if across_km <= (RETURN_KM if self.outside else 0):
            self.run_fixes = 0
            return False
        if across_km < min(fix.accuracy_km, MARGIN_KM if self.outside else math.inf):
            return False
        if not self.run_fixes:
            self.run_since_ms = fix.time_ms
        self.run_fixes += 1
        if self.run_fixes >= CONFIRM_FIXES and across_km >= MARGIN_KM:
            return True
        return fix.time_ms - self.run_since_ms >= CONFIRM_MS and self.last is not None and _agree(self.last, fix)


def _agree(first: Fix, second: Fix) -> bool:
    """Whether a truck could have driven from one to the other."""
    reach_km = FASTEST_KMH * (second.time_ms - first.time_ms) / 3_600_000 + first.accuracy_km + second.accuracy_km
    return bool(distance_km((first.lat, first.lon), (second.lat, second.lon)) <= reach_km)
