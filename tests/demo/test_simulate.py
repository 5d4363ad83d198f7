import datetime as dt
import socket

import pytest
from typer.testing import CliRunner

from reparto.app.cli import app
from reparto.model.errors import InputError, RepartoError
from tests.support.town import DATE, MORNING, PLACES, at

DEPOT = """
[depot]
id = "main"
lat = -35.4
lon = -71.6
timezone = "America/Santiago"
opens = "08:00"
closes = "18:00"
[fleet]
capacity_kg = 1000
[travel]
speed_kmh = 60
detour_factor = 1.3
"""


@pytest.fixture
def simulate(tmp_path):
    places = PLACES | {"new": (14, 20)}
    customers = [f"{name},{at(*km)['lat']},{at(*km)['lon']},25" for name, km in places.items()]
    orders = [f"{name}-{n},{name},{DATE},10" for name in places for n in (1, 2)]
    (tmp_path / "depot.toml").write_text(DEPOT)
    (tmp_path / "customers.csv").write_text("\n".join(["customer_id,lat,lon,service_minutes", *customers]))
    (tmp_path / "orders.csv").write_text("\n".join(["order_id,customer_id,date,weight_kg", *orders]))
    return lambda url, *flags: CliRunner().invoke(
        app, ["simulate", str(tmp_path), "--url", str(url), *flags], catch_exceptions=False
    )


def test_fleet_that_keeps_to_its_routes_delivers_every_order_and_raises_no_alert(simulate, api, office):
    assert "10 orders on 2 routes, 0 unserved" in simulate(api.base_url, "--pace", "1e6").output
    assert {stop.departure - stop.start for route in office.day().routes for stop in route.stops} == {25 * 60}
    assert office.alerts() == []
    routes = api.get("/v1/routes", params={"date": DATE}).json()["routes"]
    assert all(route["progress"]["returned_at"] for route in routes)
    assert {(stop["visited"], len(stop["outcomes"])) for route in routes for stop in route["stops"]} == {(True, 2)}


@pytest.mark.parametrize(("days_early", "flags"), [(-1, ["--no-outcomes"]), (1, [])])
def test_no_outcome_is_sent_if_none_is_wanted_or_the_day_is_still_to_come(simulate, api, office, days_early, flags):
    office.now = MORNING - dt.timedelta(days=days_early)
    output = simulate(api.base_url, *flags).output
    assert ("in its future" in output, any(stop.outcomes for stop in office.stops().values())) == (not flags, False)


def test_only_the_hijacked_truck_raises_an_alert_and_only_once_however_often_the_day_is_played(simulate, api, office):
    outputs = [simulate(api.base_url, "--day", DATE, "--hijack", "main-02").output for _ in range(2)]
    assert [output.count("ALERT breach: main-02") for output in outputs] == [1, 0]
    assert [(own.truck_id, own.kind) for own in office.alerts()] == [("main-02", "off_route"), ("main-02", "breach")]


@pytest.mark.parametrize(
    ("flags", "cure"), [(["--hijack", "van"], "trucks are main-01, main-02"), (["--day", "2020-01-01"], f"from {DATE}")]
)
def test_wrong_flag_is_refused_before_anything_is_sent(simulate, api, office, flags, cure):
    with pytest.raises(InputError, match=cure):
        simulate(api.base_url, *flags)
    assert office.trucks() == {}


def test_missing_server_is_named(simulate):
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        with pytest.raises(RepartoError, match="Is `reparto serve` running"):
            simulate(f"http://127.0.0.1:{not_listening.getsockname()[1]}")
