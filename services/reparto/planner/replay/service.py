"""Runs a month through dispatch, with no database and no server."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby
from statistics import fmean

from reparto.dispatch.rules.customers import usual_truck
from reparto.dispatch.rules.decoding import EventDecoder
from reparto.dispatch.rules.handlers import handle_orders
from reparto.dispatch.rules.open_truck import OpenTruck
from reparto.dispatch.rules.reasons import why_no_truck
from reparto.dispatch.rules.refusals import Refusal
from reparto.dispatch.rules.truck import THOROUGH, best_order, extend_route
from reparto.importing.month import SAME_DEPOT_KM
from reparto.importing.roads import with_roads
from reparto.model.errors import InputError
from reparto.model.messages import Template
from reparto.model.month import Month, message_fields
from reparto.model.order_groups import stops_of
from reparto.model.published import PublishedPlan
from reparto.model.routes import Route, in_trips
from reparto.model.stops import Stop, Unserved
from reparto.model.travel.roads import Roads
from reparto.model.travel.straight import distance_km
from reparto.planner.replay.repository import MemoryOrderRepository
from reparto.planner.replay.result import InfeasibleStops, Replay, ReplayFigures
from reparto_schemas.depot import Depot
from reparto_schemas.orders import OrderEvent, Polish
from reparto_schemas.plan import Plan
from reparto_schemas.routes import RouteStop, TruckRoute
from reparto_solver.routing.timing import overtime_s

DateAndTruck = tuple[dt.date, str]

_OTHER_DEPOT = Template(
    "replay.other_depot",
    "depot.toml: the month is of depot {depot_id}, and the plan of depot {plan_depot_id}, {km:,.0f} km from it; "
    "name a plan and a month of one depot",
)
_OTHER_SETTINGS = Template(
    "replay.other_settings", "depot.toml: the month's {settings} differ from the plan's, and the month's are used"
)


def replay_month(
    plan: Plan, month: Month, *, roads: Roads | None = None, handover: bool = True, polish: bool = True
) -> Replay:
    """Dispatch each day of `month` under `plan`, as `serve` would: its orders in one batch, then re-optimisation.

    The month may hold any days, real or sampled, and new customers. `.figures` of the result has the stops, those
    handed over, spare truck-days, unserved stops, and the truck-days that would be infeasible without handover.
    The same input gives the same result. Without `polish` it is several times quicker, and hands over a few more.
    Without `handover`, a stop goes on its usual truck or on none, old customers first, as in the paper.
    `roads` are the plan's. Its matrix applies to a month that has none. OSRM's times come from the OSRM cache.
    """
    setting_warnings = _compare_depots(plan.depot, month.depot)
    month = with_roads(month, None if roads and roads.from_osrm else roads)
    warnings = month.warnings + setting_warnings
    published = PublishedPlan(plan.model_copy(update={"depot": month.depot}), version=1)
    # A month describes its own customers; the plan's positions still decide who is nearest to a new one.
    published.customers = published.customers | month.customers
    repository = MemoryOrderRepository(published, month.roads, remembers=False)
    stops = stops_of(month, set(published.trucks.values()))
    decoder, routes, unserved = EventDecoder([plan.depot.id], {}, {plan.depot.id: month.depot}), [], []
    reasons: dict[tuple[dt.date, str], RouteStop] = {}
    dispatched: list[TruckRoute] = []
    for date, of_day in groupby(stops, key=lambda stop: stop.date):
        by_order = {order.order_id: (order, stop) for stop in of_day for order in stop.orders}
        orders = [order for order, _ in by_order.values()]
        events: list[OrderEvent] = [
            *decoder.decode_table(map(message_fields, orders), plan.depot.id),
            *[Polish(polish=True, date=date)] * polish,
        ]
        handle_orders(repository, events, handover=handover)
        day = repository.day(date)
        dispatched += day.routes.values()
        for truck_id, route in sorted(day.routes.items()):
            own = [(by_order[routed.order_ids[0]][1], routed) for routed in route.stops]
            in_order = in_trips([(routed.trip, stop) for stop, routed in own])
            routes.append(OpenTruck.at_depot(published, truck_id).route(in_order))
            reasons |= {(date, stop.orders[0].order_id): routed for stop, routed in own}
        unserved += [Unserved(order, reason) for order in orders if (reason := day.unserved.get(order.order_id))]
    customers, roads_id = list(published.customers.values()), month.roads.id if month.roads else None
    as_run = plan.model_copy(update={"depot": month.depot, "customers": customers, "roads_id": roads_id})
    return Replay(
        as_run,
        handover,
        routes,
        reasons,
        unserved,
        _figures(published, stops, routes, handover),
        warnings,
        month.source,
        dispatched,
    )


def _compare_depots(planned: Depot, found: Depot) -> list[str]:
    km = float(distance_km((planned.lat, planned.lon), (found.lat, found.lon)))
    if planned.id != found.id or km > SAME_DEPOT_KM:
        raise InputError(_OTHER_DEPOT(depot_id=found.id, plan_depot_id=planned.id, km=km))
    differing = [name for name, value in found if value != getattr(planned, name)]
    return [_OTHER_SETTINGS(settings=differing)] if differing else []


def _figures(plan: PublishedPlan, stops: Sequence[Stop], routes: Sequence[Route], handover: bool) -> ReplayFigures:
    truck = {(route.date, timed.stop.key): route.truck_id for route in routes for timed in route.stops}
    possible = [stop for stop in stops if not why_no_truck(plan, stop)]
    on_usual_truck = {
        (route.date, route.truck_id): in_trips(
            [
                (t.trip, t.stop)
                for t in route.stops
                if usual_truck(plan.on(route.date), t.stop.customer) == route.truck_id
            ]
        )
        for route in routes
    }
    displaced: dict[DateAndTruck, list[Stop]] = defaultdict(list)
    for stop in possible:
        if (usual := usual_truck(plan.on(stop.date), stop.customer)) != truck.get((stop.date, stop.key)):
            displaced[stop.date, usual].append(stop)
    # A truck may have given up a stop only to make room for another's.
    infeasible = [
        not handover
        or isinstance(
            extend_route(OpenTruck.at_depot(plan, key[1]), on_usual_truck.get(key, []), its_stops, THOROUGH), Refusal
        )
        for key, its_stops in displaced.items()
    ]
    usual_stops = sum(map(len, on_usual_truck.values()))
    new = {key: [s for s in its_stops if not plan.planned_place(s.customer)] for key, its_stops in displaced.items()}
    return ReplayFigures(
        stops=len(truck),
        new_customer_stops=sum(not plan.planned_place(t.stop.customer) for route in routes for t in route.stops),
        handed_over=len(truck) - usual_stops,
        with_usual_driver=round(usual_stops / len(truck), 4) if truck else None,
        spare_truck_days=sum(route.truck_id not in plan.regular_ids for route in routes),
        infeasible_truck_days=sum(infeasible),
        unserved_stops=len(stops) - len(truck),
        unserved_but_possible=len(possible) - len(truck),
        infeasible_new_customers=None if handover else _infeasible(plan, on_usual_truck, new),
        infeasible_all_customers=None if handover else _infeasible(plan, on_usual_truck, displaced),
    )


def _infeasible(
    plan: PublishedPlan, served: Mapping[DateAndTruck, list[Stop]], refused: Mapping[DateAndTruck, list[Stop]]
) -> InfeasibleStops:
    stops = [(stop, key) for key, its_stops in refused.items() for stop in its_stops]
    late_s = [_lateness_s(OpenTruck.at_depot(plan, key[1]), served.get(key, []), stop) for stop, key in stops]
    return InfeasibleStops(
        tic=len(stops),
        tid=len({stop.date for stop, _ in stops}),
        iac_kg=round(sum(stop.weight_kg for stop, _ in stops), 3),
        iatw_hours=round(fmean(late_s) / 3600, 3) if stops else 0,
    )


def _lateness_s(truck: OpenTruck, aboard: Sequence[Stop], extra: Stop) -> int:
    """Returns the greatest lateness of the best route with one more stop: at a stop, at the depot, or of the shift."""
    route, limits = truck.route(best_order(truck, aboard, [extra], THOROUGH[0])), truck.type.limits
    over_shift_s = route.returns_s - route.leaves_s - limits.max_shift_s
    return max(overtime_s(limits, route.returns_s), over_shift_s, *(timed.late_s for timed in route.stops))
