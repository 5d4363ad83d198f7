"""Voronoi cells in the service area, and the outlines of territories made of them. Units are kilometres."""

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import Voronoi

from reparto_solver.territory.problem import Cells

SHORTEST_SIDE_KM = 1e-6  # anything less is rounding where cells touch at a point


def service_area(points_km: NDArray[np.float64]) -> shapely.Polygon:
    """The convex hull of the customers and the depot at the origin, widened by 1 km or 2% of their diagonal."""
    points_km = np.vstack([points_km, [0, 0]])
    margin_km = max(1.0, 0.02 * float(np.hypot(*np.ptp(points_km, axis=0))))
    return shapely.multipoints(points_km).convex_hull.buffer(margin_km)


class CellMap:
    """The Voronoi cells of distinct sites, clipped to the service area."""

    def __init__(self, sites_km: NDArray[np.float64], area: shapely.Polygon) -> None:
        # Four far corners make every cell finite, even for one site or a line of them, and own none of the area.
        low, high = np.reshape(area.bounds, (2, 2))
        corners = (low + high) / 2 + 2 * np.hypot(*(high - low)) * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
        diagram = Voronoi(np.vstack([sites_km, corners]))
        inner = diagram.ridge_points.max(axis=1) < len(sites_km)
        self._area, self._sites = area, sites_km
        self._pairs = diagram.ridge_points[inner].astype(np.int64)
        self._sides = shapely.linestrings(diagram.vertices[np.array(diagram.ridge_vertices)[inner]])

        regions = [diagram.regions[region] for region in diagram.point_region[: len(sites_km)]]
        cell_of_vertex = np.repeat(np.arange(len(regions)), [len(region) for region in regions])
        vertices = shapely.multipoints(diagram.vertices[np.concatenate(regions)], indices=cell_of_vertex)
        shapes, shared_km = self._clip(shapely.convex_hull(vertices)), shapely.length(self._clip(self._sides))
        adjacent = shared_km > SHORTEST_SIDE_KM
        self.cells = Cells(
            sites_km, shapely.area(shapes), shapely.length(shapes), self._pairs[adjacent], shared_km[adjacent]
        )

    def _clip(self, shapes: NDArray[np.object_]) -> NDArray[np.object_]:
        shapely.prepare(self._area)
        shapes, crossing = shapes.copy(), ~shapely.contains(self._area, shapes)
        shapes[crossing] = shapely.intersection(shapes[crossing], self._area)
        return shapes

    def outlines(self, owner: NDArray[np.int64]) -> list[shapely.Polygon]:
        """Returns the polygon of each contiguous territory, in ascending order of `owner`.

        They are the faces that the borders cut out of the area, so they can neither overlap nor leave gaps.
        """
        borders = self._sides[owner[self._pairs[:, 0]] != owner[self._pairs[:, 1]]]
        lines = shapely.union_all([self._area.exterior, *borders])
        faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
        inside = shapely.points(self._sites[np.unique(owner, return_index=True)[1]])
        territories, found = shapely.STRtree(faces).query(inside, predicate="within")
        return list(faces[found[np.argsort(territories)]])
