"""A dispatcher chooses the order of a truck's stops."""

from reparto.app.bootstrap import Services
from tests.dispatch.fleet_day import DAY, EAST, WEST, FleetDay, cancellation, departure, report, sequence
from tests.support.inprocess import client_of
from tests.support.town import DATE, at, order, town

IN_A_ROW = [order(id_, id_, **at(-5, km)) for id_, km in {"a": 6, "b": 9, "c": 12, "d": 15}.items()]


def in_a_row(*more, **settings):
    day = FleetDay(town(**settings))
    day.send(*IN_A_ROW, *more)
    return day


def test_chosen_order_outlasts_orders_reoptimising_and_a_restart_and_can_be_undone(office):
    def turn():
        return "".join(stop.order_ids[0] for stop in office.day().routes[0].stops)

    office.send(*IN_A_ROW)
    api, shortest = client_of(office), turn()
    preview = api.post("/v1/changes/preview", json=sequence(WEST, "cadb")).json()
    assert api.post("/v1/changes", json=preview["change"]).status_code == 202
    assert office.day().model_dump(mode="json") == preview["day"]
    office.services.database.close()
    office.services = Services(office.settings.database(), clock=lambda: office.now)
    office.send(order("e", "e", **at(-5, 15.5)), order("a", "a", 150), {"polish": True, "date": DATE})
    assert turn() in ("caedb", "cadeb")
    changes = client_of(office).get(f"/v1/changes?date={DATE}").json()
    assert changes["sequenced"] == [{"depot_id": "main", "truck_id": WEST, "order_ids": list("cadb")}]
    office.cancel("e")
    office.send(sequence(WEST, "") | {"by": "ana"})
    changes = office.services.days.changes(DAY, None)
    assert (turn(), changes.sequenced, changes.decisions[-1].change.by) == (shortest, [], "ana")


def test_missed_window_is_refused_by_name_and_minutes_unless_it_is_accepted():
    day = in_a_row(order("a", "a", window_end="08:30", name="Bar Sol"))
    refusal = day.preview(sequence(WEST, "dcba")).refusal
    assert (refusal.limit, refusal.reason) == (
        "window",
        "main-01 would reach Bar Sol at 08:54:49, 25 min after its window ends at 08:30:00",
    )
    assert [(own.name, own.minutes) for own in day.preview(sequence(WEST, "dcba", accept_late=True)).late] == [
        ("Bar Sol", 25)
    ]
    day.send(sequence(WEST, "dcba", accept_late=True))
    start_s = day.stop("a").start
    day.send(order("e", "e", **at(-5, 14)), {"polish": True, "date": DATE})
    assert (day.in_turn(), day.stop("a").start, day.stop("a").window_end) == (list("dcbae"), start_s, 8.5 * 3600)


def test_hours_and_capacity_cannot_be_waived_at_the_depot():
    day = in_a_row(order("d", "d", window_start="17:15"))
    assert day.preview(sequence(WEST, "dabc", accept_late=True)).refusal.limit == "hours"
    day = FleetDay(town(trips=2))
    day.send(order("a", "w1", 900), order("b", "w2", 500), order("c", "n", 500, **at(-3, 9)))
    first, *others = day.in_turn()
    swapped = [others[0], first, others[1]] if first == "a" else [first, *others[::-1]]
    assert "would have 1,400 kg, and the truck carries 1,000 kg" in day.preview(sequence(WEST, swapped)).refusal.reason


def test_fixed_route_takes_a_handover_that_fits_nowhere_else_and_is_never_reshuffled_for_one():
    day = in_a_row(spare_trucks=0)
    day.send(sequence(WEST, "cadb"), order("x", "e1", 900), order("y", "e2", 500))
    assert ([id_ for id_ in day.in_turn() if id_ != "y"], day.trucks()["y"]) == (list("cadb"), WEST)
    day.send(cancellation("x"))
    assert (day.in_turn(), day.in_turn(EAST)) == (list("cadb"), ["y"])


def test_remaining_stops_of_a_departed_truck_are_timed_from_now():
    day = in_a_row().at("07:00")
    day.send(sequence(WEST, "abcd"), departure(), report("a"))
    made = day.stop("a")
    day.at("10:00").send(sequence(WEST, "dcb"))
    route = day.routes[WEST]
    assert (day.in_turn(), route.stops[0], route.leaves) == (list("adcb"), made, 8 * 3600)
    assert day.stop("d").arrival == 10 * 3600 + 9 * 60
    assert day.send(sequence(WEST, "dcb"), order("e", "e1")) == [day.routes[EAST]]


def test_sequence_names_what_is_wrong_with_it():
    day = in_a_row(trips=2)
    day.send(departure(), order("e", "w1"))
    changes = sequence(WEST, "az"), sequence(EAST, "a"), sequence(WEST, "ea")
    codes = [day.preview(change).refusal.coded_reason.code for change in changes]
    assert codes == ["refusal.order_not_aboard", "refusal.no_route", "refusal.other_trip"]
