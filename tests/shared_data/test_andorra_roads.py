"""Plans and dispatches in Andorra's valleys, and drives every route again on a real OSRM."""

import datetime as dt
import os
from contextlib import closing
from pathlib import Path

import httpx
import numpy as np
import pytest

from reparto import plan_month, read_plan, save_plan
from reparto.model.month import Month, Order
from reparto.model.travel.straight import distance_km
from reparto.plans.folder.plan import read_roads
from reparto.platform.osrm.client import Osrm
from reparto_schemas.depot import Depot
from reparto_schemas.plan import Customer
from stack.osrm import serving_roads
from tests.support.office import Office
from tests.support.town import DATE, order

MAP = Path(os.environ.get("SHARED", "../shared")) / "data/osm/andorra.osm.pbf"
HOME = (42.5063, 1.5218)
TOWNS = [
    (42.4637, 1.4913),
    (42.5450, 1.5148),
    (42.5562, 1.5332),
    (42.5347, 1.5801),
    (42.5676, 1.5976),
    (42.5427, 1.7336),
]


@pytest.fixture
def url(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    with serving_roads(MAP, largest_table=100) as url:
        yield url


def roadside_places(url, count, rng):
    with Osrm(url) as osrm:
        points = [(lat, lon) for town in TOWNS for lon, lat in osrm.legs([HOME, town])[0]]
    return (rng.choice(points, count, replace=False) + rng.normal(0, 2e-4, (count, 2))).round(6).tolist()


def legs_s(url, places):
    tour = ";".join(f"{lon},{lat}" for lat, lon in [HOME, *places, HOME])
    table = httpx.get(f"{url}/table/v1/driving/{tour}", trust_env=False).json()["durations"]
    return [table[n][n + 1] for n in range(len(places) + 1)]


def test_plan_and_dispatch_keep_to_osrms_times(url, tmp_path):
    rng = np.random.default_rng(0)
    places = roadside_places(url, 170, rng)
    depot = Depot(
        id="main", lat=HOME[0], lon=HOME[1], timezone="Europe/Andorra", opens="08:00", closes="13:00",
        capacity_kg=4000, speed_kmh=40, detour_factor=1.3, osrm_url=url,
    )  # fmt: skip
    customers = {f"c{n}": Customer(customer_id=f"c{n}", lat=lat, lon=lon) for n, (lat, lon) in enumerate(places[:160])}
    customers["barcelona"] = Customer(customer_id="barcelona", lat=41.39, lon=2.17)
    dates = [dt.date(2026, 3, day) for day in range(2, 7)]
    orders = [Order(f"{id_}/{date}", id_, date, 100) for date in dates for id_ in customers if rng.random() < 0.45]
    result = plan_month(Month(depot, customers, orders), iterations=60, threads=2)
    assert {left.reason[:11] for left in result.unserved} == {"off the map"}
    assert {left.order.customer_id for left in result.unserved} == {"barcelona"}
    assert 3 <= result.lower_bound.trucks <= len(result.plan.territories) <= 6
    for route in result.routes:
        driven_s = legs_s(url, [(timed.stop.customer.lat, timed.stop.customer.lon) for timed in route.stops])
        assert route.driving_s == pytest.approx(sum(driven_s), abs=len(driven_s) / 2)
        assert route.driving_s + 600 * len(route.stops) <= 5 * 3600

    save_plan(result, tmp_path / "plan")
    office, plan = Office(tmp_path / "data"), read_plan(tmp_path / "plan")
    with closing(office.services.database):
        office.services.plans.publish(plan, roads=read_roads(tmp_path / "plan", plan))
        office.send(*(order(f"o{n}", f"c{n}") for n in range(60)))
        assert not any(route.estimated for route in office.day(DATE).routes)
        office.send(*(order(f"n{lat}", f"n{lat}", lat=lat, lon=lon) for lat, lon in places[160:]))
        assert any(route.estimated for route in office.day(DATE).routes)
        while office.services.dispatch.learn_roads():
            pass
        routes = office.day(DATE).routes
    assert sum(len(route.stops) for route in routes) == 70
    for route in routes:
        stops = [(stop.lat, stop.lon) for stop in route.stops]
        driven_s = legs_s(url, stops)
        assert (route.estimated, route.returns <= depot.closes) == (False, True)
        assert route.driving_s == pytest.approx(sum(driven_s), abs=len(driven_s) / 2)
        assert distance_km([leg[-1][::-1] for leg in route.geometry], [*stops, HOME]).max() < 0.15
