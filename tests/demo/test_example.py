from collections import Counter
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from reparto.app.cli import app
from reparto.demo.example.folders import write_example
from reparto.demo.example.history import invent_months
from reparto.importing.month import read_month
from reparto.model.errors import InputError
from reparto.model.fleet import fleet_of
from reparto.model.order_groups import stops_of
from reparto.model.stops import position
from reparto.model.travel.straight import distance_km
from reparto.model.unservable import why_unservable


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}


def test_the_months_are_at_the_papers_scale(tmp_path):
    march, april = map(read_month, write_example(tmp_path))
    day_kg = Counter()
    for order in march.orders:
        day_kg[order.date] += order.weight_kg
    assert (len(march.customers), len(day_kg), march.warnings) == (1800, 24, [])
    assert len(march.orders) == pytest.approx(8100, rel=0.05)
    assert 11 < max(day_kg.values()) / march.depot.capacity_kg < 14
    assert len(april.customers.keys() - march.customers.keys()) == pytest.approx(180, rel=0.2)


def test_the_fleet_is_mixed_and_a_few_customers_have_rules_unless_one_type_is_asked_for():
    mixed, alike = (next(invent_months(0, 300, 1, one_type=one_type)) for one_type in (False, True))
    rigid, van = fleet_of(mixed.depot)
    assert (rigid.count, van.count, van.limits.break_s, van.has_costs) == (2, None, 1800, True)
    assert 0 < sum(customer.barred_types == ("rigid",) for customer in mixed.customers.values()) < 30
    assert 0 < sum(customer.window2_end is not None for customer in mixed.customers.values()) < 30
    assert (alike.orders, len(fleet_of(alike.depot))) == (mixed.orders, 1)
    assert not any(customer.barred_types or customer.window2_end for customer in alike.customers.values())


def test_a_seed_gives_the_same_files_and_another_seed_others(tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        write_example(tmp_path / name, seed, customers=40)
    assert contents(tmp_path / "a") == contents(tmp_path / "b") != contents(tmp_path / "c")


@pytest.mark.parametrize("customers", [1, 300, 18_000])
def test_even_the_farthest_customers_can_be_served_at_any_size(customers):
    month = next(invent_months(seed=3, customers=customers, months=1))
    km = distance_km((month.depot.lat, month.depot.lon), [position(customer) for customer in month.customers.values()])
    farthest = {id_ for _, id_ in sorted(zip(km, month.customers, strict=True))[-300:]}
    stops = stops_of(replace(month, orders=[order for order in month.orders if order.customer_id in farthest]))
    assert len({order.customer_id for order in month.orders}) == customers
    assert not any(why_unservable(month.depot, stop) for stop in stops)


def test_a_year_of_months_reads_as_one_history(tmp_path):
    arguments = ["example", str(tmp_path), "--customers", "20", "--months", "12"]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    dates = {order.date for order in read_month(*sorted(tmp_path.iterdir())).orders}
    assert len({(date.year, date.month) for date in dates}) == 12


def test_an_example_can_be_written_again_but_never_over_a_changed_file(tmp_path):
    _, april = write_example(tmp_path, customers=20)
    assert write_example(tmp_path, customers=20)[1] == april
    (april / "orders.csv").write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match="would overwrite"):
        write_example(tmp_path, customers=20, months=3)
    assert contents(tmp_path) == before
