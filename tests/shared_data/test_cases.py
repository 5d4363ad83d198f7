"""The small inputs that once went wrong, read in place. Each folder's EXPECT.txt gives the right result."""

import os
import shutil
from pathlib import Path

import pytest

from reparto import plan_month, read_month
from reparto.importing.check import check_month

CASES = Path(os.environ.get("SHARED", "../shared")) / "cases"
SKIP = '[files]\nbad_rows = "skip"'


def case(tmp_path, name, settings):
    folder = shutil.copytree(CASES / name, tmp_path / name, copy_function=shutil.copyfile)
    with (folder / "depot.toml").open("a") as file:
        file.write(f"\n{settings}\n")
    return folder


@pytest.mark.parametrize(
    ("name", "settings", "stops", "trucks", "weight_kg"),
    [
        ("blank-date", SKIP, 3, 1, 600),
        ("blank-weight", SKIP, 3, 1, 600),
        ("return-line", SKIP, 3, 1, 600),
        ("cancelled-orders-planned", '[files.orders.include]\nStatus = "Delivered"', 1, 1, 900),
        ("customer-latitude", "", 3, 1, 600),
        ("flat-taken-for-customers", "", 3, 1, 600),
        ("frequency-no-orders", "", 24, 1, 0),
        ("load-number-as-weight", "", 3, 3, 2472),
        ("matrix-detour", "", 3, 1, 3),
        ("matrix-minus-one", "", 2, 1, 300),
        ("matrix-zero", "", 2, 1, 300),
        ("no-customer-id", "", 2, 1, 200),
        ("no-date", "", 2, 1, 200),
        ("no-weight", "", 2, 1, 0),
        ("order-date-not-delivery", "", 3, 3, 2700),
        ("two-addresses", "", 3, 1, 300),
        ("unit-weight", "", 3, 3, 2575),
        ("utc-instants", "", 2, 1, 300),
        ("wkt-point", "", 2, 1, 300),
        ("xlsx-filtered-rows", '[files]\nhidden_rows = "skip"', 1, 1, 900),
        ("xlsx-unit-format", "", 3, 3, 2450),
    ],
)
def test_case_is_planned_with_its_own_loads(tmp_path, name, settings, stops, trucks, weight_kg):
    result = plan_month(read_month(case(tmp_path, name, settings)), iterations=5)
    served = [timed.stop for route in result.routes for timed in route.stops]
    assert (len(served), len(result.plan.territories)) == (stops, trucks)
    assert round(sum(stop.weight_kg for stop in served)) == weight_kg


@pytest.mark.parametrize(
    ("name", "settings", "hours", "minutes"),
    [
        ("line-service-added-up", "", (6, 18), 30),
        ("long-window-headers", "", (14, 15), 45),
        ("order-windows-ignored", "", (14, 15), 10),
        ("window-hhmm", "", (8, 15), 10),
        ("window-minutes", '[files.customers]\ntime_format = "minutes"', (8, 15), 10),
    ],
)
def test_case_has_its_windows_and_service_times(tmp_path, name, settings, hours, minutes):
    routes = plan_month(read_month(case(tmp_path, name, settings)), iterations=5).routes
    (stop,) = (timed.stop for route in routes for timed in route.stops if timed.stop.customer_id == "A")
    assert (stop.earliest_s / 3600, stop.latest_s / 3600, stop.service_s / 60) == (*hours, minutes)


@pytest.mark.parametrize(
    ("name", "setting"),
    [
        ("blank-date", "files.bad_rows"),
        ("cancelled-orders-planned", "files.orders.exclude.Status"),
        ("window-minutes", "files.customers.time_format"),
        ("xlsx-filtered-rows", "files.hidden_rows"),
    ],
)
def test_case_names_the_setting_that_it_needs(name, setting):
    found = check_month(CASES / name)
    assert setting in [problem.setting for problem in found.errors + found.warnings]
