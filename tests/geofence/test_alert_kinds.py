"""Each kind of alert but a plain breach: when it is raised, and when it would be a false alarm."""

import datetime as dt

import pytest

from reparto.app.bootstrap import Services
from reparto.geofence.rules.kinds import KINDS
from reparto.model.messages import with_code
from reparto.model.translation import Translator
from tests.support.town import EVE, MORNING, order, town, track
from tests.support.tracking import AWAY, HOME, kinds, later, line, truck, wait

W1, W2, LAY_BY = (-8, 10), (-2, 10), (-4, 4)
UNDER_WAY = line((0, 0), LAY_BY)
FINISHED = [*line((0, 0), W1), *[W1] * 8, *line(W1, (0, 0))]


def incidents(office):
    return office.services.incidents.page().incidents[::-1]


def live(office, places, **more):
    """Sends pings of which the last is taken now."""
    office.ping(track(places, office.now - dt.timedelta(seconds=30 * (len(places) - 1)), **more))


def at_work(office):
    office.send(order("a", "w1"))
    office.now = later(55)
    wait(office, 3)
    return office


@pytest.fixture
def office(office):
    return at_work(office)


def test_all_of_an_excursion_is_one_incident(office):
    office.now = later(120)
    live(office, line(HOME, (-5, 30)) + [(-5, 30)] * 30)
    wait(office, 30)
    live(office, line((-5, 30), HOME, W1))
    [incident] = incidents(office)
    raised = [(alert.kind, alert.severity) for alert in incident.alerts]
    assert raised == [
        ("off_route", "warning"),
        ("breach", "critical"),
        ("long_stop", "critical"),
        ("signal_lost", "critical"),
        ("returned", "info"),
    ]
    assert [round(alert.outside_km) for alert in incident.alerts] == [0, 0, 3, 3, 0]
    assert [alert.outside_km > 0 for alert in incident.alerts] == [False, True, True, True, False]
    assert (incident.kind, incident.severity, incident.ended) == ("breach", "critical", incident.alerts[-1].time)


@pytest.mark.parametrize(
    ("truck_id", "hour", "places", "alerts"),
    [
        ("main-02", 9, line((0, 0), (2, 10), (8, 10)), ["unscheduled_movement"]),
        ("main-01", 2, line((0, 0), W1), ["unscheduled_movement"]),
        ("main-01", 7, line((0, 0), W1), []),
        ("main-02", 2, [(0, 0.2), (0.3, 0)] * 20, []),
        ("main-02", 2, [(5, 10), (5.3, 10), (5, 10), (9, 14), (5, 10)] * 8, []),
        ("main-01", 18, line((0, 0), W1, (0, 0), step_km=0.15), []),
    ],
    ids=["no route", "at night", "a little early", "jitter in the yard", "jitter at the driver's home", "back late"],
)
def test_unscheduled_movement(office, truck_id, hour, places, alerts):
    office.now = later(1000)
    office.ping(track(places, MORNING.replace(hour=hour), truck_id=truck_id))
    assert [kind for kind in kinds(office) if kind != "running_late"] == alerts


@pytest.mark.parametrize(("hour", "alerts"), [(8, 0), (9, 1)])
def test_running_late_comes_once_and_before_the_window_ends(office, hour, alerts):
    office.now = EVE
    office.send(order("b", "new", lat=-34.9, lon=-71.65, window_start="08:00", window_end="09:15"))
    office.now = later(600)
    office.ping(track([(0, 0)] * 20 + line((0, 0), (-4.5, 55.6)), MORNING.replace(hour=hour)))
    raised = [(alert.kind, alert.customer_id, alert.time < later(15)) for alert in office.alerts()]
    assert raised == [("running_late", "new", True)] * alerts


def test_signal_lost_is_raised_once_by_any_process_and_ends_with_the_next_ping(office):
    live(office, UNDER_WAY)
    heard, other = office.now, Services(office.settings.database(), clock=lambda: office.now)
    wait(office, 4)
    assert kinds(office) == []
    wait(office, 2, other)
    wait(office, 10)
    other.database.close()
    [alert] = office.alerts()
    assert (alert.kind, alert.since, alert.time) == ("signal_lost", heard, heard + dt.timedelta(minutes=5))
    assert (truck(office).state, incidents(office)[0].ended) == ("silent", None)
    live(office, [LAY_BY])
    assert (truck(office).state != "silent", incidents(office)[0].ended) == (True, office.now)


def test_replayed_day_is_not_waited_for(office):
    office.now += dt.timedelta(days=1)
    office.ping(track(UNDER_WAY))
    wait(office, 15)
    assert kinds(office) == []


def test_truck_that_drives_through_midnight_is_not_missed_on_the_previous_day(office):
    office.now = MORNING.replace(hour=23, minute=55)
    for _ in range(12):
        live(office, [AWAY] * 2)
        wait(office, 1)
    assert "signal_lost" not in kinds(office)


@pytest.mark.parametrize("trouble", ["restart", "lag"])
def test_silence_is_not_blamed_on_the_truck_until_reparto_has_been_listening(office, trouble):
    live(office, UNDER_WAY)
    lag = office.services.metrics.lag.labels("reparto.pings.v1", 0)
    if trouble == "lag":
        lag.set(1000)
        wait(office, 20)
        lag.set(0)
    else:
        office.now += dt.timedelta(minutes=20)
    wait(office, 1)
    assert kinds(office) == []
    wait(office, 2)
    assert kinds(office) == ["signal_lost"]


def test_whole_fleet_falling_silent_is_an_outage(new_office):
    office = new_office()
    office.publish(town(spare_trucks=4))
    at_work(office)
    for number in range(1, 5):
        live(office, [AWAY] * 3, truck_id=f"main-spare-{number}")
    live(office, UNDER_WAY)
    wait(office, 15)
    assert "signal_lost" not in kinds(office)
    for _ in range(4):
        live(office, [(0, 0)], truck_id="main-02")
        wait(office, 1)
    assert kinds(office).count("signal_lost") == 5


@pytest.mark.parametrize("name", KINDS)
def test_label_has_the_code_that_the_console_looks_up(name):
    assert KINDS[name].label.code == f"alert_kind.{name}"


def test_detail_is_stored_with_its_code_and_can_be_translated(office):
    office.now = later(600)
    office.ping(track(UNDER_WAY + [LAY_BY, (-4.01, 4)] * 30))
    [alert] = office.alerts()
    assert alert.detail == "Has stood for 18 min at an unknown place. It has its load"
    assert alert.coded_detail.model_dump()["params"] == {
        "first": {"code": "alert.stopped_at_unknown_place", "params": {"minutes": 18}},
        "second": {"code": "alert.loaded", "params": {}},
    }
    spanish = Translator("es").translate(with_code(alert.detail, alert.coded_detail))
    assert spanish == "Lleva 18 min detenido en un lugar desconocido. Lleva su carga"
