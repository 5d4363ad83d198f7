"""The sums behind every figure. They are whole numbers, so rows add up exactly however they are grouped."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Tally(NamedTuple):
    orders: int = 0
    delivered: int = 0
    failed: int = 0
    visited: int = 0
    unreported: int = 0
    unserved: int = 0
    stops: int = 0
    stops_made: int = 0
    stops_timed: int = 0
    stops_on_time: int = 0
    stops_late: int = 0
    late_s: int = 0
    delay_s: int = 0
    routes: int = 0
    tracked_routes: int = 0
    planned_m: int = 0
    tracked_planned_m: int = 0
    actual_m: int = 0
    planned_s: int = 0
    tracked_planned_s: int = 0
    actual_s: int = 0
    planned_cents: int = 0
    tracked_planned_cents: int = 0
    actual_cents: int = 0
    costed_stops: int = 0
    """The stops of fleets that have costs."""
    tracked_costed_stops: int = 0
    costed: int = 0
    """Above zero if any part comes from a fleet that has costs."""
    tracked: int = 0
    """Above zero if any part comes from a tracked route."""
    tracked_costed: int = 0


def total(tallies: Iterable[Sequence[int]]) -> Tally:
    return Tally(*map(sum, zip(*tallies, strict=True)))


def apportion(tally: Tally, weights: Sequence[int]) -> list[Tally]:
    """Divides each sum in proportion to the weights, by the largest remainder method."""
    columns = (_apportion(amount, weights) for amount in tally)
    return [Tally(*row) for row in zip(*columns, strict=True)]


def figures_of(tally: Tally) -> dict[str, float | None]:
    """Returns the fields of `ResultFigures`."""
    metres = _Comparison(tally.planned_m, tally.tracked_planned_m, tally.actual_m)
    seconds = _Comparison(tally.planned_s, tally.tracked_planned_s, tally.actual_s)
    cents = _Comparison(tally.planned_cents, tally.tracked_planned_cents, tally.actual_cents)
    tracked = bool(tally.tracked)
    return {
        **{name: getattr(tally, name) for name in _COUNTS},
        "on_time_rate": _ratio(tally.stops_on_time, tally.stops_timed, 4),
        "minutes_late": _ratio(tally.late_s, 60 * bool(tally.stops_timed), 2),
        "mean_delay_minutes": _ratio(tally.delay_s, 60 * tally.stops_timed, 1),
        **metres.fields("km", 1000, 1000 * tracked, 3),
        **seconds.fields("hours", 3600, 3600 * tracked, 4),
        **cents.fields("cost", 100 * bool(tally.costed), 100 * bool(tally.tracked_costed), 2),
        **cents.fields("cost_per_stop", 100 * tally.costed_stops, 100 * tally.tracked_costed_stops, 2),
    }


_COUNTS = (
    *("orders", "delivered", "failed", "visited", "unreported", "unserved"),
    *("stops", "stops_made", "stops_timed", "stops_on_time", "stops_late", "routes", "tracked_routes"),
)


class _Comparison(NamedTuple):
    planned: int
    tracked_planned: int
    actual: int

    def fields(self, name: str, divisor: int, tracked_divisor: int, decimals: int) -> dict[str, float | None]:
        return {
            name: _ratio(self.planned - self.tracked_planned + self.actual, divisor, decimals),
            f"planned_{name}": _ratio(self.planned, divisor, decimals),
            f"actual_{name}": _ratio(self.actual, tracked_divisor, decimals),
            f"tracked_planned_{name}": _ratio(self.tracked_planned, tracked_divisor, decimals),
        }


def _ratio(amount: int, divisor: int, decimals: int) -> float | None:
    return round(amount / divisor, decimals) if divisor else None


def _apportion(amount: int, weights: Sequence[int]) -> list[int]:
    if not amount or len(weights) == 1:
        return [amount] * len(weights)
    parts = [divmod(amount * weight, sum(weights)) for weight in weights]
    shares = [whole for whole, _ in parts]
    for index in sorted(range(len(parts)), key=lambda index: -parts[index][1])[: amount - sum(shares)]:
        shares[index] += 1
    return shares
