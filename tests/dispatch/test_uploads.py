"""A file of orders that is sent to the wrong depot: the warning, and the undo."""

import datetime as dt

import pytest

from reparto.dispatch.repository.customers import new_customers
from reparto.dispatch.uploads.service import files
from tests.support.depots import EAST_KM, far_town, order_table, signed_in, upload
from tests.support.town import DATE, at, order, town

NEXT_DAY = "2026-04-02"


@pytest.fixture
def desk(office):
    return signed_in(office, "ana")


def undo(api, placed):
    """Returns the lists of the report that are not empty, after checking them against the preview."""
    route = f"/v1/uploads/{placed['upload_id']}/undo"
    expected, done = api.post(f"{route}/preview").json(), api.post(route).json()
    assert (done["status"], done["undo"]) == ("undone", expected)
    return {name: ids for name, ids in expected.items() if ids}


def remembered(office):
    with office.services.database.reading() as session:
        return new_customers(session, "main")


def weights(office, date=DATE):
    return {order_id: stop.weight_kg for order_id, stop in office.stops(date).items()}


def test_file_that_looks_like_another_depots_is_warned_of_and_an_ordinary_one_is_not(office, desk):
    office.publish(far_town("port"))
    office.publish(town("twin"))  # it numbers its customers as `main` does

    def warning(*orders):
        wrong = upload(desk, *orders, preview=True)["wrong_depot"]
        return wrong and (wrong["depot_id"], [reason["code"] for reason in wrong["coded_reasons"]])

    assert warning(order("a", "port.w1"), order("b", "port.e1"), order("c", "w1")) == ("port", ["upload.known_there"])
    assert warning(order("a", "w1", **at(EAST_KM, 9))) == ("port", ["upload.nearer_there"])
    assert warning(order("a", "w1", Bodega="CD Port")) == ("port", ["upload.depot_column"])
    assert warning(*(order(id_, id_, **at(1, 9)) for id_ in "xyz")) == (None, ["upload.unknown_here"])
    assert warning(order("a", "w1", Bodega="Main"), order("b", "e1"), order("c", "port.w1")) is None
    assert warning(order("a", "new", **at(1, 9))) is None


def test_warning_names_the_other_depot_only_to_a_caller_who_may_use_it(office, desk):
    office.publish(far_town("zeta"))
    stray = order("a", "x", **at(EAST_KM, 9))
    assert "looks like one for depot zeta, not main" in upload(desk, stray, preview=True)["warnings"][0]["message"]
    found = upload(signed_in(office, "bo", ["main"]), stray, preview=True)
    assert "nearer to another depot" in found["warnings"][0]["message"]
    assert "zeta" not in str(found)


def test_undo_cancels_new_orders_restores_replaced_ones_and_leaves_later_changes(office, desk, monkeypatch):
    monkeypatch.setattr(files, "ORDERS_A_BATCH", 2)
    office.send(order("old", "w1", 10), order("same", "w2", 20))
    rows = order("old", "e1", 11, date=NEXT_DAY), order("same", "w2", 20), order("new", "e1"), order("amended", "e2")
    placed = upload(desk, *rows)
    office.send(order("amended", "e2", 30))
    assert undo(desk, placed) == {"cancelled": ["new"], "restored": ["old"], "changed": ["amended"]}
    assert (weights(office), weights(office, NEXT_DAY)) == ({"old": 10, "same": 20, "amended": 30}, {})
    assert desk.post(f"/v1/uploads/{placed['upload_id']}/undo").status_code == 409
    [listed] = desk.get(f"/v1/uploads?date={NEXT_DAY}").json()["uploads"]
    assert (listed["name"], listed["by"], listed["undone_by"], listed["orders"]) == (f"{DATE}.csv", "ana", "ana", 4)
    assert desk.get("/v1/uploads?date=2026-04-03").json()["uploads"] == []


def test_undo_forgets_the_customers_that_only_the_file_introduced_and_restores_the_others(office, desk):
    office.send(order("earlier", "shop", date=NEXT_DAY, name="Shop", **at(-3, 9)))
    known, stop = remembered(office), office.stops(NEXT_DAY)["earlier"]
    rows = [order(id_, id_, name="Wrong", **at(x, 9)) for id_, x in {"shop": -3, "stray": 3, "kept": 4}.items()]
    placed = upload(desk, *rows)
    desk.put("/v1/customers/stray/position", json=at(5, 9)).raise_for_status()
    office.send(order("later", "kept"))
    assert undo(desk, placed) == {"cancelled": ["shop", "stray", "kept"], "forgotten_customers": ["stray"]}
    assert remembered(office) == known | {"kept": remembered(office)["kept"]}
    assert office.stops(NEXT_DAY)["earlier"] == stop
    office.send(order("again", "stray"))
    assert (list(office.stops()), list(office.reasons())) == (["later"], ["again"])


def test_undo_reports_orders_that_have_left_and_leaves_those_that_were_delivered(office, desk):
    placed = upload(desk, order("delivered", "w1"), order("loaded", "w2"), order("waiting", "e1"))
    desk.post("/v1/deliveries", json={"order_id": "delivered", "status": "delivered"}).raise_for_status()
    assert undo(desk, placed) == {
        "cancelled": ["loaded", "waiting"],
        "attempted": ["delivered"],
        "departed": [{"order_id": "loaded", "truck_id": "main-01"}],
    }
    assert office.trucks() == {"delivered": "main-01"}


@pytest.mark.parametrize("sequence", [(0, 1), (1, 0)])
def test_undoing_two_files_in_either_order_leaves_nothing_of_them(office, desk, sequence):
    office.send(order("old", "w1", 1))
    placed = [upload(desk, order("old", "w1", kg), order("new", "shop", 7, **at(3, 9))) for kg in (2, 3)]
    undo(desk, placed[sequence[0]])
    assert weights(office) == {"old": 2 + sequence[1], "new": 7}
    undo(desk, placed[sequence[1]])
    assert (weights(office), remembered(office)) == ({"old": 1}, {})


def test_undone_order_that_is_placed_at_the_right_depot_is_found_by_its_id_alone(office, desk):
    office.publish(far_town("port"))
    undo(desk, upload(desk, order("a", "port.w1")))
    upload(desk, order("a", "port.w1"), depot_id="port")
    assert desk.delete("/v1/orders/a").status_code == 202


def test_file_is_kept_for_a_month(office, desk):
    old = upload(desk, order("a", "w1"))
    office.now += dt.timedelta(days=files.KEPT_DAYS + 1)
    upload(desk, order("b", "w1"))
    assert desk.post(f"/v1/uploads/{old['upload_id']}/undo").status_code == 404


def test_file_with_no_dates_is_for_today_by_the_services_clock(office, desk):
    row = {"order_id": "a", "customer_id": "w1", "weight_kg": 1}
    sent = {"files": {"files": ("a.csv", order_table(row))}, "data": {"reading": '{"files.orders.columns.date": ""}'}}
    assert desk.post("/v1/orders/file", **sent).json()["dates"] == ["2026-09-30"]
