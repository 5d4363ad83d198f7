"""Moves customers to another territory: pins them, reassigns them, and redraws the borders from the Voronoi cells."""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from reparto.model.colours import with_colours
from reparto.model.errors import InputError
from reparto.model.figures import territory_types
from reparto.model.maps import maps_of, with_maps, with_only
from reparto.model.messages import Template
from reparto.model.stops import position
from reparto.model.travel.projection import Projection
from reparto.planner.plan.addresses import SAME_ADDRESS_KM, group_into_cells
from reparto.planner.plan.voronoi import CellMap, service_area
from reparto.plans.rules.access import access_exceptions
from reparto.plans.rules.versions import with_pins
from reparto_schemas.plan import Plan, Territory

Numbers = NDArray[np.int64]

_EMPTIED = Template(
    "move.emptied",
    "{territory_id} would have no customer left; leave it one, or make a plan with fewer trucks",
)


class MovedPlan(NamedTuple):
    """The other fields are those of `MovePreview`."""

    plan: Plan
    customer_ids: list[str]
    split: list[str]
    cut_off: list[str]
    joining: list[str]


def move_customers(plan: Plan, customer_ids: Collection[str], territory_id: str | None) -> MovedPlan:
    """With no `territory_id`, the customers only lose their pins.

    A territory is one polygon, which is drawn around its largest piece. The customers of any other piece keep their
    truck, and lie in a neighbour's polygon until a search joins them up. The same goes for a map that lacks the truck.
    """
    pinned, maps = with_pins(plan, dict.fromkeys(customer_ids, territory_id)), maps_of(plan)
    if territory_id is None or all(own.assignments[id_] == territory_id for own in maps for id_ in customer_ids):
        return MovedPlan(pinned, sorted(set(customer_ids)), [], [], [])
    layout = _CustomerLayout(plan)
    admitted = {id_ for id_ in layout.ids if layout.admits(id_, territory_id)}
    moved = sorted({*customer_ids, *(layout.at_same_addresses(customer_ids) & admitted)})
    results = [_move_on_map(with_only(plan, own), moved, territory_id, admitted) for own in maps]
    maps = [
        own.model_copy(update={"territories": new.plan.territories, "assignments": new.plan.assignments})
        for own, new in zip(maps, results, strict=True)
    ]
    redrawn = with_maps(with_pins(plan, dict.fromkeys(moved, territory_id)), maps, by_weekday=bool(plan.maps))
    return MovedPlan(
        with_colours(redrawn, plan),
        moved,
        split=sorted({name for own in results for name in own.split}),
        cut_off=sorted({id_ for own in results for id_ in own.cut_off}),
        joining=sorted({id_ for own in results for id_ in own.joining}),
    )


def _move_on_map(plan: Plan, moved: list[str], territory_id: str, admitted: set[str]) -> MovedPlan:
    """The plan has one map. `admitted` are the customers that the territory's truck may serve."""
    layout, changes = _CustomerLayout(plan), dict.fromkeys(moved, territory_id)
    if territory_id not in layout.names:
        return MovedPlan(plan, moved, [territory_id], moved, [])
    before = plan.assignments | access_exceptions(plan.territories, layout.customers.values())
    after = before | changes
    if emptied := sorted(set(layout.names) - set(after.values())):
        raise InputError(_EMPTIED(territory_id=emptied[0]))

    cells = _LabelledCells(layout, before, after)
    target, is_moved = layout.names.index(territory_id), cells.holding(moved)
    is_cut_off = cells.detached(cells.after) & (is_moved | ~cells.detached(cells.before))
    blocked = cells.holding(set(layout.ids) - admitted | {id_ for id_, pin in plan.pins.items() if pin != territory_id})
    joining = cells.joining(target, is_moved, blocked & ~is_moved) if is_cut_off.any() else is_cut_off
    redrawn = {"assignments": plan.assignments | changes, "territories": cells.territories()}
    return MovedPlan(
        plan.model_copy(update=redrawn),
        moved,
        split=[layout.names[number] for number in np.unique(cells.after[is_cut_off])],
        cut_off=cells.customers_in(is_cut_off),
        joining=cells.customers_in(joining),
    )


class _CustomerLayout:
    """The customers that have a territory, in kilometres from the depot."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.names = plan, [territory.territory_id for territory in plan.territories]
        self.customers = {own.customer_id: own for own in plan.customers if own.customer_id in plan.assignments}
        self.ids, self._types = sorted(self.customers), territory_types(plan)
        self.projection = Projection(plan.depot.lat, plan.depot.lon)
        self.points_km = self.projection.to_km([position(self.customers[id_])[::-1] for id_ in self.ids])

    def admits(self, customer_id: str, territory_id: str) -> bool:
        return self._types[territory_id].name not in self.customers[customer_id].barred_types

    def at_same_addresses(self, customer_ids: Collection[str]) -> set[str]:
        """Those of one territory share a cell, so no later search could part them."""
        named, maps = set(customer_ids), maps_of(self.plan)
        pairs = KDTree(self.points_km).query_pairs(SAME_ADDRESS_KM)
        both = ((self.ids[one], self.ids[other]) for one, other in pairs)
        together = ((a, b) for a, b in both if any(own.assignments[a] == own.assignments[b] for own in maps))
        return {id_ for pair in together if named.intersection(pair) for id_ in pair}


class _LabelledCells:
    """The Voronoi cells, each with the number of its territory `before` and `after` the move."""

    def __init__(self, layout: _CustomerLayout, before: Mapping[str, str], after: Mapping[str, str]) -> None:
        number = {name: index for index, name in enumerate(layout.names)}
        labels = [(number[before[id_]], number[after[id_]]) for id_ in layout.ids]
        sites_km, self._cell = group_into_cells(layout.plan.depot, layout.points_km, {}, labels)
        self._layout, self._map, self._count = layout, CellMap(sites_km, service_area(layout.points_km)), len(sites_km)
        self._pairs = self._map.cells.pairs.reshape(-1, 2)
        self.before, self.after = np.zeros((2, self._count), np.int64)
        self.before[self._cell], self.after[self._cell] = np.transpose(labels)

    def holding(self, customer_ids: Collection[str]) -> NDArray[np.bool_]:
        return np.isin(np.arange(self._count), self._cell[[id_ in customer_ids for id_ in self._layout.ids]])

    def customers_in(self, is_chosen: NDArray[np.bool_]) -> list[str]:
        return [id_ for id_, cell in zip(self._layout.ids, self._cell, strict=True) if is_chosen[cell]]

    def detached(self, owner: Numbers) -> NDArray[np.bool_]:
        """Marks the cells outside their territory's main piece, which has most of the cells that it had before."""
        joined = self._pairs[owner[self._pairs[:, 0]] == owner[self._pairs[:, 1]]]
        _, piece = connected_components(self._graph(joined), directed=False)
        size = np.bincount(piece, np.where(owner == self.before, self._count, 1))[piece]
        by_size = np.argsort(size, kind="stable")
        main = np.zeros(len(self._layout.names), np.int64)
        main[owner[by_size]] = piece[by_size]
        return np.asarray(piece != main[owner])

    def joining(self, target: int, is_moved: NDArray[np.bool_], is_blocked: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Marks the cells on the shortest ways from the target to the moved ones, and those that are cut off then.

        It marks none if that would take a blocked cell or all of a territory.
        """
        owner, was_detached = self.after.copy(), self.detached(self.before)
        roads = self._graph(self._pairs[~is_blocked[self._pairs].any(axis=1)])
        while (islands := np.flatnonzero((is_detached := self.detached(owner)) & is_moved)).size:
            starts = np.flatnonzero((owner == target) & ~is_detached)
            steps, previous, _ = dijkstra(roads, False, starts, return_predecessors=True, min_only=True)
            cell = islands[steps[islands].argmin()]
            if math.isinf(steps[cell]):
                return np.zeros(self._count, bool)
            while cell >= 0:
                owner[cell], cell = target, previous[cell]
        owner[self.detached(owner) & ~was_detached] = target
        is_added = owner != self.after
        is_possible = not (is_added & is_blocked).any() and len(np.unique(owner)) == len(self._layout.names)
        return np.asarray(is_added & is_possible)

    def territories(self) -> list[Territory]:
        """A detached cell is drawn as part of a territory that it touches."""
        owner, is_loose = self.after.copy(), self.detached(self.after)
        sides = np.vstack([self._pairs, self._pairs[:, ::-1]])
        while (touching := sides[is_loose[sides[:, 0]] & ~is_loose[sides[:, 1]]]).size:
            owner[touching[:, 0]], is_loose[touching[:, 0]] = owner[touching[:, 1]], False
        outlines = zip(self._layout.plan.territories, self._map.outlines(owner), strict=True)
        return [own.model_copy(update=self._shape(outline)) for own, outline in outlines]

    def _shape(self, outline: shapely.Polygon) -> dict[str, object]:
        rings = map(shapely.get_coordinates, shapely.get_rings(shapely.orient_polygons(outline)))
        return {
            "rings": [list(map(tuple, self._layout.projection.to_degrees(ring).tolist())) for ring in rings],
            "compactness": outline.length / math.sqrt(outline.area),
            "area_km2": outline.area,
        }

    def _graph(self, pairs: Numbers) -> coo_array:
        return coo_array((np.ones(len(pairs)), pairs.T), (self._count, self._count))
