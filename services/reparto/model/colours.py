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


def plan_colours(plan: Plan) -> dict[str, str]:
    """A truck has one colour on all maps."""
    return territory_colours(plan.territories, [own.territories for own in plan.maps])


def territory_colours(territories: Sequence[Territory], maps: Sequence[Sequence[Territory]] = ()) -> dict[str, str]:
    """Each territory has its own `colour`, or else that of its number, unless a neighbour's is the same or similar.

    Conflicts are repaired by min-conflicts local search, which changes few colours and prefers to keep given ones.
    If there are `maps`, two territories are neighbours if they touch on any of them.
    """
    number = {territory.territory_id: index for index, territory in enumerate(territories)}
    neighbours: list[list[int]] = [[] for _ in territories]
    for one, other in (pair for own in maps or [territories] for pair in _touching(own)):
        neighbours[number[one]].append(number[other])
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
    plan = _painted(plan, plan_colours(earlier)) if earlier else plan
    return _painted(plan, plan_colours(plan))


def _painted(plan: Plan, colours: Mapping[str, str]) -> Plan:
    def paint(territories: Sequence[Territory]) -> dict[str, list[Territory]]:
        return {"territories": [t.model_copy(update={"colour": colours.get(t.territory_id)}) for t in territories]}

    maps = [own.model_copy(update=paint(own.territories)) for own in plan.maps]
    return plan.model_copy(update={**paint(plan.territories), "maps": maps})


def _preferred(territory: Territory, index: int) -> int:
    if territory.colour in PALETTE:
        return PALETTE.index(territory.colour)
    number = re.search(r"[0-9]{1,9}$", territory.territory_id)
    return _STRIDE * (1 + (int(number[0]) if number else index + 1)) % len(PALETTE)


def _steps(one: int, other: int) -> int:
    return min((one - other) % len(PALETTE), (other - one) % len(PALETTE))


def _touching(territories: Sequence[Territory]) -> list[tuple[str, str]]:
    """Returns the ids of each pair of neighbours, in both orders."""
    ids = [own.territory_id for own in territories]
    borders = [shapely.MultiLineString([ring for ring in own.rings if len(ring) > 1]) for own in territories]
    tree = shapely.STRtree(borders)
    near = (tree.query(border, predicate="dwithin", distance=_TOUCHING_DEGREES).tolist() for border in borders)
    return [(ids[index], ids[other]) for index, found in enumerate(near) for other in found if other != index]
