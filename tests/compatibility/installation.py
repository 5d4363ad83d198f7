"""Reparto as its users run it: commands and a server in processes of their own, here with a stopped clock."""

import os
import signal
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import httpx
import psycopg

import reparto
import reparto_schemas

RECEIVER = "http://127.0.0.1:0/receiver"
"""Stands for the webhook receiver's address in recorded files, because its port differs in each run."""


def wait_until(condition, what):
    deadline = time.monotonic() + 300  # a first start compiles the kernels
    while not (found := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.02)
    return found


def _package_folders():
    """The server must run the code that the tests import, even if another checkout is the one installed."""
    return [str(Path(package.__file__).parents[1]) for package in (reparto, reparto_schemas)]


class Installation:
    def __init__(self, folder, now, postgresql_url=None):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.postgresql_url, self._server = folder, postgresql_url, None
        self._env = {name: value for name, value in os.environ.items() if not name.startswith("REPARTO_")} | {
            "PYTHONPATH": os.pathsep.join([str(Path(__file__).with_name("clock")), *_package_folders()]),
            "CLOCK_FILE": str(folder / "clock"),
            "REPARTO_DATA": str(folder),
            "REPARTO_DATABASE_URL": postgresql_url or "",
        }
        self.set_clock(now)

    def set_clock(self, now):
        self.now = now
        (self.folder / "clock").write_text(now.isoformat())
        if self._server:
            moves = self._log().count("The clock has moved")
            self._server.send_signal(signal.SIGUSR1)
            wait_until(lambda: self._log().count("The clock has moved") > moves, "the clock to move")

    def run(self, *arguments, **settings):
        """Returns what the command prints."""
        command = [sys.executable, "-m", "reparto", *map(str, arguments)]
        done = subprocess.run(command, env=self._env | settings, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    @contextmanager
    def serving(self, token):
        command = [sys.executable, "-m", "reparto", "serve", "--port", "0"]
        with (self.folder / "log").open("w") as log:
            self._server = subprocess.Popen(command, env=self._env, stdout=log, stderr=log)
        try:
            url, headers = wait_until(self._url, "the server"), {"Authorization": f"Bearer {token}"}
            with httpx.Client(base_url=url, headers=headers, trust_env=False, timeout=300) as client:
                yield client
        finally:
            self._server.terminate()
            self._server.wait()
            self._server = None

    def connect(self):
        if self.postgresql_url:
            return psycopg.connect(self.postgresql_url)
        return closing(sqlite3.connect(self.folder / "reparto.db"))

    def restore(self, dump, receiver):
        script = dump.read_text().replace(RECEIVER, receiver.url)
        with self.connect() as connection:
            (connection.execute if self.postgresql_url else connection.executescript)(script)

    def _log(self):
        return (self.folder / "log").read_text()

    def _url(self):
        assert self._server.poll() is None, self._log()
        return next((line.split()[-1] for line in self._log().splitlines() if line.startswith("Serving on")), None)


class WebhookEndpoint(HTTPServer):
    """Answers every request with `status`, and keeps its headers and body."""

    def __init__(self, status):
        super().__init__(("127.0.0.1", 0), _WebhookHandler)
        self.url, self.status, self.requests = f"http://127.0.0.1:{self.server_port}/receiver", status, []
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _WebhookHandler(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.requests.append((dict(self.headers), self.rfile.read(int(self.headers["content-length"]))))
        self.send_response(self.server.status)
        self.end_headers()

    def log_message(self, *_):
        pass
