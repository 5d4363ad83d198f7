"""The evidence that a truck has left its route: how it grows, what excuses it, and how its incident escalates."""

import datetime as dt

import pytest

from reparto_schemas.watch import Areas, WatchSettings
from tests.support.town import at, order, town, track
from tests.support.tracking import areas, circle, clock, drive, kinds, later, line

STOPS = [(-8 + n, 10) for n in range(7)]


@pytest.fixture
def office(office):
    """Seven stops in a row, 1 km apart, that must be made from west to east."""
    windows = ({"window_start": f"09:{10 + 5 * n}", "window_end": f"09:{13 + 5 * n}"} for n in range(7))
    office.send(
        *(
            order(f"o{n}", f"c{n}", 10, service_minutes=4, **at(*km), **own)
            for n, (km, own) in enumerate(zip(STOPS, windows, strict=True))
        )
    )
    assert [stop.customer_id for stop in office.day().routes[0].stops] == [f"c{n}" for n in range(7)]
    configure(office)
    return office


def after_five_stops(*steps):
    return drive(clock("08:55"), 3, *(step for stop in STOPS[:5] for step in (stop, 4)), *steps)


def configure(office, areas=None, **settings):
    """The windows only fix the order of the stops, so missing one raises nothing."""
    office.services.geofence_configs.write(None, clock("00:00"), WatchSettings(late_s=86_400, **settings), areas)


def test_getaway_is_a_warning_that_escalates_within_one_incident(office):
    office.ping(after_five_stops((-4, 25)))
    warning, breach = office.alerts()
    assert (warning.kind, warning.severity, breach.kind, breach.severity) == (
        "off_route",
        "warning",
        "breach",
        "critical",
    )
    assert warning.incident_id == breach.incident_id == warning.alert_id
    assert [own.kind for own in office.services.incidents.page().incidents] == ["breach"]  # programs look for this
    assert [round((own.time - warning.since).total_seconds() / 60) for own in (warning, breach)] == [3, 6]
    assert (
        breach.detail
        == "Has left its zone. Has moved 5.8 km in 6 min without heading for its next stop. It has its load"
    )


def test_pauses_do_not_erase_the_evidence(office):
    office.ping(after_five_stops(*(step for hop in range(1, 7) for step in ((-4, 10 + 1.5 * hop), 4))))
    assert kinds(office) == ["off_route", "breach"]


def test_detour_that_ends_at_the_next_stop_ends_its_warning(office):
    office.ping(after_five_stops((-4, 13.5), STOPS[5], 4))
    [incident] = office.services.incidents.page().incidents
    assert (incident.severity, incident.ended is not None) == ("warning", True)


@pytest.mark.parametrize(("window_end", "alerts"), [("17:00", ["off_route"]), ("09:32", [])])
def test_taking_a_load_back_to_the_depot_is_a_warning_until_its_window_has_passed(new_office, window_end, alerts):
    office = new_office()
    office.publish(town())
    office.send(order("a", "w1", window_end="09:15"), order("b", "w2", window_end=window_end))
    office.ping(drive(clock("08:55"), 3, (-8, 10), 20, (-0.3, 0.7)))
    assert [kind for kind in kinds(office) if kind != "running_late"] == alerts


@pytest.mark.parametrize(("home", "alerts"), [((-30, 25), ["off_route"]), ((-50, 50), ["off_route", "breach"])])
def test_empty_truck_is_in_breach_only_far_from_its_territory(office, home, alerts):
    office.ping(after_five_stops(STOPS[5], 4, STOPS[6], 4, home))
    assert kinds(office) == alerts
    assert office.alerts()[0].detail.endswith("without heading for the depot. It has nothing left to deliver")


@pytest.mark.parametrize(
    ("settings", "alerts"),
    [
        ({}, ["off_route", "breach"]),
        ({"detour_m": 8000}, ["off_route"]),
        ({"off_route_m": 9000}, []),
        ({"margin_m": 4000}, ["off_route"]),
        ({"roam_territory": True}, ["off_route"]),
    ],
    ids=str,
)
def test_settings_widen_the_zone(office, settings, alerts):
    configure(office, **settings)
    office.ping(after_five_stops((-4, 18.5)))
    assert kinds(office) == alerts


@pytest.mark.parametrize(("every_s", "step_km"), [(30, 0.4), (120, 1.7)])
def test_crossing_a_forbidden_area_between_pings_is_a_breach(office, every_s, step_km):
    configure(office, areas=Areas(**areas(circle("forbidden", (-3.7, 4.6), 300, "the bridge"))))
    office.ping(track(line((0, 0), STOPS[0], step_km=step_km), every_s=every_s))
    assert (office.alerts()[0].severity, office.alerts()[0].detail) == (
        "critical",
        "Has entered the forbidden area the bridge. It has its load",
    )


def test_one_stray_ping_across_a_forbidden_area_is_no_breach(office):
    configure(office, areas=Areas(**areas(circle("forbidden", (-4, 4.6), 300))))
    office.ping(track([*line((0, 0), (-4, 4)), *[(-4, 4)] * 4, (-4, 5.3), *[(-4, 4)] * 4]))
    assert kinds(office) == []


@pytest.mark.parametrize(
    ("start", "first", "steps", "severity"),
    [
        ("02:00", (0, 0), [10, (3, 0)], "critical"),
        ("02:00", (-5, 8), [10, (-5, 11)], "warning"),
        ("17:55", STOPS[6], [4, (0, 0), 70, (3, 0)], "warning"),
    ],
    ids=["from the yard at night", "from elsewhere", "home, soon after its return"],
)
def test_unscheduled_movement_is_critical_from_the_yard(office, start, first, steps, severity):
    office.ping(drive(clock(start), *steps, first=first))
    assert [own.severity for own in office.alerts() if own.kind == "unscheduled_movement"] == [severity]


def test_truck_that_sleeps_at_home_raises_nothing_there_on_a_day_with_no_route(office):
    office.ping(after_five_stops(STOPS[5], 4, STOPS[6], 4, (-30, 25), 3))
    office.ping(track([(-30, 25)] * 10, later(0) + dt.timedelta(days=1)))
    assert kinds(office) == ["off_route"]


@pytest.mark.parametrize("changed", ["lat", "lon"])
def test_pings_with_a_flipped_sign_are_ignored_and_counted(office, changed):
    pings = after_five_stops()
    for ping in pings[20:23]:
        ping[changed] *= -1
    assert (office.ping(pings), kinds(office)) == ({"mirrored": 3}, [])


def test_flipped_sign_near_the_prime_meridian_is_a_jump(new_office):
    office = new_office()
    office.publish(town(lon=-0.2, lat=51.5))
    pings = [ping | {"lat": 51.5, "lon": 0.2 if 5 <= n < 8 else -0.2} for n, ping in enumerate(track([(0, 0)] * 12))]
    assert (office.ping(pings), kinds(office)) == ({"jump": 3}, [])


def test_stop_whose_position_is_wrong_does_not_make_the_truck_late(new_office):
    office = new_office()
    office.publish(town())
    office.send(
        order("a", "w1", window_end="09:30", service_minutes=30),
        order("b", "w2", window_start="09:50", service_minutes=60),
    )
    office.ping(drive(clock("09:00"), 3, (-8, 9), 30, (-2, 10), 60, (0, 0)))
    assert kinds(office) == []
