"""The geofence against a real OSRM on Andorra."""

import datetime as dt
import os
from pathlib import Path

import numpy as np
import pytest

from reparto.demo.simulator import drive as simulator
from reparto.model.errors import UnavailableError
from reparto.model.travel.projection import Projection
from reparto.platform.osrm.client import Osrm
from reparto_schemas.plan import Customer, Plan, Territory
from stack.osrm import OsrmServer
from tests.support.office import Office
from tests.support.town import MORNING, order, town
from tests.support.tracking import kinds

EXTRACT = Path(os.environ.get("SHARED", "../shared")) / "data/osm/andorra.osm.pbf"
DEPOT, SPAIN = (42.4975, 1.5040), (42.4365, 1.4730)
STOPS = {"la-massana": (42.5450, 1.5148), "ordino": (42.5562, 1.5332), "arinsal": (42.5720, 1.4844)}
FRANCE = (42.5430, 1.7330)
MAP = Projection(*DEPOT)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    server = OsrmServer(tmp_path_factory.mktemp("roads"))
    server.url = server.up(EXTRACT)
    yield server
    server.stop()


@pytest.fixture
def office(server, tmp_path):
    ring = [(1.47, 42.535), (1.545, 42.535), (1.545, 42.58), (1.47, 42.58), (1.47, 42.535)]
    office = Office(tmp_path)
    office.publish(
        Plan(
            depot=town(lat=DEPOT[0], lon=DEPOT[1], osrm_url=server.url).depot,
            territories=[Territory(territory_id="main-01", rings=[ring], compactness=4, area_km2=30)],
            customers=[Customer(customer_id=name, lat=lat, lon=lon) for name, (lat, lon) in STOPS.items()],
            assignments=dict.fromkeys(STOPS, "main-01"),
        )
    )
    office.send(*(order(name, name) for name in STOPS))
    office.ping([{"truck_id": "main-01", "time": MORNING.replace(hour=7), "lat": DEPOT[0], "lon": DEPOT[1]}])
    yield office
    office.services.database.close()


def drive(office, server, places):
    """At 40 km/h, with five minutes at each place."""
    with Osrm(server.url) as osrm:
        legs, path = [MAP.to_km(leg) for leg in osrm.legs([DEPOT, *places])], np.zeros((1, 3))
    for road in legs:
        start_s = path[-1, 0] + 300
        path = np.vstack(
            [path, simulator.along(road, start_s, start_s + 90 * np.hypot(*np.diff(road, axis=0).T).sum())]
        )
    seconds = np.arange(30, path[-1, 0], 30)
    km = np.column_stack([np.interp(seconds, path[:, 0], path[:, axis]) for axis in (1, 2)])
    positions = zip(seconds, MAP.to_degrees(km + np.random.default_rng(0).normal(0, 0.015, km.shape)), strict=True)
    office.ping(
        {"truck_id": "main-01", "time": MORNING + dt.timedelta(seconds=s), "lat": lat, "lon": lon}
        for s, (lon, lat) in positions
    )


def follows_roads(office):
    return office.services.fleet.zone("main-01", MORNING.date()).features[0].properties.roads


@pytest.mark.parametrize("step", [1, -1], ids=["one way round", "the other"])
def test_normal_drive_raises_nothing(office, server, step):
    assert office.services.geofence.fetch_roads()
    drive(office, server, [*list(STOPS.values())[::step], DEPOT])
    assert (follows_roads(office), office.alerts(), office.services.geofence.fetch_roads()) == (True, [], False)
    assert office.services.fleet.trucks(MORNING.date(), None).trucks[0].state == "finished"


@pytest.mark.parametrize(("destination", "alerts"), [(SPAIN, ["off_route"]), (FRANCE, ["off_route", "breach"])])
def test_diversion_is_a_warning_and_then_one_breach(office, server, destination, alerts):
    office.services.geofence.fetch_roads()
    drive(office, server, [STOPS["la-massana"], destination])
    assert kinds(office) == alerts


def test_truck_is_watched_without_roads_until_osrm_is_back(office, server):
    server.stop()
    with pytest.raises(UnavailableError):
        office.services.geofence.fetch_roads()
    server.start()
    drive(office, server, [FRANCE])
    assert (follows_roads(office), kinds(office)) == (False, ["off_route", "breach"])
    assert office.services.geofence.fetch_roads()
    assert follows_roads(office)


@pytest.mark.parametrize(("hijacked", "alerts"), [(False, []), (True, ["off_route", "breach"])])
def test_simulator_keeps_to_the_routes_roads(office, hijacked, alerts):
    while office.services.dispatch.learn_roads() or office.services.geofence.fetch_roads():
        pass
    [route], [plan] = office.day().routes, office.services.plans.live_plans()
    office.services.take_pings(simulator.drive(plan.depot, route, np.random.default_rng(0), hijacked=hijacked))
    assert (follows_roads(office), kinds(office)) == (True, alerts)
