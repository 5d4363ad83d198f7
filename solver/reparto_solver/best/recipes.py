"""The settings of each phase of the search."""

from dataclasses import dataclass, replace

from reparto_solver.compiling import Records, records

_IN_UNITS = ("heat", "raggedness", "compactness", "upheaval")


@dataclass(frozen=True)
class Recipe:
    # In units of the driving that a cell causes on average, so that they suit any region and length of history:
    heat: float = 0.5
    raggedness: float = 0.5  # for a cell's width of border
    compactness: float = 5  # for the square of a territory's
    upheaval: float = 0  # for a customer away from the territory that it had

    # In seconds of driving for a second of violation:
    floor: float = 6
    ceiling: float = 10_000
    risk: float = 0  # the fixed price on imagined days

    # From one sweep to the next:
    rise: float = 1.25
    decay: float = 0.992
    rent: float = 0.7  # as a share of the price
    late_chance: float = 0.5  # that a late route is reordered
    tidy_chance: float = 0.005  # that any other is
    rounds: int = 8  # of ruin and recreate in a reordering

    patch_chance: float = 0.15
    largest_patch: int = 20

    first_will_do: bool = False  # stop at the first feasible solution
    patience: int = 300  # sweeps in which an attempt at feasibility must make progress
    idle_rounds: int = 3  # for each territory that may gain, after which refining ends
    cooling: float = 1  # the heat at the end, as a share of that at the start

    def scaled(self, unit_s: float) -> Records:
        """The record that the kernels read."""
        record = records(1, **dict.fromkeys(vars(self), float))
        record[0] = tuple(value * (unit_s if name in _IN_UNITS else 1) for name, value in vars(self).items())
        return record


FITTING = Recipe(first_will_do=True)
SHAPING = Recipe(heat=5, raggedness=1.8, compactness=30, floor=15, ceiling=50_000, decay=0.997, largest_patch=10)
REFINING = replace(SHAPING, heat=3, cooling=0.2, risk=30, rise=1.15, decay=0.995, rent=0.3)
ADAPTING = replace(
    FITTING, upheaval=100, compactness=20, raggedness=1.5, rise=1.05, ceiling=100_000, rent=0.1, rounds=30
)
INSISTING = replace(ADAPTING, upheaval=30, rise=1.2, rent=0.7, rounds=8)
SETTLING = replace(ADAPTING, first_will_do=False, rise=1.15, idle_rounds=2)
