import numpy as np
import pytest

from reparto.model.errors import UnavailableError
from reparto.platform.osrm.client import Osrm
from stack.osrm import OsrmServer
from stack.servers import StackError, free_ports
from tests.support.town import MAP
from tests.support.valley import ISLAND, place, write_valley

pytestmark = pytest.mark.usefixtures("cache")

DEPOT, E1, E2, W2 = place(0, 0), place(2, 10), place(8, 10), place(-2, 10)


def in_km(line):
    return MAP.to_km(line).round(1).tolist()


def test_times_keep_to_one_way_streets_and_the_bridge(valley):
    places = [E1, E2, W2, place(*ISLAND), place(2, 210)]
    with Osrm(valley) as osrm:
        seconds, snap_km = osrm.table(places, places, DEPOT)
    assert (seconds[:3, :3] / 60).round().tolist() == [[0, 6, 36], [26, 0, 30], [24, 30, 0]]
    assert np.isnan(seconds[3, :3]).all()
    assert np.isnan(seconds[:3, 3]).all()
    assert snap_km == pytest.approx([0, 0, 0, 0, 200], abs=1)


def test_table_larger_than_the_server_allows_comes_in_blocks(valley):
    north_km = np.linspace(1, 9, 23)
    places = [place(-8, km) for km in north_km]
    with Osrm(valley) as osrm:
        seconds, _ = osrm.table(places, places[:17], DEPOT)
    assert seconds == pytest.approx(60 * abs(north_km[:, None] - north_km[:17]), abs=2)


def test_legs_follow_the_roads_and_one_with_none_is_empty(valley):
    with Osrm(valley) as osrm:
        legs = osrm.legs([DEPOT, E2, E1, place(*ISLAND), DEPOT])
        assert len(osrm.legs([E1, E2] * 40)) == 79
        assert in_km(osrm.alternatives(DEPOT, W2)[0]) == [[0, 0], [-2, 0], [-2, 10]]
        assert osrm.alternatives(DEPOT, place(*ISLAND)) == []
    assert in_km(legs[0]) == [[0, 0], [2, 0], [2, 10], [8, 10]]
    assert in_km(legs[1]) == [[8, 10], [8, 0], [2, 0], [2, 10]]
    assert legs[2:] == [[], []]


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        ((502, b"<html>Bad gateway</html>"), "answered HTTP 502, with something that is not OSRM's"),
        ((200, b"[]"), "not OSRM's"),
        ((400, b'{"code": "InvalidUrl"}'), "the error 'InvalidUrl'"),
        ((400, b'{"code": "TooBig"}'), "refuses even the smallest request"),
        ((200, b'{"code": "Ok", "durations": [[1, 2]], "routes": [{"legs": []}]}'), "not the one asked for"),
        ((200, b'{"code": "Ok", "durations": [["x"]], "routes": 3}'), "not the one asked for"),
    ],
)
def test_a_wrong_answer_is_a_clear_error(mock, reply, words):
    mock.reply = reply
    with Osrm(mock.url) as osrm:
        with pytest.raises(UnavailableError, match=words):
            osrm.table([E1], [E2], DEPOT)
        with pytest.raises(UnavailableError, match=words):
            osrm.legs([DEPOT, E1, E2])


def test_one_dropped_connection_is_no_failure(mock):
    mock.drops = 1
    with Osrm(mock.url) as osrm:
        assert in_km(osrm.legs([DEPOT, E1])[0]) == [[0, 0], [2, 10]]
        mock.drops = 2
        with pytest.raises(UnavailableError, match="closed the connection"):
            osrm.legs([DEPOT, E1])


def test_a_server_that_hangs_or_is_down_is_named_without_its_password(mock):
    mock.awake.clear()
    with Osrm(mock.url, timeout_s=0.05) as osrm, pytest.raises(UnavailableError, match="does not answer in time"):
        osrm.legs([DEPOT, E1])
    [port] = free_ports(1)
    words = rf"OSRM at http://me:\*\*\*@127.0.0.1:{port} cannot be reached .* osrm_url in depot.toml"
    with Osrm(f"http://me:hunter2@127.0.0.1:{port}") as osrm, pytest.raises(UnavailableError, match=words):
        osrm.legs([DEPOT, E1])


def test_server_says_what_is_wrong_with_its_map_or_port(tmp_path, mock):
    server = OsrmServer(tmp_path)
    with pytest.raises(StackError, match="no such file"):
        server.up(tmp_path / "missing.osm.pbf")
    with pytest.raises(StackError, match="is in use"):
        server.up(write_valley(tmp_path / "valley.osm"), mock.server_port)
    (tmp_path / "bad.osm.pbf").write_text("not a map")
    with pytest.raises(StackError, match="osrm-extract failed"):
        server.up(tmp_path / "bad.osm.pbf")
