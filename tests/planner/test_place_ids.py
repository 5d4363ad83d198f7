"""Places keep their ids from one month's export to the next."""

import pytest

from reparto.importing.month import read_month
from reparto.importing.settings.depot import write_depot
from reparto.model.place_ids import with_ids_of
from reparto.planner.plan.service import plan_month
from tests.support.town import at, town

WEST, EAST, NORTH, OTHER = (-8, 10), (8, 10), (0, 14), (2, 6)


@pytest.fixture
def export(tmp_path):
    def write(name, *visits, shift_km=0, settings=None, customers=None):
        """Each visit is a customer's id and a position, and is on a day of its own."""
        (folder := tmp_path / name).mkdir()
        write_depot(folder / "depot.toml", town().depot, settings or {})
        rows = [
            "{},{},2026-04-{:02},100,{lat},{lon}\n".format(f"{name}{n}", id_, n + 1, **at(east + shift_km, north))
            for n, (id_, (east, north)) in enumerate(visits)
        ]
        (folder / "orders.csv").write_text("order_id,customer_id,date,weight_kg,lat,lon\n" + "".join(rows))
        if customers:
            (folder / "customers.csv").write_text("customer_id,lat,lon\n" + customers)
        return folder

    return write


def place_ids(month):
    assert {id_: own.customer_id for id_, own in month.customers.items()} == {id_: id_ for id_ in month.customers}
    return [month.customers[order.customer_id].customer_id for order in month.orders]


def test_warm_start_keeps_each_address_its_id_and_pin_when_another_has_the_most_orders(export):
    march = read_month(export("a", ("A", WEST), ("A", WEST), ("A", EAST), ("A", NORTH), ("B", OTHER)))
    _, _, east, north, _ = place_ids(march)
    before = plan_month(march, iterations=5, threads=1, trucks=2, pins={"A": "main-01", east: "main-02"}).plan
    april = export("b", ("A", EAST), ("A", EAST), ("A", WEST), ("A", NORTH), ("B", OTHER), shift_km=0.02)
    result = plan_month(read_month(april), iterations=5, threads=1, start_from=before)
    assert (result.changes, result.plan.assignments, result.plan.pins) == ([], before.assignments, before.pins)
    assert [route.stops[0].stop.customer.customer_id for route in result.routes] == [east, east, "A", north, "B"]
    assert {own.customer_id: own.place_of for own in result.plan.customers} == {
        "A": None,
        "B": None,
        east: "A",
        north: "A",
    }


def test_new_main_address_gets_an_id_of_its_own_while_the_earlier_one_has_orders(export):
    earlier = list(read_month(export("a", ("A", WEST))).customers.values())
    new, _, old = place_ids(with_ids_of(earlier, read_month(export("b", ("A", EAST), ("A", EAST), ("A", WEST)))))
    assert (new[:2], old) == ("A@", "A")


def test_customer_that_has_left_its_main_address_keeps_its_id(export):
    earlier = list(read_month(export("a", ("A", WEST), ("A", WEST), ("A", EAST))).customers.values())
    assert place_ids(with_ids_of(earlier, read_month(export("b", ("A", EAST))))) == ["A"]


def test_table_of_customers_decides_which_address_is_the_main_one(export):
    earlier = list(read_month(export("a", ("A", WEST))).customers.values())
    month = read_month(export("b", ("A", EAST), ("A", WEST), customers="A,{lat},{lon}\n".format(**at(*EAST))))
    assert place_ids(with_ids_of(earlier, month)) == place_ids(month)


def test_position_that_is_an_id_stays_one_place_when_it_varies_by_metres(export):
    settings = {"files.orders.columns.customer_id": ""}
    march = export("a", ("", WEST), ("", EAST), settings=settings)
    april = export("b", ("", WEST), ("", EAST), shift_km=0.02, settings=settings)
    earlier = read_month(march)
    assert place_ids(read_month(april)) != place_ids(earlier)
    assert place_ids(with_ids_of(list(earlier.customers.values()), read_month(april))) == place_ids(earlier)
    assert len(read_month(march, april).customers) == 2
