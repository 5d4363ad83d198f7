"""Summarises each of a plan's maps for the report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from reparto.model.colours import plan_colours
from reparto.model.maps import WEEKDAYS, main_map, maps_of, weekday_of, with_only
from reparto.model.routes import Route
from reparto.planner.report.geometry import MapGeometry
from reparto.planner.report.tables import TerritorySummary, summarise_territories
from reparto.plans.rules.access import exceptions_on
from reparto_schemas.plan import Plan, Weekday

WEEKDAY_NAMES = dict(
    zip(WEEKDAYS, ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"], strict=True)
)


@dataclass(frozen=True)
class MapSummary:
    weekdays: list[Weekday]
    suffix: str
    """Makes the ids in its SVG unique. The main map has none."""
    geometry: MapGeometry
    trucks: list[TerritorySummary]
    assignments: Mapping[str, str]
    exceptions: Mapping[str, str]
    """By customer id, the territory around each access exception."""

    @property
    def title(self) -> str:
        *first, last = (WEEKDAY_NAMES[weekday] for weekday in self.weekdays)
        return f"{', '.join(first)} and {last}" if first else last


def summarise_maps(plan: Plan, routes: Sequence[Route], exceptions: Mapping[str, str] | None) -> list[MapSummary]:
    """The `exceptions` of a plan with one map may be known. Any others are found from the polygons."""
    maps, colours, summaries = maps_of(plan), plan_colours(plan), []
    for own in maps:
        around = exceptions_on(plan, own) if plan.maps or exceptions is None else exceptions
        one_map = with_only(plan, own)
        trucks = summarise_territories(one_map, [route for route in routes if weekday_of(route.date) in own.weekdays])
        suffix = "" if own is main_map(maps) else f"-{own.weekdays[0]}"
        geometry = MapGeometry(one_map, around, colours)
        summaries.append(MapSummary(own.weekdays, suffix, geometry, trucks, own.assignments, around))
    return summaries
