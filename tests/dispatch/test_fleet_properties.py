"""Random small fleets and events, checked against rules that share no code with dispatch."""

import math
import random
from collections import Counter
from itertools import pairwise, permutations

import pytest

from reparto_schemas.fields import parse_clock
from tests.dispatch.fleet_day import DAY, FleetDay, cancellation, departure, fleet_town, move, service
from tests.support.town import DATE, PLACES, at, order

LOADS = {"weight_kg": "capacity_kg", "volume_m3": "capacity_m3", "units": "capacity_units"}
NEW_PLACES = {"p": (-15, 25), "q": (20, 18), "r": (3, 30), "s": (-25, 4), "t": (12, 2)}
DEPOT = at(0, 0)


class Scenario:
    """A third of them work at night, on a clock that is 14 hours later."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.opens_s = 3600 * (22 if seed % 3 == 2 else 8)
        is_owned = rng.random() < 0.5
        self.types = {name: self._type(name, is_owned) for name in "abc"}
        west, east = rng.sample("abc", 2)
        hours = {"opens": self.clock(0), "closes": self.clock(10)}
        plan = fleet_town(*self.types.values(), west=west, east=east, spare_trucks=rng.randrange(3), **hours)
        self.day = FleetDay(plan.model_copy(update={"pins": {"e2": "main-02"}}), handover=seed % 5 != 4)
        self.trucks = {id_: self.types[own.name] for id_, own in self.day.plan().trucks.items()}
        self.customers = {id_: at(*km) | self._details() for id_, km in (PLACES | NEW_PLACES).items()}
        self.orders, self.begun = {}, Counter()

    def clock(self, hours):
        minutes = round(self.opens_s / 60 + 60 * hours) % 1440
        return f"{minutes // 60}:{minutes % 60:02}"

    def seconds(self, clock):
        return self.opens_s + (parse_clock(clock) - self.opens_s) % 86_400

    def _type(self, name, is_owned):
        rng = self.rng
        own = {"name": name, "capacity_kg": rng.choice([500, 800, 1500]), "capacity_m3": rng.choice([4, 10])}
        own |= {"trips": rng.choice([1, 2, 3]), "reload_minutes": rng.choice([0, 20, 45])}
        options = [
            {"capacity_units": 40},
            {"starts": self.clock(1), "ends": self.clock(8)},
            {"max_shift_minutes": rng.choice([200, 330, 450])},
            {"break": {"minutes": 40, "earliest": self.clock(2.5), "latest": self.clock(rng.choice([2.5, 3, 5]))}},
            {"cost_per_km": rng.uniform(0.2, 1), "cost_per_hour": rng.choice([0, 20]), "cost_per_day": 50},
        ]
        own |= {key: value for option in options if rng.random() < 0.5 for key, value in option.items()}
        return own | ({"count": rng.choice([1, 1, 2])} if is_owned else {})

    def _details(self):
        rng, start = self.rng, self.rng.randrange(5)
        first = {"window_start": self.clock(start), "window_end": self.clock(start + 1.5)}
        second = {"window2_start": self.clock(start + 3), "window2_end": self.clock(start + 4.5)}
        whole_day = {"window_start": self.clock(0), "window_end": self.clock(10)}
        return rng.choice([whole_day, first, first | second]) | {
            "barred_types": rng.sample("abc", rng.choice([0, 0, 1, 2]))
        }

    def step(self):
        rng, draw = self.rng, self.rng.random()
        truck_id = rng.choice(sorted(self.day.routes or self.trucks))
        if draw < 0.5 or not self.orders:
            self.day.send(*(self._order() for _ in range(rng.randint(1, 4))))
        elif draw < 0.6:
            self.day.send(cancellation(self.orders.pop(rng.choice(sorted(self.orders)))["order_id"]))
        elif draw < 0.72:
            self.begun[truck_id] += 1
            self.day.send(departure(truck_id, trip=self.begun[truck_id]))
        elif draw < 0.77:
            self.begun[truck_id] = min(self.begun[truck_id], (trip := rng.randint(1, 2)) - 1)
            self.day.send(departure(truck_id, False, trip=trip))
        elif draw < 0.87:
            own = self.orders[rng.choice(sorted(self.orders))]
            part = rng.choice([None, [own["order_id"]]])
            self.day.send(move(own["customer_id"], rng.choice([None, *self.trucks]), order_ids=part))
        elif draw < 0.95:
            truck_id = rng.choice([truck_id, *self.day.day(DAY).changes.out_of_service])
            delivered = [stop.customer_id for stop in self.frozen().get(truck_id, ((), ()))[0][: rng.randrange(3)]]
            self.day.send(service(truck_id, rng.random() < 0.5, delivered=delivered, at=self.clock(3)))
        else:
            self.day.send({"polish": True, "date": DATE})

    def _order(self):
        rng, customer_id = self.rng, self.rng.choice(sorted(self.customers))
        more = {"volume_m3": rng.randrange(3), "units": rng.randrange(20), "service_minutes": rng.randrange(5, 50)}
        more |= {"priority": rng.choice([0, 0, 0, 1, 5, -1])} | self.customers[customer_id]
        own = order(f"o{rng.randrange(25)}", customer_id, rng.choice([50, 150, 300, 450, 700]), **more)
        self.orders[own["order_id"]] = own
        return own

    def frozen(self):
        """The stops and the trips that have left, by truck."""
        return {
            id_: ([stop for stop in route.stops if stop.trip <= self.begun[id_]], route.trips[: self.begun[id_]])
            for id_, route in self.day.routes.items()
            if self.begun[id_]
        }

    def windows(self, customer_id):
        own = self.customers[customer_id]
        names = [name for name in ("window", "window2") if f"{name}_start" in own]
        return [(self.seconds(own[f"{name}_start"]), self.seconds(own[f"{name}_end"])) for name in names]

    def hours(self, truck):
        return self.seconds(truck.get("starts", self.clock(0))), self.seconds(truck.get("ends", self.clock(10)))


def leg_s(start, end):
    lat1, lon1, lat2, lon2 = (math.radians(place[key]) for place in (start, end) for key in ("lat", "lon"))
    chord = math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return round(60 * 2 * 6371.0088 * math.asin(math.sqrt(chord)))


def fits(truck, loads):
    return all(sum(load[name] for load in loads) <= truck.get(key, math.inf) for name, key in LOADS.items())


def check_route(scenario, route):
    truck, begun = scenario.trucks[route.truck_id], scenario.begun[route.truck_id]
    assert (route.truck_type, route.departed) == (truck["name"], begun > 0)
    assert [trip.departed for trip in route.trips] == [n < begun for n in range(len(route.trips))]
    assert [stop.trip for stop in route.stops] == sorted(stop.trip for stop in route.stops)
    trips, with_stops = set(range(1, len(route.trips) + 1)), {stop.trip for stop in route.stops}
    assert with_stops <= trips if route.out_of_service else with_stops == trips
    assert len(route.trips) <= truck["trips"]
    assert (route.leaves, route.returns) == (route.trips[0].leaves, route.trips[-1].returns)
    assert scenario.hours(truck)[0] <= route.leaves <= route.returns <= scenario.hours(truck)[1]
    assert route.returns - route.leaves <= 60 * truck.get("max_shift_minutes", 1440)
    assert route.weight_kg == sum(stop.weight_kg for stop in route.stops)

    legs = []  # when the truck is free, when it is next busy, and the time that it needs between the two
    for number, trip in enumerate(route.trips, 1):
        stops, free_s, here = [stop for stop in route.stops if stop.trip == number], trip.leaves, DEPOT
        assert fits(truck, [dict(stop) for stop in stops])
        for stop in stops:
            assert truck["name"] not in scenario.customers[stop.customer_id]["barred_types"]
            assert any(start_s <= stop.start <= end_s for start_s, end_s in scenario.windows(stop.customer_id))
            if number > begun:
                orders = [scenario.orders[id_] for id_ in stop.order_ids]
                assert all(getattr(stop, name) == sum(own[name] for own in orders) for name in LOADS)
                assert stop.departure - stop.start == 60 * sum(own["service_minutes"] for own in orders)
                assert stop.priority == max(own["priority"] for own in orders)
            legs.append((free_s, stop.start, leg_s(here, dict(stop))))
            free_s, here = stop.departure, dict(stop)
        legs.append((free_s, trip.returns, leg_s(here, DEPOT)))
    assert route.driving_s == sum(needed_s for *_, needed_s in legs)
    reloads = [(first.returns, second.leaves, 60 * truck["reload_minutes"]) for first, second in pairwise(route.trips)]
    assert all(busy_s - free_s >= needed_s for free_s, busy_s, needed_s in legs + reloads)
    check_break(scenario, truck, route, legs + reloads)


def check_break(scenario, truck, route, gaps):
    if "break" not in truck:
        assert route.break_start is None
        return
    earliest_s, latest_s = (scenario.seconds(truck["break"][end]) for end in ("earliest", "latest"))
    if route.break_start is None:
        assert route.leaves > earliest_s or route.returns <= latest_s
        return
    assert earliest_s <= route.break_start <= latest_s
    assert route.break_end - route.break_start == 2400
    around = [gap for gap in gaps if gap[0] <= route.break_start and route.break_end <= gap[1]]
    assert any(busy_s - free_s >= needed_s + 2400 for free_s, busy_s, needed_s in around)


def makes_one_trip(scenario, truck, stops):
    """Whether the truck surely can make stops, each a list of orders. It allows for a break on every leg."""
    (now_s, ends_s), here = scenario.hours(truck), DEPOT
    ends_s, rest_s = min(ends_s, now_s + 60 * truck.get("max_shift_minutes", 1440)), 2400 * ("break" in truck)
    for orders in stops:
        now_s += leg_s(here, orders[0]) + rest_s
        starts_s = [
            max(now_s, start_s) for start_s, end_s in scenario.windows(orders[0]["customer_id"]) if now_s <= end_s
        ]
        if not starts_s or truck["name"] in orders[0]["barred_types"]:
            return False
        now_s, here = starts_s[0] + 60 * sum(own["service_minutes"] for own in orders), orders[0]
    if rest_s and now_s + leg_s(here, DEPOT) > scenario.seconds(truck["break"]["latest"]):
        return False
    return now_s + leg_s(here, DEPOT) <= ends_s and fits(truck, [own for orders in stops for own in orders])


def check_priority(scenario):
    """No customer is left out that a truck at the depot could serve without its stops of lower priority."""
    day, changes = scenario.day, scenario.day.day(DAY).changes
    stranded = {customer_id for breakdown in changes.breakdowns.values() for customer_id in breakdown.stranded}
    for customer_id in scenario.customers.keys() - stranded:
        left = [
            own for id_, own in scenario.orders.items() if id_ in day.unserved and own["customer_id"] == customer_id
        ]
        for truck_id, truck in scenario.trucks.items() if left else ():
            aboard = day.routes[truck_id].stops if truck_id in day.routes else []
            kept = [
                stop for stop in aboard if stop.priority >= max(own["priority"] for own in left) or stop.why == "moved"
            ]
            is_open = not scenario.begun[truck_id] and truck_id not in changes.out_of_service
            if is_open and len(kept) < 4 and stranded.isdisjoint(stop.customer_id for stop in kept):
                stops = [left, *([scenario.orders[id_] for id_ in stop.order_ids] for stop in kept)]
                assert not any(makes_one_trip(scenario, truck, turn) for turn in permutations(stops)), (left, truck_id)


def as_fixed(stops, trips):
    fixed = [(sorted(s.order_ids + s.cancelled_order_ids), s.trip, s.arrival, s.start, s.weight_kg) for s in stops]
    return fixed, [(trip.leaves, trip.returns) for trip in trips]


@pytest.mark.parametrize("seed", [*range(6), *(pytest.param(seed, marks=pytest.mark.fuzz) for seed in range(6, 46))])
def test_every_rule_of_a_fleet_holds_after_any_events(seed):
    scenario = Scenario(seed)
    day = scenario.day
    for _ in range(30):
        before, broken = day.routes, day.day(DAY).changes.out_of_service
        scenario.step()
        listed = Counter(id_ for route in day.routes.values() for stop in route.stops for id_ in stop.order_ids)
        assert listed + Counter(list(day.unserved)) == Counter(list(scenario.orders))
        for truck_id, route in before.items():
            if begun := scenario.begun[truck_id]:
                was = as_fixed([stop for stop in route.stops if stop.trip <= begun], route.trips[:begun])
                now = as_fixed(*scenario.frozen()[truck_id])
                if truck_id in {*broken, *day.day(DAY).changes.out_of_service}:
                    fewer, more = sorted((was[0], now[0]), key=len)  # a breakdown takes stops off, or gives them back
                    assert (fewer, now[1]) == ([stop for stop in more if stop in fewer], was[1])
                else:
                    assert now == was
        for truck_id, route in day.routes.items():
            check_route(scenario, route)
            if truck_id in day.day(DAY).changes.out_of_service:
                assert all(trip.departed for trip in route.trips)
        if day.handover:
            check_priority(scenario)
