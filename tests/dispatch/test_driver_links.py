import datetime as dt
import logging
from itertools import count
from urllib.parse import urlsplit

import pytest
from fastapi.routing import iter_route_contexts

from reparto.dispatch.drivers.rules import GRACE, time_of_tap
from reparto.model.errors import InputError, UnavailableError
from reparto.platform.http.exposure import Exposure
from reparto.platform.settings import read_settings
from reparto.platform.tokens.service import Scope
from reparto_schemas.drivers import DriverTap
from tests.dispatch.fleet_day import EAST, SPARE, WEST, departure, move
from tests.support.inprocess import client_of
from tests.support.town import DATE, MORNING, order, town

NEXT_DATE = "2026-04-02"
HOUR = dt.timedelta(hours=1)
PUBLIC = Exposure(public_url="https://drivers.test")
TAP_IDS = count()


class Phone:
    def __init__(self, desk, truck_id=WEST, date=DATE):
        self.link = desk.post("/v1/driver-links", json={"truck_id": truck_id, "date": date}).json()
        self.secret = urlsplit(self.link["url"]).fragment
        self.desk, self.headers = desk, {"Authorization": f"Bearer {self.secret}"}

    def route(self, **query):
        return self.desk.get("/driver/route", headers=self.headers, params=query)

    def tap(self, *order_ids, **fields):
        outcome = {"order_ids": order_ids, "status": "delivered"} if order_ids else {}
        tap = {"tap_id": str(next(TAP_IDS))} | outcome | fields
        return self.desk.post("/driver/taps", headers=self.headers, json=tap)


def bearer(office, name, *scopes, depot_ids=None):
    return {"Authorization": f"Bearer {office.services.tokens.create(name, scopes, depot_ids)}"}


@pytest.fixture
def desk(office):
    office.now = MORNING - 3 * HOUR
    office.send(order("a", "w1"), order("a2", "w1"), order("b", "w2"), order("east-order", "e2"))
    office.send(order("tomorrows", "w1", date=NEXT_DATE))
    office.now = MORNING
    desk = client_of(office, headers=bearer(office, "desk", Scope.ADMIN))
    desk.post("/v1/roster", json=[{"truck_id": WEST, "driver_name": "Ana"}, {"truck_id": EAST, "driver_name": "Eloy"}])
    return desk


@pytest.fixture
def phone(desk):
    return Phone(desk)


def outcomes(office, date=DATE):
    return {own.order_id: own for route in office.day(date).routes for stop in route.stops for own in stop.outcomes}


def code(reply):
    return reply.status_code, reply.json()["coded_detail"]["code"]


def test_taps_start_the_route_and_record_outcomes_under_the_drivers_name(phone, office):
    assert phone.tap(trip=1).status_code == 202
    assert [route.departed for route in office.day().routes] == [True, False]
    phone.tap("a", "a2")
    phone.tap("b", status="failed", reason="closed")
    phone.tap("a2", status="pending")
    recorded = {id_: (own.status, own.reason, own.by, own.time) for id_, own in outcomes(office).items()}
    assert recorded == {
        "a": ("delivered", None, "Ana", MORNING),
        "a2": ("pending", None, "Ana", MORNING),
        "b": ("failed", "closed", "Ana", MORNING),
    }
    assert code(phone.tap(trip=1, departed=False)) == (409, "driver.trip_under_way")


def test_link_shows_nothing_of_another_truck_or_day(phone, office):
    office.send(order("moved", "e1"), move("e1", WEST))
    office.send({"reported": True, "order_id": "b", "status": "failed", "retry_date": NEXT_DATE, "by": "dispatcher"})
    shown = phone.route(truck_id=EAST, date=NEXT_DATE, depot_id="hill")
    assert {own["order_id"] for stop in shown.json()["stops"] for own in stop["orders"]} == {"a", "a2", "b", "moved"}
    for secret in (EAST, "Eloy", "east-order", '"e2"', "tomorrows", NEXT_DATE, "dispatcher"):
        assert secret not in shown.text


def test_orders_of_other_trucks_days_and_depots_are_refused_like_those_that_do_not_exist(phone, office):
    office.publish(town("hill"))
    office.send(order("hills", "w1", depot_id="hill"), order("a", "w1", depot_id="hill"))
    before = office.outbox()
    others = [["none"], ["east-order"], ["tomorrows"], ["hills"], ["a", "east-order"]]
    replies = [phone.tap(*ids, truck_id=EAST, date=NEXT_DATE, depot_id="hill") for ids in others]
    assert {(reply.text, code(reply)) for reply in replies} == {(replies[0].text, (409, "driver.not_on_route"))}
    assert office.outbox() == before
    phone.tap("a", depot_id="hill", date=NEXT_DATE, retry_date=NEXT_DATE, by="boss")
    phone.tap(trip=1, truck_id=EAST)
    assert [route.truck_id for route in office.day().routes if route.departed] == [WEST]
    assert (outcomes(office)["a"].by, outcomes(office)["a"].retry_date) == ("Ana", None)


def test_driver_cannot_alter_the_day_to_which_an_order_was_rescheduled(phone, office):
    office.send({"reported": True, "order_id": "b", "status": "failed", "retry_date": NEXT_DATE})
    assert code(phone.tap("b", status="pending")) == (409, "driver.rescheduled")
    assert "b" in office.trucks(NEXT_DATE)


def test_link_is_no_token_and_a_token_is_no_link(phone, desk):
    routes = [own for own in iter_route_contexts(desk.app.routes) if own.path.startswith(("/v1/", "/metrics"))]
    replies = [desk.request(min(own.methods), own.path_format, headers=phone.headers) for own in routes]
    assert {reply.status_code for reply in replies} == {401}
    assert desk.post(f"/v1/trackers/osmand/{phone.secret}", headers=phone.headers).status_code == 401
    assert code(desk.get("/driver/route")) == code(desk.post("/driver/taps", json={})) == (401, "driver.unknown_link")


def test_server_that_asks_for_no_token_still_asks_for_a_link(office):
    assert client_of(office).get("/driver/route").status_code == 401


def test_only_a_dispatcher_of_the_trucks_depot_manages_its_links(desk, office):
    office.publish(town("hill"))
    which = {"truck_id": WEST, "date": DATE}
    reader = bearer(office, "reader", *set(Scope) - {Scope.DISPATCH, Scope.ADMIN})
    stranger = bearer(office, "hill", Scope.READ, Scope.DISPATCH, depot_ids=["hill"])
    for headers, status in ((reader, 403), (stranger, 404)):
        for method, path in [("POST", ""), ("GET", ""), ("DELETE", ""), ("POST", "/sheets")]:
            reply = desk.request(method, f"/v1/driver-links{path}", headers=headers, params=which, json=which)
            assert reply.status_code == status
    assert desk.get("/v1/driver-links", params=which).json() == {"links": []}
    assert "<img" not in desk.get("/v1/exports/routes.html", params=which, headers=reader).text


def test_secret_is_only_in_the_fragment_and_in_no_table_list_or_log(desk, office, caplog):
    with caplog.at_level(logging.DEBUG):
        phone = Phone(desk)
        phone.route(), phone.tap("a"), phone.tap("none")
    listed = desk.get("/v1/driver-links", params={"truck_id": WEST, "date": DATE})
    assert phone.link["url"] == f"http://127.0.0.1/driver/#{phone.secret}"
    assert [(link["by"], bool(link["opened"])) for link in listed.json()["links"]] == [("desk", True)]
    assert phone.secret not in listed.text + caplog.text
    assert not any(phone.secret.encode() in path.read_bytes() for path in office.settings.data.glob("*.db*"))
    assert desk.get("/driver/").headers["referrer-policy"] == "no-referrer"


def test_revoking_ends_every_link_of_that_truck_and_date_at_once(desk):
    phones = [Phone(desk), Phone(desk), Phone(desk, EAST), Phone(desk, date=NEXT_DATE)]
    desk.delete("/v1/driver-links", params={"truck_id": WEST, "date": DATE})
    assert [phone.route().status_code for phone in phones] == [401, 401, 200, 200]
    assert phones[0].tap("a", age_ms=60_000).status_code == 401


def test_expired_link_shows_nothing_and_for_a_while_takes_taps_that_were_made_in_time(phone, office):
    office.now = MORNING + 20 * HOUR
    assert code(phone.route()) == code(phone.tap("b")) == (403, "driver.link_ended")
    phone.tap("a", age_ms=19 * 3_600_000)
    assert {id_: own.time for id_, own in outcomes(office).items()} == {"a": MORNING + HOUR}
    office.services.driver_links.delete_ended()
    assert phone.route().status_code == 403
    office.now += GRACE
    assert phone.tap("b", time=MORNING.isoformat()).status_code == 401


def test_link_for_a_past_date_works_for_a_while_and_invents_no_time_of_delivery(desk, office):
    office.now += 240 * HOUR
    phone = Phone(desk)
    phone.tap("a")
    assert (outcomes(office)["a"].status, outcomes(office)["a"].time) == ("delivered", None)
    office.now += 12 * HOUR
    assert phone.route().status_code == 403


def test_link_for_a_later_date_shows_the_route_and_takes_no_taps_yet(desk):
    phone = Phone(desk, date=NEXT_DATE)
    assert (phone.route().json()["started"], code(phone.tap(trip=1))) == (False, (409, "driver.not_started"))
    assert code(desk.post("/v1/driver-links", json={"truck_id": WEST, "date": "9999-12-31"}))[0] == 422


def test_link_ends_when_its_driver_is_replaced_but_earlier_taps_count(phone, desk, office):
    tomorrows, unnamed = Phone(desk, date=NEXT_DATE), Phone(desk, SPARE)
    desk.post("/v1/roster", json=[{"truck_id": WEST, "driver_name": "ANA"}, {"truck_id": SPARE, "driver_name": "Sol"}])
    assert phone.route().status_code == unnamed.route().status_code == 200
    office.now += HOUR
    desk.post("/v1/roster", json={"truck_id": WEST, "driver_name": "Beto", "until_date": DATE})
    assert [own.route().status_code for own in (phone, tomorrows)] == [403, 200]
    assert [phone.tap("a", age_ms=600_000).status_code, phone.tap("b").status_code] == [202, 403]
    assert outcomes(office)["a"].by == "ANA"


def test_link_does_not_follow_a_route_to_a_spare(desk, office):
    office.now -= 3 * HOUR
    phone, spares = Phone(desk), Phone(desk, SPARE)
    office.send({"date": DATE, "transferred": True, "truck_id": WEST, "to_truck_id": SPARE})
    assert [len(own.route().json()["stops"]) for own in (phone, spares)] == [0, 2]
    assert [own.tap("a").status_code for own in (phone, spares)] == [409, 202]


def test_tap_that_is_sent_again_has_no_further_effect(phone, office):
    phone.tap(trip=1, tap_id="start")
    office.send(departure(departed=False, time=office.now))
    office.now += HOUR
    assert phone.tap(trip=1, tap_id="start").status_code == 202
    assert not office.day().routes[0].departed
    phone.tap("a", tap_id="once")
    phone.tap("a", status="pending")
    phone.tap("a", tap_id="once")
    assert outcomes(office)["a"].status == "pending"


def test_tap_that_could_not_be_stored_keeps_its_time_when_it_is_sent_again(phone, office, monkeypatch):
    def fail(_events):
        raise UnavailableError

    with monkeypatch.context() as patch:
        patch.setattr(office.services, "take_orders", fail)
        assert phone.tap("a", tap_id="once").status_code == 503
    office.now += HOUR
    phone.tap("a", tap_id="once")
    assert outcomes(office)["a"].time == MORNING


@pytest.mark.parametrize(
    ("time_h", "age_h", "expected_h"),
    [(-1, 1, -1), (-1, 30, -1), (-1, -5, -1), (9, 1, -1), (-9, 1, -1), (None, None, 0), (9, -5, 0), (-30, 1e20, -4)],
)
def test_time_of_a_tap_survives_a_clock_that_is_set_while_it_waits(time_h, age_h, expected_h):
    tap = DriverTap(tap_id="1", time=time_h and MORNING + time_h * HOUR, age_ms=age_h and int(age_h * 3_600_000))
    assert time_of_tap(tap, MORNING - 4 * HOUR, MORNING) == MORNING + expected_h * HOUR


@pytest.mark.parametrize("fields", [{}, {"order_ids": ["a"]}, {"status": "failed"}, {"status": "failed", "trip": 1}])
def test_tap_is_either_an_outcome_or_a_start(phone, fields):
    assert code(phone.tap(**fields)) == (422, "driver.bad_tap")


def test_sheets_with_codes_make_one_link_for_each_truck(desk):
    html = desk.post("/v1/driver-links/sheets", params={"date": DATE}).text
    assert (html.count('<img src="data:image/svg+xml'), html.count("No phone can open this code")) == (2, 2)
    assert len(desk.get("/v1/driver-links", params={"truck_id": EAST, "date": DATE}).json()["links"]) == 1


def test_link_says_whether_a_phone_can_open_it(phone, desk, office):
    for url, reach in [("https://drivers.test/reparto/", "encrypted"), ("http://drivers.test:81", "unencrypted")]:
        link = Phone(client_of(office, Exposure(public_url=url), desk.headers)).link
        assert (link["url"].partition("#")[0], link["reach"]) == (f"{url.rstrip('/')}/driver/", reach)
    assert phone.link["reach"] == "loopback"


def test_public_url_needs_a_token_and_never_opens_the_api(office):
    with pytest.raises(InputError, match="REPARTO_PUBLIC_URL opens the server"):
        Exposure.of(read_settings(public_url=PUBLIC.public_url)).require_token(office.services.tokens)
    assert client_of(office, PUBLIC).get("/v1/roster").status_code == 401
    for url in ("drivers.test", "https://user:word@drivers.test", "https://drivers.test/?a", "https://drivers.test/#"):
        with pytest.raises(InputError, match="REPARTO_PUBLIC_URL: write the address"):
            read_settings(public_url=url)


def test_public_name_opens_only_the_drivers_page(phone, desk, office):
    outside = client_of(office, PUBLIC, {**desk.headers, "Host": "drivers.test"})
    paths = {"/driver/": 200, "/driver/worker.js": 200, "/driver/console/app.js": 404, "/": 400, "/v1/roster": 400}
    assert {path: outside.get(path).status_code for path in paths} == paths
    phone.desk = client_of(office, PUBLIC, {"Origin": PUBLIC.public_url})
    assert (phone.tap("a").status_code, phone.desk.get("/v1/roster").status_code) == (202, 403)
