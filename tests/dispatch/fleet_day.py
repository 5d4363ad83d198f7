"""One day of the town with a fleet of several types, dispatched in memory."""

import datetime as dt
from dataclasses import replace

from reparto.dispatch.rules.decisions import preview_change
from reparto.dispatch.rules.decoding import EventDecoder
from reparto.dispatch.rules.handlers import handle_orders
from reparto.dispatch.rules.manual import ManualChanges
from reparto.model.published import PublishedPlan
from reparto.planner.replay.repository import MemoryOrderRepository
from reparto_schemas.routes import TruckRoute
from tests.support.town import DATE, MORNING, town

WEST, EAST, SPARE = "main-01", "main-02", "main-spare-1"
DAY = dt.date.fromisoformat(DATE)


def fleet_town(*types, west=None, east=None, **settings):
    """The territories have the first type, unless `west` or `east` names another."""
    plan = town(types=types, **settings)
    names = [name or (types[0]["name"] if types else "truck") for name in (west, east)]
    territories = [
        own.model_copy(update={"truck_type": name}) for own, name in zip(plan.territories, names, strict=True)
    ]
    return plan.model_copy(update={"territories": territories})


def departure(truck_id=WEST, departed=True, **more):
    return {"truck_id": truck_id, "date": DATE, "departed": departed} | more


def move(customer_id, truck_id, **more):
    return {"date": DATE, "moved": truck_id is not None, "customer_id": customer_id, "truck_id": truck_id} | more


def service(truck_id, in_service, **more):
    return {"date": DATE, "truck_id": truck_id, "in_service": in_service} | more


def sequence(truck_id, order_ids, **more):
    return {"date": DATE, "truck_id": truck_id, "sequenced": bool(order_ids), "order_ids": list(order_ids)} | more


def transfer(truck_id=WEST, transferred=True, **more):
    return {"date": DATE, "truck_id": truck_id, "transferred": transferred} | more


def report(order_id, status="delivered", **more):
    return {"reported": True, "order_id": order_id, "status": status} | more


def cancellation(order_id):
    return {"order_id": order_id, "cancelled": True}


class FleetDay(MemoryOrderRepository):
    def __init__(self, plan, *, handover=True):
        super().__init__(PublishedPlan(plan, 1))
        self.handover, self.seen = handover, {}
        self.decoder = EventDecoder(["main"], dict.fromkeys(self.plan().truck_ids, "main"), {"main": plan.depot})

    def seen_leaving(self, plan, date, truck_ids):
        return {truck_id: trips for truck_id, trips in self.seen.items() if truck_id in truck_ids}

    def save_day(self, before, after):
        """The routes and changes go through JSON, as they do in the database."""
        routes = {id_: TruckRoute.model_validate_json(own.model_dump_json()) for id_, own in after.routes.items()}
        changes = ManualChanges.model_validate_json(after.changes.model_dump_json(exclude_defaults=True))
        super().save_day(before, replace(after, routes=routes, changes=changes))

    def at(self, clock):
        """Sets the time of day. Hours past 24 are in the next morning."""
        hours, minutes = map(int, clock.split(":"))
        self.now = self.plan().moment(DAY, 3600 * hours + 60 * minutes).astimezone(dt.UTC)
        return self

    def send(self, *events):
        return handle_orders(self, [self.decoder.decode(event, None) for event in events], handover=self.handover)

    def preview(self, change, now=MORNING):
        return preview_change(self, self.decoder.decode(change, None), self.now or now)

    @property
    def routes(self):
        return self.day(DAY).routes

    @property
    def unserved(self):
        return self.day(DAY).unserved

    def stop(self, order_id):
        return next(stop for route in self.routes.values() for stop in route.stops if order_id in stop.order_ids)

    def in_turn(self, truck_id=WEST):
        """The first order of each of the truck's stops."""
        return [stop.order_ids[0] for stop in self.routes[truck_id].stops]

    def trucks(self):
        return {order_id: truck_id for order_id, (truck_id, _) in self.trips().items()}

    def trips(self):
        """The truck and the trip of each order."""
        routes = self.routes.items()
        return {id_: (truck_id, stop.trip) for truck_id, own in routes for stop in own.stops for id_ in stop.order_ids}

    def types(self):
        return {order_id: self.routes[truck_id].truck_type for order_id, truck_id in self.trucks().items()}
