import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlmodel import SQLModel

from reparto.model.errors import InputError, RepartoError
from reparto.platform.database.engine import Database
from reparto.platform.kafka import offsets  # noqa: F401 (declares its table)
from reparto.platform.settings import read_settings
from tests.support.town import order, town, track


def test_migrations_make_the_tables_that_the_code_declares(office):
    with office.services.database.reading() as session:
        assert compare_metadata(MigrationContext.configure(session.connection()), SQLModel.metadata) == []


def test_state_is_undone_if_its_messages_cannot_be_queued(office, monkeypatch):
    def fail(*_):
        raise OSError("disk full")

    pings = track([(-5, 60)] * 4)
    with monkeypatch.context() as patch:
        patch.setattr("reparto.dispatch.service.orders.enqueue", fail)
        patch.setattr("reparto.geofence.service.pings.enqueue", fail)
        with pytest.raises(OSError, match="disk full"):
            office.send(order("a", "w1"))
        with pytest.raises(OSError, match="disk full"):
            office.ping(pings)
    assert (office.trucks(), office.alerts()) == ({}, [])
    office.send(order("a", "w1"))
    office.ping(pings)
    assert (office.trucks(), len(office.alerts())) == ({"a": "main-01"}, 1)


def test_only_a_different_plan_is_a_new_version(office):
    assert [office.publish(plan) for plan in (town(), town(border_km=5), town())] == [1, 2, 3]


def test_two_depots_cannot_share_a_territory_id(office):
    with pytest.raises(InputError, match="main-01 already belongs to depot main"):
        office.publish(town(id="port"))


def test_file_that_is_no_database_is_refused_and_left_alone(tmp_path):
    path = tmp_path / "reparto.db"
    path.write_text("notes " * 100)
    with pytest.raises(RepartoError, match="not a database"):
        Database(f"sqlite:///{path}")
    assert path.read_text() == "notes " * 100


def test_flag_beats_variable_and_a_bad_value_names_both(monkeypatch):
    monkeypatch.setenv("REPARTO_PORT", "eighty")
    assert read_settings(port=81).port == 81
    with pytest.raises(InputError, match="--port or REPARTO_PORT"):
        read_settings(port=None)
