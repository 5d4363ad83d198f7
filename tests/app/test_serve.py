"""`reparto serve` as a real process."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import httpx
import pytest

from tests.support.town import DATE, order, track


@contextmanager
def server(office):
    command = [sys.executable, "-m", "reparto", "serve", "--data", office.settings.data, "--port", "0"]
    env = {name: value for name, value in os.environ.items() if not name.startswith("REPARTO_")}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=env) as process:
        try:
            url = next(line.split()[-1] for line in process.stdout if line.startswith("Serving on"))
            with httpx.Client(base_url=url, trust_env=False, timeout=30) as api:
                yield process, api
        finally:
            process.kill()


def test_whatever_got_a_202_survives_kill_9(office):
    office.services.database.close()
    pings = track([(-5, 60)] * 8)
    with server(office) as (process, api):
        replies = [api.post("/v1/orders", json=order(name, "w1")) for name in "abc"]
        replies += [api.delete("/v1/orders/b"), api.post("/v1/pings", json=pings[:2])]
        process.kill()
    assert {reply.status_code for reply in replies} == {202}
    with server(office) as (process, api):
        assert api.get(f"/v1/routes?date={DATE}").json()["routes"][0]["stops"][0]["order_ids"] == ["a", "c"]
        api.post("/v1/pings", json=pings[2])
        process.kill()
    [alert] = office.alerts()
    office.ping(pings)
    assert office.alerts() == [alert]


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_signal_ends_an_open_stream_and_the_server_cleanly(office, stop):
    with server(office) as (process, api), api.stream("GET", "/v1/alerts/stream") as stream:
        process.send_signal(stop)
        assert stream.read() == b""  # a stream that was cut off would raise
        assert (process.wait(60), process.stderr.read()) == (0, "")
