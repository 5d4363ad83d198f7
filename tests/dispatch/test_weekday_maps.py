"""A published plan with maps by weekday. DATE is a Wednesday, on which main-01 has no territory."""

import csv
import datetime as dt
import io

import pytest

from reparto.geofence.rules.config import GeofenceConfig
from reparto.geofence.rules.zone import Zone
from reparto.model.published import PublishedPlan
from reparto.planner.territories.borders import move_customers
from reparto.plans.rules.comparison import compare_plans
from tests.support.town import DATE, at, order, town, town_by_weekday

THURSDAY = "2026-04-02"


@pytest.fixture
def office(new_office):
    office = new_office()
    office.publish(town_by_weekday())
    return office


def test_old_and_new_customers_go_on_the_truck_of_the_dates_map(office):
    for date in (DATE, THURSDAY):
        office.send(order(f"old {date}", "w1", date=date), order(f"new {date}", "n", date=date, **at(-7, 10)))
    assert set(office.trucks().values()) == {"main-02"}
    assert set(office.trucks(THURSDAY).values()) == {"main-01"}


def test_a_truck_that_is_off_duty_is_called_before_a_spare_one(office):
    office.send(order("a", "w1", 600), order("b", "e1", 600))
    assert {route.truck_id: route.spare for route in office.day().routes} == {"main-01": True, "main-02": False}
    assert sorted(stop.why for stop in office.stops().values()) == ["own_territory", "spare"]


def test_a_pin_holds_even_on_a_day_when_its_truck_is_off_duty(office):
    office.publish(town_by_weekday().model_copy(update={"pins": {"w1": "main-01"}}))
    office.send(order("a", "w1"), order("b", "w2"))
    assert office.trucks() == {"a": "main-01", "b": "main-02"}


@pytest.mark.parametrize(
    ("date", "truck_id", "width_km"), [(DATE, "main-02", 20), (THURSDAY, "main-02", 10), (DATE, "main-01", 0)]
)
def test_a_zone_has_the_territory_of_its_date(date, truck_id, width_km):
    zone = Zone(PublishedPlan(town_by_weekday(), 1), dt.date.fromisoformat(date), truck_id, None, GeofenceConfig())
    east_km = [east for ring in zone.territory for east, _ in zone.projection.to_km(ring)] or [0]
    assert max(east_km) - min(east_km) == pytest.approx(width_km, abs=0.01)


def test_results_count_a_stop_in_the_territory_of_its_date(office):
    office.send(order("a", "w1"))
    date = dt.date.fromisoformat(DATE)
    assert [row.territory_id for row in office.services.results.results(date, date).territories] == ["main-02"]


def test_the_territories_and_the_exports_have_every_map(api):
    def listed(**query):
        features = api.get("/v1/territories", params=query).json()["features"]
        return [(own["properties"]["territory_id"], len(own["properties"]["weekdays"])) for own in features]

    assert listed() == [("main-01", 6), ("main-02", 6), ("main-02", 1)]
    assert listed(weekday="wed") == [("main-02", 1)]
    rows = csv.DictReader(io.StringIO(api.get("/v1/exports/assignments.csv").content.decode("utf-8-sig")))
    assert [(row["territory_id"], row["weekdays"]) for row in rows if row["customer_id"] == "w1"] == [
        ("main-01", "mon tue thu fri sat sun"),
        ("main-02", "wed"),
    ]


def test_the_table_and_the_report_of_a_version_have_every_map(office, api):
    office.send(order("a", "w1"), order("b", "w1", date=THURSDAY))
    rows = api.get("/v1/plans/1/territories").json()["territories"]
    assert [(row["territory_id"], row["weekdays"][0], row["customers"]) for row in rows] == [
        ("main-01", "mon", 2),
        ("main-02", "mon", 2),
        ("main-02", "wed", 4),
    ]
    assert "<strong>Wednesday</strong> 1 truck" in api.get("/v1/plans/1/report.html").text


def test_a_comparison_names_the_weekdays_on_which_a_customer_moves():
    changes = compare_plans(town(), town_by_weekday(), {})
    assert [(own.customer_id, own.after, own.weekdays) for own in changes.moved] == [
        ("w1", "main-02", ["wed"]),
        ("w2", "main-02", ["wed"]),
    ]
    assert (changes.stayed, changes.territories_after) == (2, 2)


def test_a_move_redraws_each_map_that_has_the_truck():
    moved = move_customers(town_by_weekday(), ["e1"], "main-01")
    assert [own.assignments["e1"] for own in moved.plan.maps] == ["main-01", "main-02"]
    assert (moved.plan.pins, moved.split, moved.cut_off) == ({"e1": "main-01"}, ["main-01"], ["e1"])
