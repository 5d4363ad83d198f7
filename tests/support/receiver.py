"""A webhook receiver on loopback that answers as it is told."""

import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest


class Receiver(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/alerts?key=receivers-own-key"
        self.requests, self.reply = [], lambda _headers: (204, {})
        self.may_answer = threading.Event()
        self.may_answer.set()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def ids(self):
        return [headers["webhook-id"] for headers, _ in self.requests]

    def wait_for(self, count):
        deadline = time.monotonic() + 60
        while len(self.requests) < count:
            assert time.monotonic() < deadline, f"{len(self.requests)} of {count} requests came"
            time.sleep(0.01)

    def close(self):
        self.may_answer.set()
        self.shutdown()
        self.server_close()


@pytest.fixture
def new_receiver():
    receivers = []
    yield lambda: receivers.append(Receiver()) or receivers[-1]
    for receiver in receivers:
        receiver.close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.requests.append((dict(self.headers), self.rfile.read(int(self.headers["content-length"]))))
        self.server.may_answer.wait(120)
        status, headers = self.server.reply(self.headers)
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()

    def log_message(self, *_):
        pass
