"""Incidents, progress, areas and settings, over HTTP and from the terminal."""

import datetime as dt
import json

import pytest
import shapely
from typer.testing import CliRunner

from reparto.app.cli import app
from reparto.model.errors import InputError
from reparto_schemas.topics import ALERTS
from reparto_schemas.watch import Areas
from tests.support.inprocess import client_of
from tests.support.office import Office
from tests.support.town import DATE, MORNING, at, order, town, track
from tests.support.tracking import AWAY, EXCURSION, HOME, areas, breaches, circle, kinds, later, line

W1, W2 = (-8, 10), (-2, 10)


@pytest.fixture
def api(office):
    return client_of(office)


def polygon(*corners):
    ring = [[at(*km)["lon"], at(*km)["lat"], 12.5] for km in (*corners, corners[0])]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    return {"type": "Feature", "properties": {"kind": "forbidden", "name": "the quarry"}, "geometry": geometry}


def test_incident_is_acknowledged_closed_reopened_by_a_further_alert_and_survives_a_restart(office, api):
    office.ping(track([AWAY] * 4))
    [incident] = api.get("/v1/incidents", params={"status": "open", "date": DATE}).json()["incidents"]
    path = f"/v1/incidents/{incident['incident_id']}"
    assert api.post(f"{path}/acknowledge").json()["status"] == "acknowledged"
    assert api.post(f"{path}/close", json={}).status_code == 422
    closed = [api.post(f"{path}/close", json={"note": "A road was shut", "by": "Ana"}).json() for _ in range(2)]
    assert (closed[0]["status"], closed[0]["note"], closed[1]) == ("closed", "A road was shut", closed[0])
    assert api.post(f"{path}/acknowledge").status_code == 409
    assert api.get("/v1/incidents", params={"status": ["open", "acknowledged"]}).json()["incidents"] == []

    restarted = Office(office.settings.data, office.settings.database().render_as_string(hide_password=False))
    restarted.ping(track([AWAY] * 30, later(2)))
    restarted.services.database.close()
    incident = api.get(path).json()
    assert [action["action"] for action in incident["actions"]] == ["acknowledged", "closed", "reopened"]
    assert (incident["status"], [alert["kind"] for alert in incident["alerts"]]) == ("open", ["breach", "long_stop"])
    assert api.get("/v1/incidents/none").status_code == api.post("/v1/incidents/none/acknowledge").status_code == 404


def test_incidents_are_filtered_and_paged_newest_first(office, api):
    for days, truck_id in enumerate(["main-01", "main-02", "main-01"]):
        office.ping(track([AWAY] * 4, MORNING + dt.timedelta(days=days), truck_id=truck_id))

    def days(**params):
        page = api.get("/v1/incidents", params=params).json()
        return [int(incident["date"][-2:]) for incident in page["incidents"]], page["next"]

    assert days(limit=2) == ([3, 2], 2)
    assert days(before=2) == ([1], None)
    assert (days(truck_id="main-01")[0], days(date="2026-04-02")[0], days(depot_id="port")[0]) == ([3, 1], [2], [])


@pytest.mark.parametrize("in_order", [True, False])
def test_pings_mark_stops_and_move_the_arrival_times_of_the_rest(office, api, in_order):
    office.send(order("a", "w1", 100), order("b", "w2", 100))

    def route():
        [route] = api.get("/v1/routes", params={"date": DATE}).json()["routes"]
        return route["progress"], *route["stops"][:: 1 if in_order else -1]

    progress, first, _ = route()
    assert (progress["state"], progress["stops_total"], first["status"], first["eta"]) == (
        "no_signal",
        2,
        "pending",
        None,
    )
    place = {"w1": W1, "w2": W2}[first["customer_id"]]
    out = line((0, 0), place)
    office.ping(track([*out, *[place] * 6]))
    progress, first, second = route()
    reached = dt.datetime.fromisoformat(first["reached_at"])
    assert (first["status"], first["left_at"], reached) == ("reached", None, later(len(out) / 2))
    assert (progress["state"], progress["stops_done"], progress["load_left_kg"]) == ("at_stop", 1, 100)
    # Ten minutes of service, and 6 km.
    assert (dt.datetime.fromisoformat(second["eta"]) - reached).total_seconds() == pytest.approx(16 * 60, abs=5)

    office.ping(track([place] * 60 + [HOME], reached + dt.timedelta(minutes=3), every_s=60))
    progress, first, second = route()
    assert (first["status"], dt.datetime.fromisoformat(first["left_at"])) == (
        "left",
        reached + dt.timedelta(minutes=62),
    )
    assert (dt.datetime.fromisoformat(second["eta"]) - reached).total_seconds() == pytest.approx(66 * 60, abs=5)
    assert progress["next_customer_id"] == second["customer_id"]
    assert progress["minutes_late"] > 100


def test_fleet_track_and_zone(office, api):
    office.send(order("a", "w1"))
    places = [*line((0, 0), W1), *[W1] * 12, AWAY, *line(W1, (0, 0)), (0, 0)]
    office.ping(track(places))
    trucks = api.get("/v1/trucks", params={"date": DATE}).json()["trucks"]
    assert [(own["state"], own["spare"]) for own in trucks[:3]] == [("finished", 0), ("no_signal", 0), ("no_signal", 1)]
    assert trucks[0]["trail"][-1] == [at(0, 0)["lon"], at(0, 0)["lat"]]
    assert trucks[0]["speed_kmh"] == pytest.approx(60, abs=2)
    assert len(api.get("/v1/trucks/main-01/track", params={"date": DATE}).json()["fixes"]) == len(places) - 1
    assert api.get("/v1/trucks/van/zone", params={"date": DATE}).status_code == 404

    api.put("/v1/watch/areas", json=areas(circle("forbidden", (5, 12))))
    for truck_id, inside, outside in [("main-01", HOME, (3, -45)), ("main-02", (7, 1), (5, 12))]:
        zone, area = api.get(f"/v1/trucks/{truck_id}/zone", params={"date": DATE}).json()["features"]
        shape = shapely.geometry.shape(zone["geometry"])
        assert [shapely.contains_xy(shape, at(*km)["lon"], at(*km)["lat"]) for km in (inside, outside)] == [True, False]
        assert (zone["properties"]["kind"], area["properties"]["kind"]) == ("zone", "forbidden")


def test_truck_may_go_to_an_allowed_area_and_stay(office, api):
    office.send(order("a", "w1"))
    fuel = areas(circle("allowed", (15, -10), name="Fuel"))
    assert api.put("/v1/watch/areas", json=fuel).json() == api.get("/v1/watch/areas").json() == fuel
    office.ping(track([*line((0, 0), (15, -10)), *[(15, -10)] * 200, *line((15, -10), W1)]))
    assert kinds(office) == []


def test_forbidden_area_is_a_breach_even_in_the_territory(office, api):
    office.send(order("a", "w1"))
    api.put("/v1/watch/areas", json=areas(polygon((-6, 9), (-4, 9), (-4, 11), (-6, 11))))
    office.ping(track([*[HOME] * 4, *line(HOME, W1), *[W1] * 4]))
    breach, back = office.alerts()
    assert (breach.detail, breach.outside_km, back.kind) == (
        "Has entered the forbidden area the quarry. It has its load",
        1,
        "returned",
    )


@pytest.mark.parametrize(("kind", "breached"), [("forbidden", later(61)), ("allowed", later(1))])
def test_late_ping_is_checked_against_the_areas_of_its_own_time(office, kind, breached):
    office.now, place = later(90), HOME if kind == "forbidden" else AWAY
    office.services.geofence_configs.write(None, later(30), areas=Areas(**areas(circle(kind, place))))
    office.ping(track([place] * 4, later(60)))
    office.ping(track([place] * 4))
    assert [alert.time for alert in breaches(office)] == [breached]


@pytest.mark.parametrize(
    ("feature", "cause"),
    [
        (polygon((0, 0), (1, 1), (1, 0), (0, 1)), "features.0 (the quarry): not a valid polygon"),
        (circle("allowed", HOME, None), "needs the property radius_m"),
        (circle("allowed", HOME) | {"geometry": {"type": "Point", "coordinates": [-35.4, -71.6]}}, "lon first"),
        (circle("secret", HOME), "'allowed' or 'forbidden'"),
    ],
)
def test_bad_area_is_refused_with_its_cause_and_changes_nothing(api, feature, cause):
    api.put("/v1/watch/areas", json=areas(circle("allowed", HOME)))
    reply = api.put("/v1/watch/areas", json=areas(feature))
    assert (reply.status_code, cause in reply.json()["detail"]) == (422, True)
    assert api.get("/v1/watch/areas").json() == areas(circle("allowed", HOME))


def test_settings_are_a_depots_own_and_take_effect(office, api):
    office.publish(town("port"))
    assert api.get("/v1/watch/settings").status_code == 422
    assert api.get("/v1/watch/settings?depot_id=none").status_code == 404
    assert api.put("/v1/watch/settings?depot_id=main", json={"margin": 1}).status_code == 422
    assert api.put("/v1/watch/settings?depot_id=main", json={"margin_m": 11_000}).json()["margin_m"] == 11_000
    office.ping(track(EXCURSION) + track(EXCURSION, truck_id="port-01"))
    assert [alert.truck_id for alert in breaches(office)] == ["port-01"]


def test_terminal_sets_what_the_api_shows(office, api, tmp_path):
    def watch(*words):
        return CliRunner().invoke(app, ["watch", *words, "--data", str(office.settings.data)], catch_exceptions=False)

    usual = api.get("/v1/watch/settings").json()
    watch("settings", "late_s=60", "confirm_s=90")
    assert "(default 900)" in watch("settings", "confirm_s=default").output
    assert api.get("/v1/watch/settings").json() == usual | {"late_s": 60}
    for word, cause in [("late=1", "no such setting"), ("late_s=soon", "late_s: Input should be a valid integer")]:
        with pytest.raises(InputError, match=cause):
            watch("settings", word)

    file = tmp_path / "areas.geojson"
    file.write_text(json.dumps(areas(circle("allowed", HOME))))
    watch("areas", str(file))
    file.write_text("{")
    with pytest.raises(InputError, match=r"areas\.geojson: Invalid JSON"):
        watch("areas", str(file))
    assert json.loads(watch("areas").stdout) == api.get("/v1/watch/areas").json() == areas(circle("allowed", HOME))
    watch("areas", "--clear")
    assert api.get("/v1/watch/areas").json() == areas()


def test_trucks_alerts_and_incidents_name_the_driver_of_their_date(office, api):
    driver = {"plate": "KXTR-42", "driver_name": "Ana", "driver_phone": "+56 9 8123 4567"}
    office.now = later(10)
    api.post("/v1/roster", json={"truck_id": "main-01", "from_date": DATE, "until_date": DATE} | driver)
    office.ping(track([AWAY] * 4))
    [sent] = [json.loads(body) for (topic, _), (_, body) in office.outbox().items() if topic == ALERTS]
    shown = [
        api.get(f"/v1/{name}", params={"date": DATE}).json()[name][0] for name in ("trucks", "alerts", "incidents")
    ]
    assert [{name: own[name] for name in driver} for own in (sent, *shown)] == [driver] * 4
    assert api.get("/v1/trucks", params={"date": "2026-04-02"}).json()["trucks"][0]["driver_name"] == ""
