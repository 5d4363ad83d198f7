"""The stored format of tracking states, and the migration to it."""

import struct
from base64 import b64encode
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import create_engine, text

from reparto.geofence.rules import state_format
from reparto.geofence.rules.kernels.layout import EPISODES, STATE, VISIT
from reparto.geofence.rules.state_format import (
    CURRENT_HEADER,
    VERSIONS,
    RecordLayout,
    decode_state,
    encode_state,
    stored_layout,
)
from reparto.model.errors import NewerReleaseError
from reparto.platform.database import engine
from tests.support.inprocess import client_of
from tests.support.town import track
from tests.support.tracking import AWAY, kinds, later

VERSION_1_SCALARS = (  # noqa: SIM905
    "x y accuracy_km outside_km held_s held_lat held_lon held_accuracy_km rest_x rest_y rest_s parked_x parked_y "
    "crossing_s sample_s sample_km moved_s late_since_s timeout_s gain_km crossing_pings jumps current_stop"
).split()
VERSION_1_FLAGS = "path_unknown jumping in_yard departed under_way in_forbidden_area in_allowed_area".split()  # noqa: SIM905
TRAILS, SCALARS, VISITS = list(range(100, 124)), list(range(1, 24)), [(7, 8, 2, 0.5), (9, 10, 1, 1.5)]


def version_1(since_s, flags=(False,) * 7):
    """Packs a state byte by byte, without the code under test."""
    data = struct.pack(f"<{len(since_s)}d24d19df3i7?", *since_s.values(), *TRAILS, *SCALARS, *flags)
    data += b"".join(struct.pack("<3If", *visit) for visit in VISITS)
    return f"1;{','.join(since_s)};{b64encode(data).decode()}"


def unpack(body, state=STATE):
    return np.frombuffer(body, state, count=1)[0], np.frombuffer(body, VISIT, offset=state.itemsize)


def test_newest_version_has_the_fields_that_the_kernels_use():
    def fields(dtype):
        return [(name, dtype[name].newbyteorder("<")) for name in dtype.names]

    stored, cure = stored_layout(CURRENT_HEADER), "STATE or VISIT has changed: add an entry to VERSIONS"
    assert (fields(stored.state), fields(stored.visit)) == (fields(STATE), fields(VISIT)), cure


@pytest.mark.parametrize("flag", VERSION_1_FLAGS)
def test_version_1_is_read_field_by_field(flag):
    stored = version_1({"running_late": 50, "breach": 60}, [name == flag for name in VERSION_1_FLAGS])
    state, visits = unpack(decode_state(stored))
    kept = {name: value for name, value in zip(VERSION_1_SCALARS, SCALARS, strict=True) if name in STATE.names}
    assert ({name: state[name] for name in kept}, len(kept)) == (kept, 20)
    assert {name for name in VERSION_1_FLAGS if state[name]} == {flag, "path_unknown"}  # it has no evidence to go on
    assert [*state["times_s"], *state["lats"], *state["lons"]] == TRAILS
    assert {kind: s for kind, s in zip(EPISODES, state["since_s"], strict=True) if s} == {
        "breach": 60,
        "running_late": 50,
    }
    assert visits[["reached_s", "left_s", "status"]].tolist() == [visit[:3] for visit in VISITS]


def test_state_survives_being_stored():
    body = decode_state(version_1({"breach": 60}, [True] * 7))
    assert decode_state(encode_state(body)) == body


def test_new_field_and_new_kind_start_at_zero(monkeypatch):
    names = ("speeding", *EPISODES)
    wider = np.dtype([("speed_kmh", "f4"), ("since_s", "f8", len(names)), ("timeout_s", "f8")], align=True)
    monkeypatch.setattr(state_format, "IN_MEMORY", RecordLayout(names, wider, VISIT))
    state, visits = unpack(decode_state(version_1({"breach": 60})), wider)
    assert (state["speed_kmh"], state["since_s"][:2].tolist(), state["timeout_s"], len(visits)) == (0, [0, 60], 19, 2)


@pytest.mark.parametrize("header", [f"{max(VERSIONS) + 1};breach", "1;breach,not_yet_invented"])
def test_state_of_a_newer_release_is_refused_and_left_unchanged(office, header):
    office.ping(track([AWAY] * 4))
    with office.services.database.writing() as session:
        session.connection().execute(text("UPDATE watches SET body = :body"), {"body": f"{header};AAAA"})
    with pytest.raises(NewerReleaseError, match=r"newer release of Reparto .* upgrade this process"):
        office.ping(track([AWAY] * 4, later(5)))
    assert client_of(office).post("/v1/pings", json=track([AWAY], later(5))).status_code == 503
    with office.services.database.reading() as session:
        assert session.connection().scalar(text("SELECT body FROM watches")) == f"{header};AAAA"
    assert kinds(office) == ["breach"]


def test_migration_converts_every_unversioned_row(tmp_path):
    migration = import_module("reparto.platform.database.migrations.versions.0005_versioned_tracking_state")
    since_s = {"breach": 1.5, "long_stop": 2.5, "unscheduled_movement": 3.5, "running_late": 4.5}
    flags = [True, False, True, True, False, False, True]
    old = struct.pack("=24d4d19df3i7?x", *TRAILS, *since_s.values(), *SCALARS, *flags)
    old += b"".join(struct.pack("=3If", *visit) for visit in VISITS)
    rows = [  # more than the migration reads at once
        {"date": f"2026-04-0{1 + n % 3}", "truck": f"truck-{n}", "body": b64encode(old).decode()}
        for n in range(migration._PAGE + 10)
    ]
    config, database = Config(), create_engine(f"sqlite:///{tmp_path / 'old.db'}")
    config.set_main_option("script_location", str(Path(engine.__file__).with_name("migrations")))
    with database.begin() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, migration.down_revision)
        columns = "date, truck_id, body, depot_id, edition, newest_ms, heard_ms, silent"
        values = ":date, :truck, :body, 'main', 'hash/0', 0, 0, false"
        connection.execute(text(f"INSERT INTO watches ({columns}) VALUES ({values})"), rows)
        command.upgrade(config, migration.revision)
        bodies = connection.scalars(text("SELECT body FROM watches")).all()
    database.dispose()
    assert bodies == [version_1(since_s, flags)] * len(rows)
