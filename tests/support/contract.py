"""Messages, and what must come of them by whichever transport they arrive. The depots are main and port."""

import datetime as dt
from typing import NamedTuple

from tests.support.town import MORNING, at, order, town, track

FAR_FUTURE = "2999-01-01T00:00:00Z"
SEVERAL_DEPOTS = "depot_id: needed, since there are several depots: main, port"


class ContractCase(NamedTuple):
    """Each case is played on a date of its own, which replaces the date and ends the order id of each message."""

    messages: list
    trucks: dict
    """The truck of each routed order."""
    rejected: tuple = ()
    departed: tuple = ()
    outcomes: tuple = ()


def placed(order_id, customer_id="w1", **more):
    return order(order_id, customer_id, **{"depot_id": "main"} | more)


def departure(departed, truck_id="main-01", **more):
    return {"truck_id": truck_id, "departed": departed} | more


def move(truck_id, **more):
    return {"moved": True, "customer_id": "w1", "truck_id": truck_id, "depot_id": "main"} | more


def report(order_id, status, **more):
    return {"reported": True, "order_id": order_id, "status": status, "depot_id": "main"} | more


CASES = {
    "orders go to their depots": ContractCase(
        [placed("a"), placed("b", "e1", depot_id="port")], {"a": "main-01", "b": "port-02"}
    ),
    "an id sent again amends": ContractCase([placed("a"), placed("a", "e1")], {"a": "main-02"}),
    "unknown fields are ignored": ContractCase([placed("a", colour="red")], {"a": "main-01"}),
    "numbers may be text": ContractCase([placed("a", weight_kg="12.5")], {"a": "main-01"}),
    "a new customer brings its position": ContractCase([placed("a", "kiosk", **at(7, 12))], {"a": "main-02"}),
    "a cancellation cancels": ContractCase(
        [placed("a"), placed("b"), {"order_id": "a", "cancelled": True, "depot_id": "main"}], {"b": "main-01"}
    ),
    "a whole order marked as cancelled cancels": ContractCase([placed("a"), placed("a", cancelled=True)], {}),
    "an order marked as not cancelled is placed": ContractCase(
        [placed("a", cancelled=False), placed("b", cancelled="false"), placed("c", cancelled="N")],
        dict.fromkeys("abc", "main-01"),
    ),
    "an unclear cancellation is not taken for an order": ContractCase(
        [placed("a", cancelled="maybe")], {}, ("cancelled: Input should be True",)
    ),
    "a bad order stops no other": ContractCase(
        [placed("a", weight_kg=-1), placed("b"), placed("c", lat=1), placed("d", weight_kg=float("nan"))],
        {"b": "main-01"},
        (
            "weight_kg: Input should be greater than or equal to 0",
            "give both lat and lon, or neither",
            "weight_kg: Input should be a finite number",
        ),
    ),
    "text must be storable": ContractCase(
        [placed("a", "w\0"), placed("b", "\ud800")],
        {},
        (
            "customer_id: text may not hold the character NUL",
            "customer_id: Input should be a valid string, unable to parse raw data as a unicode string",
        ),
    ),
    "several depots need a depot": ContractCase(
        [placed("a", depot_id=None), move("main-02", depot_id=None)], {}, (SEVERAL_DEPOTS, SEVERAL_DEPOTS)
    ),
    "a departure's truck names its depot": ContractCase(
        [placed("a"), departure(True)], {"a": "main-01"}, (), ("main-01",)
    ),
    "a departure needs a truck of its depot": ContractCase(
        [departure(True, "main-99"), departure(True, depot_id="port")],
        {},
        ("truck_id: no plan has truck main-99", "truck_id: no plan of that depot has truck main-01"),
    ),
    "an older departure is ignored": ContractCase(
        [placed("a"), departure(True, time="2020-01-02T00:00:00Z"), departure(False, time="2020-01-01T00:00:00Z")],
        {"a": "main-01"},
        departed=("main-01",),
    ),
    "a departure dated in the future outranks no later one": ContractCase(
        [placed("a"), departure(True, time=FAR_FUTURE), departure(False, time="now")], {"a": "main-01"}
    ),
    "a move dated in the future outranks no later one": ContractCase(
        [placed("a"), move("main-02", time=FAR_FUTURE), move("main-spare-1", time="now")], {"a": "main-spare-1"}
    ),
    "an outcome is recorded, and marks its trip departed": ContractCase(
        [placed("a"), report("a", "failed", time=FAR_FUTURE), report("a", "delivered"), report("a", "lost")],
        {"a": "main-01"},
        ("status: Input should be 'delivered', 'failed' or 'pending'",),
        ("main-01",),
        ("delivered",),
    ),
    "an outcome needs its order": ContractCase(
        [report("a", "delivered")], {}, ("order_id: there is no order a/{date}, or it was cancelled",)
    ),
}

[GOOD_PING] = track([(0, 1)], MORNING)
PINGS = [
    (GOOD_PING | {"battery": 80}, None),
    (GOOD_PING | {"time": "2026-04-01T09:00:00"}, "time: Input should have timezone info"),
    (GOOD_PING | {"lat": 91}, "lat: Input should be less than or equal to 90"),
    ({name: value for name, value in GOOD_PING.items() if name != "truck_id"}, "truck_id: Field required"),
]


def publish_plans(services):
    for depot_id in ("main", "port"):
        services.plans.publish(town(depot_id))


def check_case(name, services, send):
    """`send` delivers one message, waits for its effect, and returns the reasons for which it was rejected."""
    case, date = CASES[name], dt.date(2026, 5, 1) + dt.timedelta(days=list(CASES).index(name))
    rejected = []
    for message in case.messages:
        own = {"date": str(date)} | ({"order_id": f"{message['order_id']}/{date}"} if "order_id" in message else {})
        if message.get("time") == "now":
            own["time"] = dt.datetime.now(dt.UTC).isoformat()
        rejected += send(message | own)
    day = services.days.day(date, None)
    stops = [(route.truck_id, stop) for route in day.routes for stop in route.stops]
    assert {id_.partition("/")[0]: truck_id for truck_id, stop in stops for id_ in stop.order_ids} == case.trucks
    assert (tuple(rejected), day.unserved) == (tuple(reason.format(date=date) for reason in case.rejected), [])
    assert tuple(route.truck_id for route in day.routes if route.departed) == case.departed
    assert tuple(own.status for _, stop in stops for own in stop.outcomes) == case.outcomes


def check_pings(services, send):
    assert [send(ping) for ping, _ in PINGS] == [[reason] if reason else [] for _, reason in PINGS]
    assert [fix.time for fix in services.fleet.track("main-01", MORNING.date()).fixes] == [MORNING]
