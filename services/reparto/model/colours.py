"""The colours of territories, which the console, the sheets and the reports share."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import shapely

from reparto_schemas.plan import Plan, Territory

PALETTE = ("#c81e3c", "#c25400", "#857000", "#4f7d00", "#0b7a4b", "#007c91", "#1f6fc4", "#2f3699", "#8a3fc7", "#c42b8f")
"""In order of hue, so a colour resembles only the two beside it. Each is dark enough for white text."""
SPARE_COLOUR = "#4a5560"

_STRIDE = 3  # through the palette, from one territory's number to the next
_TOUCHING_DEGREES = 1e-5
_CONFLICT = {0: 10, 1: 1}  # by the steps between two neighbours' colours


def territory_colours(territories: Sequence[Territory]) -> dict[str, str]:
    """Each territory has its own `colour`, or else that of its number, unless a neighbour's is the same or similar.

    Conflicts are repaired by min-conflicts local search, which changes few colours and prefers to keep given ones.
    """
    neighbours = _neighbours(territories)
    colours = [_preferred(territory, index) for index, territory in enumerate(territories)]
    tried = set(enumerate(colours))

    def conflict(index: int, colour: int) -> int:
        return sum(_CONFLICT.get(_steps(colour, colours[other]), 0) for other in neighbours[index])

    best = (float("inf"), colours)
    while True:
        conflicts = {index: size for index, colour in enumerate(colours) if (size := conflict(index, colour))}
        best, uses = min(best, (sum(conflicts.values()), colours.copy())), Counter(colours)
        moves = [
            (conflict(index, colour) - size, territories[index].colour is not None, uses[colour], index, colour)
            for index, size in conflicts.items()
            for colour in range(len(PALETTE))
            if (index, colour) not in tried
        ]
        if not moves:
            return {own.territory_id: PALETTE[colour] for own, colour in zip(territories, best[1], strict=True)}
        *_, index, colour = min(moves)
        colours[index] = colour
        tried.add((index, colour))


def with_colours(plan: Plan, earlier: Plan | None = None) -> Plan:
    """Gives every territory its `colour`. One that the `earlier` plan has keeps its colour there, where it can."""
    territories = _painted(plan.territories, territory_colours(earlier.territories)) if earlier else plan.territories
    return plan.model_copy(update={"territories": _painted(territories, territory_colours(territories))})


def _painted(territories: Sequence[Territory], colours: Mapping[str, str]) -> list[Territory]:
    return [own.model_copy(update={"colour": colours.get(own.territory_id)}) for own in territories]


def _preferred(territory: Territory, index: int) -> int:
    if territory.colour in PALETTE:
        return PALETTE.index(territory.colour)
    number = re.search(r"[0-9]{1,9}$", territory.territory_id)
    return _STRIDE * (1 + (int(number[0]) if number else index + 1)) % len(PALETTE)


def _steps(one: int, other: int) -> int:
    return min((one - other) % len(PALETTE), (other - one) % len(PALETTE))


def _neighbours(territories: Sequence[Territory]) -> list[list[int]]:
    borders = [shapely.MultiLineString([ring for ring in own.rings if len(ring) > 1]) for own in territories]
    tree = shapely.STRtree(borders)
    near = (tree.query(border, predicate="dwithin", distance=_TOUCHING_DEGREES).tolist() for border in borders)
    return [[other for other in found if other != index] for index, found in enumerate(near)]
