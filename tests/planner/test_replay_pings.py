"""`reparto replay --pings`"""

import csv
import datetime as dt
import json

import pytest
from typer.testing import CliRunner

from reparto.app.cli import app
from reparto.importing.month import read_month, write_month
from reparto.importing.tables.pings import read_pings
from reparto.model.errors import InputError
from reparto.model.month import Month, Order
from reparto.plans.folder.plan import write_plan
from reparto.plans.result import LowerBound, PlanResult, SearchRun
from tests.support.town import MORNING, order, town, track
from tests.support.tracking import areas, circle, clock, drive, wait

W1, W2, LAY_BY, DAY = (-8, 10), (-2, 10), (-5, 7), dt.timedelta(days=1)
START = clock("08:00")


@pytest.fixture
def folder(tmp_path):
    plan, run = town(), SearchRun("best", 0, 1, None, 1, 1, 0, False, [])
    write_plan(PlanResult(plan, [], [], LowerBound(1, "weight", None, ""), run, []), tmp_path / "plan", "")
    orders = [Order(f"{day}{id_}", id_, dt.date(2026, 4, day), 100) for day in (1, 2, 3, 4) for id_ in ("w1", "w2")]
    write_month(Month(plan.depot, {own.customer_id: own for own in plan.customers}, orders), tmp_path / "april")
    return tmp_path


def replay(folder, pings, *flags):
    """Returns the command's output, and the rows of alerts.csv."""
    with (folder / "pings.csv").open("w", newline="") as file:
        writer = csv.DictWriter(
            file, dict.fromkeys(["truck_id", "time", "lat", "lon", *(name for own in pings for name in own)])
        )
        writer.writeheader()
        writer.writerows(pings)
    result = CliRunner().invoke(
        app, [*command(folder), "--pings", str(folder / "pings.csv"), *flags], catch_exceptions=False
    )
    with (folder / "out/alerts.csv").open(newline="") as file:
        return result.output, list(csv.DictReader(file))


def command(folder):
    return ["replay", str(folder / "plan"), str(folder / "april"), "--out", str(folder / "out")]


def test_replay_raises_what_a_live_server_does_and_changes_no_route(folder, office):
    pings = drive(START, 5, W1, 10, LAY_BY, 25, (-30, -10))
    pings[30] |= {"alarm": "sos"}
    output, rows = replay(folder, pings)
    office.send(order("a", "w1"), order("b", "w2"))
    office.now = dt.datetime.fromisoformat(pings[-1]["time"]) - dt.timedelta(minutes=3)
    wait(office, 3)
    office.ping(pings)
    wait(office, 10)
    live = [(own.time.isoformat(), own.kind, own.severity, own.incident_id) for own in office.alerts()]
    assert [(row["time"], row["kind"], row["severity"], row["incident_id"]) for row in rows] == live
    assert [row["kind"] for row in rows] == ["sos", "long_stop", "off_route", "breach", "signal_lost"]
    assert list(rows[0])[:5] == ["time", "truck_id", "kind", "severity", "detail"]
    assert "1 sos (critical)" in output
    assert json.loads((folder / "out/summary.json").read_text())["geofence"]["critical_per_100_truck_days"] == 300
    assert "The panic button was pressed" in (folder / "out/report.html").read_text()

    routes = (folder / "out/routes.csv").read_text()
    CliRunner().invoke(app, command(folder), catch_exceptions=False)
    assert ((folder / "out/routes.csv").read_text(), (folder / "out/alerts.csv").exists()) == (routes, False)


def test_truck_is_missed_only_on_the_days_that_the_pings_span(folder):
    plain = (5, W1, 10, W2, 10, (0, 0), 5)
    _, rows = replay(folder, drive(START, *plain) + drive(START + 2 * DAY, *plain))
    assert [(row["time"][:10], row["detail"]) for row in rows] == [
        ("2026-04-02", "Was due to leave 30 min ago, and is not reporting")
    ]


@pytest.mark.parametrize(("flags", "days"), [((), ["01", "02", "03", "04"]), (("--harmless",), ["01", "02"])])
def test_it_learns_from_warnings_only_if_they_count_as_harmless(folder, flags, days):
    pings = [own for day in range(4) for own in drive(START + day * DAY, 5, W1, 10, LAY_BY, 30, W2, 10, (0, 0), 5)]
    assert [row["time"][8:10] for row in replay(folder, pings, *flags)[1]] == days


def test_settings_and_areas_apply_and_a_name_stays_text(folder):
    (folder / "areas.json").write_text(json.dumps(areas(circle("forbidden", LAY_BY, name="<b>Quarry"))))
    pings = drive(START, 5, W1, 10, (-5, 11.5), 30, LAY_BY, 3, W2, 10, (0, 0), 5)
    _, rows = replay(
        folder, pings, "--watch", "halt_s=3600", "--watch", "off_route_m=9000", "--areas", str(folder / "areas.json")
    )
    assert ([row["kind"] for row in rows], "<b>Quarry" in rows[0]["detail"]) == (["breach", "returned"], True)
    assert "<b>Quarry" not in (folder / "out/report.html").read_text()
    assert isinstance(CliRunner().invoke(app, [*command(folder), "--harmless"]).exception, InputError)


def test_pings_of_unknown_trucks_or_other_dates_get_a_warning(folder):
    output, _ = replay(folder, track([(0, 0)] * 3, truck_id="KXTR-42") + track([(0, 0)] * 3, MORNING + 40 * DAY))
    assert ("such as 'KXTR-42'" in " ".join(output.split()), "no ping is of a date" in " ".join(output.split())) == (
        True,
        True,
    )


@pytest.mark.parametrize("sleeps", [False, True])
def test_tracks_from_before_the_plan_get_the_routes_that_they_drove(folder, sleeps):
    """On the first day, each of two trucks makes one stop. On the second, one makes both, and halts between them."""
    pings = [
        *drive(START, 5, W1, 10, (0, 0), 5, truck_id="AB-12"),
        *drive(START, 5, W2, 10, (0, 0), 5, truck_id="CD-34"),
        *drive(START + DAY, 5, W2, 10, LAY_BY, 25, W1, 10, (0, 0), 5, truck_id="CD-34"),
        *drive(START + 2 * DAY, 5, W2, 10, (0, 0), 5, truck_id="AB-12"),
    ]
    if sleeps:
        pings = [own for before, own in zip([{}, *pings], pings, strict=False) if own["lat"] != before.get("lat")]
    assert "add --as-driven" in replay(folder, pings)[0]
    output, rows = replay(folder, pings, "--as-driven")
    assert [(row["truck_id"], row["kind"]) for row in rows] == [("CD-34", "signal_lost" if sleeps else "long_stop")]
    assert "stops that no truck stood at, which are on no route: 1" in output


def test_time_of_arrival_reveals_a_wrong_clock(folder):
    pings = drive(START, 5, W1, 10, W2, 10, (0, 0), 5)
    ahead = drive(START + dt.timedelta(hours=8), 5, W1, 10, W2, 10, (0, 0), 5)
    _, rows = replay(folder, [late | {"received": own["time"]} for own, late in zip(pings, ahead, strict=True)])
    assert [row["kind"] for row in rows] == ["device_clock"]


@pytest.mark.parametrize(
    "text",
    [
        "truck_id,time,lat,lon,ignition\nmain-01,2026-04-01T12:00:00Z,-35.4,-71.6,true",
        "Vehículo;Fecha y hora;Latitud;Longitud;Ignition\nmain-01;1 abr 2026 9:00;-35,4;-71,6;ON",
        "Truck,Timestamp,Speed,Latitude,Longitude,ignition\nmain-01,1775044800,3,-35.4,-71.6,1",
        "truck_id,time_utc,lat,lon,ignition\nmain-01,2026-04-01 12:00:00,-35.4,-71.6,yes",
    ],
)
def test_table_is_read_as_exports_write_it(folder, text):
    (folder / "pings.csv").write_text(text, "utf-8")
    [(ping, _)] = read_pings([folder / "pings.csv"], read_month(folder / "april"))
    assert (ping.truck_id, ping.time, ping.lat, ping.lon, ping.ignition) == ("main-01", MORNING, -35.4, -71.6, True)


def test_every_bad_row_is_reported_with_its_line_and_cause(folder):
    rows = [
        "main-01,2026-04-01T12:00:00Z,,,",
        "main-01,2026-04-01,-35.4,-71.6,",
        "main-01,03/04/2026 09:00,-35.4,-71.6,",
        "main-01,2026-04-01T12:00:00Z,-135.4,-71.6,",
        "main-01,2026-04-01T12:00:00Z,-35.4,,",
        "main-01,2026-04-01T12:00:00Z,-35.4,-71.6,overspeed",
    ]
    (folder / "pings.csv").write_text("\n".join(["truck_id,time,lat,lon,alarm", *rows]))
    with pytest.raises(InputError) as refusal:
        read_pings([folder / "pings.csv"], read_month(folder / "april"))
    causes = ["not a date with a time of day", "set date_order", "not a latitude", "lon is empty", "not an alarm"]
    for line, (problem, cause) in enumerate(zip(refusal.value.problems, causes, strict=True), 3):
        assert (f"pings.csv line {line}: " in problem, cause in problem) == (True, True), problem
