import pytest

from reparto.dispatch.repository.orders import SqlOrderRepository
from tests.support.town import order, town

DEPOTS = ["a", "b", "c", "d"]
ORDERS = [order(id_, id_, 450 + 50 * n, depot_id=depot) for n, depot in enumerate(DEPOTS) for id_ in ("w1", "w2", "e1")]


def opened(office):
    for depot_id in DEPOTS:
        office.publish(town(depot_id))
    return office


def test_depots_in_one_batch_get_the_routes_that_each_would_alone(new_office):
    together, apart = opened(new_office()), opened(new_office())
    together.send(*ORDERS)
    for depot_id in DEPOTS:
        apart.send(*(own for own in ORDERS if own["depot_id"] == depot_id))
    assert together.day() == apart.day()
    assert len(together.outbox()) == len(apart.outbox()) > 2 * len(DEPOTS)


def test_first_failure_in_a_batch_is_the_one_raised_and_nothing_is_kept(new_office, monkeypatch):
    office, errors = opened(new_office()), iter([ValueError("the cause")])

    def fail(*_):
        raise next(errors, RuntimeError("the transaction is spoilt"))

    monkeypatch.setattr(SqlOrderRepository, "save_day", fail)
    with pytest.raises(ValueError, match="the cause"):
        office.send(*ORDERS)
    assert office.services.days.depots_with_order("w1") == []
