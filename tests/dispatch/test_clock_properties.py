"""Random fleets and events on the current date, while the clock runs."""

import datetime as dt
from collections import Counter

import pytest

from reparto.dispatch.rules.roads import correct_estimates
from tests.dispatch.fleet_day import DAY, cancellation, departure, move, sequence, service, transfer
from tests.dispatch.test_fleet_properties import Scenario, check_route, fits
from tests.support.town import DATE


class RunningDay(Scenario):
    def __init__(self, seed):
        super().__init__(seed)
        self.day.handover, self.edited = True, set()
        self.now_s = self.opens_s - 1800
        self.wait(0)
        self.day.send(*(self._order() for _ in range(10)))

    def wait(self, minutes):
        self.now_s += 60 * minutes
        self.day.now = self.day.plan().moment(DAY, self.now_s).astimezone(dt.UTC)

    def draw(self):
        """Returns the kind of the next event, and the event."""
        rng, routes = self.rng, self.day.routes
        kind = rng.choice(
            ["order"] * 5 + ["cancel", "leave", "stay", "move", "service", "sequence", "transfer", "polish"]
        )
        truck_id = rng.choice(sorted(routes or self.trucks))
        stops = routes[truck_id].stops if routes else []
        if kind == "order" or len(self.orders) < 2:
            return "order", self._order()
        if kind == "cancel":
            return kind, cancellation(self.orders.pop(rng.choice(sorted(self.orders)))["order_id"])
        if kind in ("leave", "stay"):
            self.begun[truck_id] = self.begun[truck_id] + 1 if kind == "leave" else 0
            return kind, departure(truck_id, kind == "leave", trip=self.begun[truck_id] or 1)
        if kind == "move":
            return kind, move(rng.choice(sorted(self.customers)), rng.choice([None, *self.trucks]))
        if kind == "sequence":
            ids = [stop.order_ids[0] for stop in stops if stop.order_ids and rng.random() < 0.9]
            return kind, sequence(truck_id, rng.sample(ids, len(ids)) * (rng.random() < 0.8), accept_late=True)
        if kind == "polish":
            return kind, {"polish": True, "date": DATE}
        truck_id = rng.choice([truck_id, *self.day.day(DAY).changes.out_of_service])
        is_out = truck_id in self.day.day(DAY).changes.out_of_service
        if kind == "transfer":
            return kind, transfer(truck_id, not is_out)
        return kind, service(truck_id, is_out, delivered_stops=[1] * rng.randrange(2))

    def make(self, change):
        """Confirms a preview two minutes after it was made."""
        preview = self.day.preview(change)
        if not preview.refusal:
            self.wait(2)
            self.day.send(preview.change.model_dump(mode="json"))
            assert self.day.day(DAY).unserved.keys() == {own.order_id for own in preview.day.unserved}
            assert [own for _, own in sorted(self.day.routes.items())] == preview.day.routes

    def overdue(self):
        trips = ((id_, trip) for id_, route in self.day.routes.items() for trip in route.trips[self.begun[id_] :])
        return {id_: self.day.routes[id_] for id_, trip in trips if trip.leaves < self.now_s}


def check_day(scenario):
    day, changes = scenario.day, scenario.day.day(DAY).changes
    listed = Counter(id_ for route in day.routes.values() for stop in route.stops for id_ in stop.order_ids)
    assert listed + Counter(list(day.unserved)) == Counter(list(scenario.orders))
    for truck_id, route in day.routes.items():
        fixed = changes.sequences.get(truck_id)
        for stop in route.stops:
            windows = scenario.windows(stop.customer_id)
            assert (stop.window_start, stop.window_end) == windows[0]
            is_accepted = fixed and not fixed.late_starts_s.keys().isdisjoint(stop.order_ids)
            assert is_accepted or route.departed or any(start <= stop.start <= end for start, end in windows)
        for trip in range(1, len(route.trips) + 1):
            assert fits(scenario.trucks[truck_id], [dict(stop) for stop in route.stops if stop.trip == trip])
        if not (fixed and (fixed.late_starts_s or fixed.returns_s)) and truck_id not in scenario.edited:
            check_route(scenario, route)


@pytest.mark.parametrize("seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.fuzz) for seed in range(4, 16))])
def test_nothing_new_leaves_before_now_and_time_alone_changes_nothing(seed):
    scenario = RunningDay(seed)
    day = scenario.day
    for _ in range(30):
        scenario.wait(scenario.rng.choice([0, 1, 5, 20, 60]))
        served, overdue = day.trucks(), scenario.overdue()
        correct_estimates(day, DAY)
        gained = [day.stop(id_).priority for id_ in day.trucks().keys() - served.keys()]
        lost = [scenario.orders[id_]["priority"] for id_ in served.keys() - day.trucks().keys()]
        assert not lost or max(lost) < max(gained)
        assert all(day.routes[id_] == route for id_, route in overdue.items())

        before, served, overdue, orders = day.routes, day.trucks(), scenario.overdue(), dict(scenario.orders)
        kind, event = scenario.draw()
        scenario.make(event) if kind in ("move", "service", "sequence", "transfer") else day.send(event)

        is_new = kind == "order" and event["order_id"] not in orders
        for order_id, (truck_id, trip) in day.trips().items():
            own = day.routes[truck_id].trips[trip - 1]
            assert own.leaves >= scenario.now_s or own.departed or served.get(order_id) == truck_id
        if kind in ("polish", "cancel", "transfer") or is_new:
            lost = [scenario.orders[id_] for id_ in served.keys() & day.unserved.keys()]
            highest = max(own["priority"] for own in scenario.orders.values())
            assert all(own["priority"] < highest or own["customer_id"] == event.get("customer_id") for own in lost)
        if kind == "polish":
            assert all(day.routes[id_] == route for id_, route in overdue.items())
        if kind in ("sequence", "transfer") and event.get("sequenced", event.get("transferred")):
            others = before.keys() - {event["truck_id"]}
            assert all(day.routes[id_] == before[id_] for id_ in others)
        # A route that is under way keeps its planned times when it is amended, or loses stops in a breakdown.
        scenario.edited |= {id_ for id_ in overdue if not is_new and day.routes.get(id_) != before[id_]}
        scenario.edited |= {event["truck_id"]} if kind in ("service", "sequence") and day.routes != before else set()
        check_day(scenario)
