"""Random problems, and slow, obvious versions of everything that the kernels compute incrementally."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from reparto.model.travel.straight import sphere_points_s, travel_s
from reparto.planner.plan.voronoi import CellMap, service_area
from reparto_schemas.depot import Depot
from reparto_solver.routing.network import Stops, Travel, make_network
from reparto_solver.routing.trucks import TruckLimits
from reparto_solver.territory.problem import TerritoryProblem, TruckSupply, make_problem

DEPOT = Depot(
    id="main", lat=0, lon=0, timezone="UTC", opens="06:00", closes="14:00", capacity_kg=100, capacity_m3=4,
    speed_kmh=40, detour_factor=1.2,
)  # fmt: skip


@dataclass
class Instance:
    problem: TerritoryProblem
    shapes: list
    table_s: np.ndarray

    def shape(self, cells):
        return shapely.union_all([self.shapes[cell] for cell in cells], grid_size=1e-9)

    def contiguous(self, cells):
        return len(cells) > 0 and self.shape(cells).geom_type == "Polygon"

    def compactness(self, cells):
        return self.shape(cells).length / math.sqrt(self.shape(cells).area)

    def drive(self, stops):
        """Return the driving, the time warp and the violation of visiting `stops` in order."""
        rows, here, now, driving, warp = self.problem.stops, 0, DEPOT.opens, 0, 0
        for stop in stops:
            leg = self.table_s[here, rows[stop].place]
            now = max(now + leg, rows[stop].earliest_s)
            warp += max(0, now - rows[stop].latest_s)
            now = min(now, rows[stop].latest_s) + rows[stop].service_s
            here, driving = rows[stop].place, driving + leg
        driving, warp = driving + self.table_s[here, 0], warp + max(0, now + self.table_s[here, 0] - DEPOT.closes)
        over = max(0, rows.load[stops, 0].sum() / 100 - 1) + max(0, rows.load[stops, 1].sum() / 4 - 1)
        return driving, warp, warp + (1 + int(over * 8 * 3600) if over else 0)

    def routes(self, found):
        """Return the stops of each (territory, day) of a snapshot, in order."""
        rows, routes = self.problem.stops, {}
        for stop in np.flatnonzero(found.previous[1:] == 0) + 1:
            key = (found.owner[rows[stop].cell], rows[stop].day)
            assert key not in routes
            routes[key] = []
            while stop:
                assert (found.owner[rows[stop].cell], rows[stop].day) == key
                routes[key].append(stop)
                stop = found.next[stop]
        return routes

    def assert_valid(self, found):
        routes = self.routes(found)
        assert sorted(stop for route in routes.values() for stop in route) == list(range(1, len(self.problem.stops)))
        assert [key for key, route in routes.items() if self.drive(route)[2]] == []
        assert found.owner.min() >= 0
        for territory in np.unique(found.owner):
            cells = np.flatnonzero(found.owner == territory)
            assert self.contiguous(cells)
            assert self.compactness(cells) <= self.problem.rules[0].max_compactness + 1e-6


def random_instance(seed, cells=30, days=3, max_compactness=10):
    """Every third lies on a grid, and every second has one-way roads that break the triangle inequality."""
    rng = np.random.default_rng(seed)
    sites = rng.uniform(-15, 15, (cells, 2))
    if seed % 3 == 0:
        sites = 4.0 * np.column_stack(np.divmod(np.arange(cells), math.isqrt(cells))) - 9
    area = service_area(sites)
    shapes = shapely.voronoi_polygons(shapely.MultiPoint(sites), extend_to=area, ordered=True).geoms
    places = np.vstack([(0, 0), sites[:, ::-1] / 111.2])
    table_s = travel_s(DEPOT, places[:, None], places)
    if seed % 2:
        table_s = (table_s * rng.uniform(0.4, 1.3, table_s.shape)).astype(int)
    cell, day = np.nonzero(rng.random((cells, days)) < 0.5)
    earliest = DEPOT.opens + rng.integers(0, 4, cells)[cell] * 3600
    stops = Stops(
        cell + 1, earliest, earliest + rng.integers(2, 4, cells)[cell] * 3600,
        rng.integers(0, 2400, len(cell)),
        np.column_stack([rng.uniform(0, 30, len(cell)), rng.uniform(0, 1.1, len(cell)), 0 * cell]), cell, day,
    )  # fmt: skip
    travel = Travel(sphere_points_s(DEPOT, places), table_s if seed % 2 else None)
    truck = TruckLimits(DEPOT.opens, DEPOT.closes, (100, 4, math.inf))
    problem = make_problem(
        CellMap(sites, area).cells, make_network(stops, travel), [TruckSupply(truck)], max_compactness
    )
    return Instance(problem, [shape & area for shape in shapes], table_s)


class Iterations:
    """A budget without a version."""

    def __init__(self, limit):
        self.limit, self.count = limit, 0

    def spend(self, trucks):
        self.count += 1
        return min(1, self.count / self.limit)

    def must_stop(self):
        return False


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [[items[0]], *rest]
        for index in range(len(rest)):
            yield [*rest[:index], [items[0], *rest[index]], *rest[index + 1 :]]
