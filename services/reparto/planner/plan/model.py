"""Converts a month into the solver's arrays, and the solver's solution into territories and routes."""

import datetime as dt
import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from reparto.model.errors import InputError
from reparto.model.fleet import TruckType, barred_bits, fleet_of
from reparto.model.maps import WEEKDAYS, in_week_order, map_on, weekday_of, with_maps
from reparto.model.messages import Template
from reparto.model.month import Month
from reparto.model.network import stop_columns, stops_in_order
from reparto.model.order_groups import stops_of
from reparto.model.routes import Route, time_route
from reparto.model.stops import Stop, Unserved, position
from reparto.model.travel.projection import Projection
from reparto.model.travel.times import solver_travel
from reparto.model.unservable import why_unplaced, why_unservable
from reparto.planner.plan.addresses import group_into_cells
from reparto.planner.plan.one_truck import all_types, divide_for_one_truck, types_serving
from reparto.planner.plan.supplies import truck_supplies
from reparto.planner.plan.voronoi import CellMap, service_area
from reparto_schemas.plan import Plan, Territory, Weekday, WeekdayMap
from reparto_solver.jit.arrays import Ints
from reparto_solver.routing.network import DEPOT, make_network
from reparto_solver.territory.problem import make_problem
from reparto_solver.territory.scenarios import Forecast
from reparto_solver.territory.snapshots import LEFT_OUT, Snapshot

MIN_DAYS = 3  # with orders, for sampling scenarios
DAYS_A_MONTH = 30.4

_NONE_IN_REACH = Template(
    "plan.none_in_reach", "customers.csv: no customer is within reach of the depot; check both positions"
)
_UNPLACED = Template("plan.unplaced_customer", "{customer_id}: {reason}")


class FoundMap(NamedTuple):
    weekdays: Sequence[Weekday]
    plan: Snapshot
    """The stops of other weekdays are LEFT_OUT."""


class MonthModel:
    def __init__(self, month: Month) -> None:
        self.month, depot = month, month.depot
        self.customers = [c for _, c in sorted(month.customers.items()) if why_unplaced(depot, c, month.roads) is None]
        if not self.customers:
            first = list(month.customers.values())[:3]
            examples = [_UNPLACED(customer_id=c.customer_id, reason=why_unplaced(depot, c, month.roads)) for c in first]
            raise InputError(_NONE_IN_REACH(), *examples)
        row = {customer.customer_id: number for number, customer in enumerate(self.customers)}
        self.unserved: list[Unserved] = []
        servable: dict[int, list[Stop]] = defaultdict(list)
        for stop in stops_of(month):
            if reason := why_unservable(depot, stop):
                self.unserved += [Unserved(order, reason) for order in stop.orders]
            else:
                servable[row[stop.customer.customer_id]].append(stop)
        self._set_aside: list[Stop] = []
        for number, own in servable.items():
            servable[number], rest = divide_for_one_truck(depot, own)
            self._set_aside += rest

        places = np.array([position(customer) for customer in self.customers])
        self._projection = Projection(depot.lat, depot.lon)
        points_km = self._projection.to_km(places[:, ::-1])
        barred = [barred_bits(depot, customer.barred_types) for customer in self.customers]
        sites_km, self.cell = group_into_cells(depot, points_km, servable, barred)
        self._map = CellMap(sites_km, service_area(points_km))

        by_cell = np.argsort(self.cell, kind="stable").tolist()
        self.stops = [stop for customer in by_cell for stop in servable[customer]]
        """The solver's stop `n` is `stops[n - 1]`."""
        self.dates = sorted({stop.date for stop in self.stops})
        day = {date: number for number, date in enumerate(self.dates)}
        rows = np.array([row[stop.customer.customer_id] for stop in self.stops], np.int64)
        days = np.array([day[stop.date] for stop in self.stops], np.int64)
        network = make_network(
            stop_columns(self.stops)._replace(place=rows + 1, cell=self.cell[rows], day=days),
            solver_travel(depot, month.roads, self.customers),
        )
        self.problem = make_problem(self._map.cells, network, truck_supplies(depot, self.months), depot.max_compactness)
        self.problem.cells.barred[self.cell] = self.problem.cells.unfit[self.cell] = barred
        if len(fleet_of(depot)) > 1:
            self._mark_unfit_types()

    def _mark_unfit_types(self) -> None:
        depot, cells = self.month.depot, self.problem.cells
        for cell, (first, end) in enumerate(zip(cells.first_stop.tolist(), cells.end_stop.tolist(), strict=True)):
            days: dict[dt.date, list[Stop]] = defaultdict(list)
            for stop in self.stops[first - 1 : end - 1]:
                days[stop.date].append(stop)
            cells.unfit[cell] |= all_types(depot) & ~types_serving(depot, all_types(depot), days.values())

    @property
    def months(self) -> float:
        """The history's length in months. One of 21 to 35 days counts as exactly one month."""
        span_days = (self.dates[-1] - self.dates[0]).days + 1 if self.dates else 0
        return 1 if 21 <= span_days <= 35 else max(span_days, 7) / DAYS_A_MONTH

    def forecast(self) -> Forecast | None:
        """Returns None if the history is too short to sample scenarios from."""
        if len(self.dates) < MIN_DAYS:
            return None
        return Forecast(self.problem, np.array([date.toordinal() for date in self.dates]))

    def days_on(self, weekdays: Collection[Weekday]) -> Ints:
        """Returns the solver's numbers of the days that fall on those weekdays."""
        return np.flatnonzero([weekday_of(date) in weekdays for date in self.dates])

    def days_by_weekday(self) -> list[Ints]:
        """Returns the days of each weekday that has any."""
        return [days for weekday in WEEKDAYS if len(days := self.days_on([weekday]))]

    def to_plan(self, found: Snapshot, kept: Mapping[int, str] | None = None) -> tuple[Plan, list[Route]]:
        return self.maps_to_plan([FoundMap(WEEKDAYS, found)], kept or {}, by_weekday=False)

    def maps_to_plan(
        self, found: Sequence[FoundMap], kept: Mapping[int, str], *, by_weekday: bool
    ) -> tuple[Plan, list[Route]]:
        """A truck with no `kept` id gets the next free one, clockwise around the depot from the north."""
        depot, owners = self.month.depot, [own.plan.owner for own in found]
        outlines = [dict(zip(np.unique(own).tolist(), self._map.outlines(own), strict=True)) for own in owners]
        first = {owner: shape for own in reversed(outlines) for owner, shape in own.items()}
        bearing = {owner: math.atan2(*shape.centroid.coords[0]) % math.tau for owner, shape in first.items()}
        ids = (f"{depot.id}-{number:0{max(2, len(str(len(first))))}}" for number in itertools.count(1))
        free = (name for name in ids if name not in kept.values())
        names = {owner: kept.get(owner) or next(free) for owner in sorted(bearing, key=bearing.__getitem__)}
        maps, routes = [], []
        for (weekdays, plan), shapes in zip(found, outlines, strict=True):
            servers, kinds = plan.layout.server[self.cell].tolist(), plan.layout.territory_kinds
            assignments = {c.customer_id: names[server] for c, server in zip(self.customers, servers, strict=True)}
            trucks = {names[owner]: fleet_of(depot)[kinds[owner]] for owner in shapes}
            in_order = sorted(shapes, key=names.__getitem__)
            territories = [self._territory(names[owner], shapes[owner], trucks[names[owner]]) for owner in in_order]
            maps.append(WeekdayMap(weekdays=in_week_order(weekdays), territories=territories, assignments=assignments))
            routes += self._routes(plan, assignments, trucks)
        routes.sort(key=lambda route: (route.date, route.truck_id))
        without_maps = Plan(
            depot=depot,
            territories=[],
            customers=list(self.month.customers.values()),
            assignments={},
            routes=[(route.date, [timed.stop.customer.customer_id for timed in route.stops]) for route in routes],
            reloads=[
                (route.date, timed.stop.customer.customer_id)
                for route in routes
                for timed in route.stops
                if timed.stop.reloads
            ],
            roads_id=self.month.roads.id if self.month.roads else None,
        )
        return with_maps(without_maps, maps, by_weekday=by_weekday), routes

    def left_to_handover(self, found: Sequence[FoundMap]) -> list[Stop]:
        """Returns the stops that some truck could serve, and that are on none of the maps' routes."""
        is_left = np.all([own.plan.previous[1:] == LEFT_OUT for own in found], axis=0)
        return [*self._set_aside, *(self.stops[index] for index in np.flatnonzero(is_left))]

    def access_exceptions(self, found: Sequence[FoundMap], plan: Plan) -> dict[str, str]:
        """Returns, by customer id, the territory around each customer that another's truck serves on some map."""
        around: dict[str, str] = {}
        for weekdays, own in reversed(found):
            cells = list(zip(self.customers, own.owner[self.cell], own.layout.server[self.cell], strict=True))
            assignments = map_on(plan, weekdays[0]).assignments
            names = {server: assignments[customer.customer_id] for customer, _, server in cells}
            around |= {customer.customer_id: names[owner] for customer, owner, server in cells if owner != server}
        return around

    def _routes(self, found: Snapshot, assignments: Mapping[str, str], trucks: Mapping[str, TruckType]) -> list[Route]:
        routes, following, reloads = [], found.next.tolist(), found.reloads.tolist()
        for number in (np.flatnonzero(found.previous[1:] == DEPOT) + 1).tolist():
            order, truck_id = [], assignments[self.stops[number - 1].customer.customer_id]
            while number != DEPOT:
                order.append(-number if reloads[number] else number)
                number = following[number]
            routes.append(time_route(self.month.depot, truck_id, trucks[truck_id], stops_in_order(self.stops, order)))
        return routes

    def _territory(self, name: str, outline: shapely.Polygon, truck: TruckType) -> Territory:
        rings = shapely.get_rings(shapely.orient_polygons(outline))
        return Territory(
            territory_id=name,
            rings=[self._projection.to_degrees(shapely.get_coordinates(ring)).tolist() for ring in rings],
            compactness=outline.length / math.sqrt(outline.area),
            area_km2=outline.area,
            truck_type=truck.name,
        )
