"""A plan's geometry in the coordinates of the report's SVG maps: whole units, with the depot at 0, 0 and y down."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from reparto.model.colours import PALETTE, territory_colours
from reparto.model.routes import Route
from reparto.model.stops import position
from reparto.model.travel.projection import Projection
from reparto_schemas.plan import Plan
from reparto_schemas.routes import Line

_UNITS_ACROSS = 100_000
_MAX_ANCHORS = 40
_LONGEST_LABEL = 4
_CLOSE_UP_ZOOMS = (12, 8, 5, 3)
_CLOSE_UP_WIDTH = 2 / 3  # of the whole map's, as report.css lays the two side by side
_CLOSE_UP_SHARE = 0.1  # of all the customers
_FEW_CUSTOMERS = 200

MapPoints = NDArray[np.float64]


@dataclass(frozen=True)
class TerritoryShape:
    """A territory's SVG paths, label and colour."""

    territory_id: str
    label: str
    colour: int
    """Its index in `PALETTE`."""
    outline: str
    dots: str
    anchors: str
    """Places for the label when the map is zoomed in, those farthest from the border first."""


@dataclass(frozen=True)
class MapView:
    x: int
    y: int
    width: int
    height: int
    labels: dict[str, tuple[int, int]]
    """Where each territory in view has its label."""
    scale_km: float
    scale_share: float
    """The scale bar's length, as a share of the width."""


class MapGeometry:
    """Projects a plan's territories, customers and routes onto the map."""

    def __init__(self, plan: Plan, ringed_ids: Iterable[str] = (), colours: Mapping[str, str] | None = None) -> None:
        """`colours` may have further trucks, which have territories on other maps."""
        self._projection = Projection(plan.depot.lat, plan.depot.lon)
        outlines_km = [self._projection.to_km(ring) for territory in plan.territories for ring in territory.rings]
        extent_km = np.concatenate([[(-0.5, -0.5), (0.5, 0.5)], *outlines_km])
        self.units_per_km = _UNITS_ACROSS / float(np.ptp(extent_km, axis=0).max())

        located = [customer for customer in plan.customers if customer.lat is not None]
        points = self._to_units([position(customer)[::-1] for customer in located])
        self._places = {customer.customer_id: place for customer, place in zip(located, _pairs(points), strict=True)}
        self.rings = _dots(self._places[customer_id] for customer_id in ringed_ids)
        members: dict[str, list[int]] = defaultdict(list)
        for index, customer in enumerate(located):
            if customer.customer_id in plan.assignments:
                members[plan.assignments[customer.customer_id]].append(index)

        self._ids = [territory.territory_id for territory in plan.territories]
        rings = [[self._to_units(ring) for ring in territory.rings] for territory in plan.territories]
        self._polygons = [shapely.make_valid(shapely.Polygon(outline, holes)) for outline, *holes in rings]
        colours = colours or territory_colours(plan.territories)
        labels = dict(zip(colours, _labels(list(colours)), strict=True))
        self.colours = {id_: PALETTE.index(colour) for id_, colour in colours.items()}
        """By truck, the index in `PALETTE`."""
        self.areas = {
            id_: TerritoryShape(
                id_,
                labels[id_],
                self.colours[id_],
                outline="".join(f"M{' '.join(_pairs(ring))}Z" for ring in rings[index]),
                dots=_dots(_pairs(points[members[id_]])),
                anchors=" ".join(_pairs(_anchors(self._polygons[index], points[members[id_]]))),
            )
            for index, id_ in enumerate(self._ids)
        }

        extent = extent_km * (self.units_per_km, -self.units_per_km)
        self.full_view = self._view((extent.min(axis=0) + extent.max(axis=0)) / 2, _padded_size(np.ptp(extent, axis=0)))
        self.close_up = self._close_up(points[[index for indices in members.values() for index in indices]])

    def lines(self, route: Route) -> list[str]:
        """Returns each trip's stops in order, without the depot."""
        trips = groupby(route.stops, key=attrgetter("trip"))
        return [" ".join(self._places[timed.stop.customer.customer_id] for timed in stops) for _, stops in trips]

    def break_place(self, route: Route) -> str | None:
        """Returns how far along its straight line the truck is when the break starts, if there is one."""
        if (start_s := route.break_start_s) is None:
            return None
        depot, timeline = (0, 0), []
        for number, trip in enumerate(route.trips, 1):
            timeline.append((trip.leaves_s, *depot))
            for timed in (timed for timed in route.stops if timed.trip == number):
                x, y = map(int, self._places[timed.stop.customer.customer_id].split(","))
                timeline += [(timed.arrival_s, x, y), (timed.departure_s, x, y)]
            timeline.append((trip.returns_s, *depot))
        times_s, *axes = np.array(timeline, float).T
        times_s = np.where(times_s > start_s, np.maximum(start_s, times_s - route.truck.limits.break_s), times_s)
        return ",".join(f"{np.interp(start_s, times_s, axis):.0f}" for axis in axes)

    def path(self, legs: Iterable[Line]) -> str:
        return "".join(f"M{' '.join(_pairs(self._to_units(leg)))}" for leg in legs if leg)

    def _to_units(self, lon_lat: ArrayLike) -> MapPoints:
        return self._projection.to_km(np.reshape(lon_lat, (-1, 2))) * (self.units_per_km, -self.units_per_km)

    def _view(self, centre: MapPoints, size: MapPoints) -> MapView:
        (x, y), (width, height) = (centre - size / 2).round().tolist(), size.round().tolist()
        labels = {}
        for id_, polygon in zip(self._ids, self._polygons, strict=True):
            if (part := polygon & shapely.box(x, y, x + width, y + height)).area > 0:
                pieces = shapely.get_parts(part)
                middle = shapely.maximum_inscribed_circle(pieces[shapely.area(pieces).argmax()], width / 300)
                labels[id_] = (round(middle.coords[0][0]), round(middle.coords[0][1]))
        width_km = width / self.units_per_km
        power = 10 ** math.floor(math.log10(width_km / 4))
        scale_km = max(step * power for step in (1, 2, 5) if step == 1 or step * power <= width_km / 4)
        return MapView(int(x), int(y), int(width), int(height), labels, scale_km, scale_km / width_km)

    def _close_up(self, points: MapPoints) -> MapView | None:
        """Returns the view that best balances the customers that it shows against its zoom, if they cluster."""
        if len(points) < _FEW_CUSTOMERS:
            return None
        sample = points[:: len(points) // _FEW_CUSTOMERS]
        frame = np.array([_CLOSE_UP_WIDTH * self.full_view.width, self.full_view.height])
        distances = (np.abs(sample[:, None] - sample) / frame).max(axis=2)
        clusters = {zoom: max(distances < 0.5 / zoom, key=np.count_nonzero) for zoom in _CLOSE_UP_ZOOMS}
        candidates = [zoom for zoom, inside in clusters.items() if inside.mean() >= _CLOSE_UP_SHARE]
        if not candidates:
            return None
        zoom = max(candidates, key=lambda zoom: clusters[zoom].mean() * zoom**0.8)
        cluster = sample[clusters[zoom]]
        return self._view((cluster.min(axis=0) + cluster.max(axis=0)) / 2, 1.2 * frame / zoom)


def _pairs(points: MapPoints) -> list[str]:
    return [f"{x},{y}" for x, y in points.round().astype(int).tolist()]


def _dots(pairs: Iterable[str]) -> str:
    """Returns one path of zero-length strokes, which is much smaller than a circle for each customer."""
    return "".join(f"M{pair}h0" for pair in pairs)


def _anchors(polygon: Any, points: MapPoints) -> MapPoints:
    sample = points[:: len(points) // _MAX_ANCHORS + 1]
    return np.asarray(sample[np.argsort(-shapely.distance(polygon.boundary, shapely.points(sample)))])


def _padded_size(size: MapPoints) -> MapPoints:
    """Adds a margin, and pads the size so that the map is neither taller than it is wide nor a thin strip."""
    width, height = size * 1.05
    return np.array([max(width, height / 0.9), max(height, width * 0.6)])


def _labels(ids: Sequence[str]) -> list[str]:
    """Returns `07` for `main-07`, or else 1, 2, 3 if the endings are too long for a map or not all different."""
    endings = [id_.rpartition("-")[2] for id_ in ids]
    if len(set(endings)) == len(ids) and all(0 < len(ending) <= _LONGEST_LABEL for ending in endings):
        return endings
    return [str(number) for number in range(1, len(ids) + 1)]
