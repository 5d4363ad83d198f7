"""A stand-in for OSRM's table service, for faults that the real one cannot be made to show."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

from tests.support.town import MAP


def uphill_s(start, end):
    """Along a grid at 1 km a minute, and half as fast northwards. Places are km east and north."""
    east_km, north_km = end[0] - start[0], end[1] - start[1]
    return 60 * (abs(east_km) + abs(north_km) + max(0, north_km))


class MockOsrm(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.seconds, self.snap_m = uphill_s, lambda place: 0
        self.odd = {}
        """Cells that differ, by start and end."""
        self.reply = None
        """A status and body to give instead."""
        self.drops = 0
        """So many connections are closed with no answer."""
        self.asked = []
        """Every pair."""
        self.called, self.awake = threading.Event(), threading.Event()
        self.awake.set()

    def answer(self, path):
        parts = urlsplit(path)
        pairs = [list(map(float, pair.split(","))) for pair in parts.path.rpartition("/")[2].split(";")]
        if parts.path.startswith("/route"):
            legs = [{"steps": [{"geometry": {"coordinates": pairs[n : n + 2]}}]} for n in range(len(pairs) - 1)]
            return {"code": "Ok", "routes": [{"legs": legs}]}
        places, query = [tuple(km) for km in MAP.to_km(pairs).round(2).tolist()], parse_qs(parts.query)
        starts, ends = ([places[int(n)] for n in query[name][0].split(";")] for name in ("sources", "destinations"))
        self.asked += [(start, end) for start in starts for end in ends]
        return {
            "code": "Ok",
            "durations": [[self.odd.get((a, b), self.seconds(a, b)) for b in ends] for a in starts],
            "sources": [{"distance": self.snap_m(start)} for start in starts],
        }


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.called.set()
        self.server.awake.wait(60)
        if self.server.drops:
            self.server.drops -= 1
            return
        status, body = self.server.reply or (200, json.dumps(self.server.answer(self.path)).encode())
        self.send_response(status)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def mock_osrm():
    with MockOsrm() as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield server
        finally:
            server.awake.set()
            server.shutdown()
            thread.join()
