"""Several trips, with a real OSRM."""

import numpy as np
import pytest

from reparto.demo.simulator.drive import drive
from reparto.importing.roads import with_roads
from tests.support.town import PLACES, one_truck, order
from tests.support.tracking import kinds, progress
from tests.support.valley import month_of


@pytest.mark.usefixtures("cache")
def test_zone_follows_the_roads_to_and_from_each_reload(new_office, valley):
    month, office = month_of(PLACES, osrm_url=valley, trips=2, spare_trucks=0), new_office()
    roads = with_roads(month).roads
    office.services.plans.publish(
        one_truck().model_copy(update={"depot": month.depot, "roads_id": roads.id}), roads=roads
    )
    office.services.dispatch.take_up_plans()
    office.send(order("a", "w1", 600), order("b", "e2", 600))
    while office.services.dispatch.learn_roads():
        pass
    [route] = office.day().routes
    assert (len(route.trips), len(route.geometry)) == (2, 4)
    pings = drive(month.depot, route, np.random.default_rng(0))
    office.services.take_pings(pings[:5])
    assert office.services.geofence.fetch_roads()
    office.services.take_pings(pings[5:])
    assert (kinds(office), progress(office).progress.state, progress(office).progress.stops_done) == ([], "finished", 2)
