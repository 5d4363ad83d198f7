"""PostgreSQL, in a cluster of its own."""

import os
import pwd
import secrets
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psycopg
from sqlalchemy import make_url

from stack.servers import HOST, Server, StackError, free_ports, run

NOT_INSTALLED = (
    "PostgreSQL is not installed. Install the package `postgresql` from your system's packages or from conda-forge, "
    "and put its `initdb` on the PATH."
)


def installed_programs() -> Path | None:
    """The folder of the machine's own `initdb`. Debian keeps it off the PATH."""
    if initdb := shutil.which("initdb"):
        return Path(initdb).resolve().parent
    found = Path("/usr/lib/postgresql").glob("*/bin/initdb")
    return max((initdb.parent for initdb in found), key=lambda programs: float(programs.parent.name), default=None)


def prepare(folder: Path) -> tuple[Server, str]:
    """Returns the server and its URL."""
    programs = installed_programs()
    if programs is None:
        raise StackError(NOT_INSTALLED)
    nobody = pwd.getpwnam("nobody") if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root
    user = (nobody.pw_uid, nobody.pw_gid) if nobody else None
    [port], password = free_ports(1), secrets.token_hex(16)
    (folder / "password").write_text(password)
    if user:
        for path in (folder, *folder.rglob("*")):
            os.chown(path, *user)
    data = str(folder / "data")
    options = ["--username=reparto", "--pwfile=password", "--auth=scram-sha-256", "--encoding=UTF8", "--no-locale"]
    run([str(programs / "initdb"), "--no-sync", *options, data], user, folder)
    version = subprocess.check_output([programs / "postgres", "--version"], text=True).split()[2]
    command = [str(programs / "postgres"), "-D", data, "-h", HOST, "-p", str(port), "-k", ""]
    ready = "ready to accept connections"
    server = Server(f"PostgreSQL {version}", command, str(folder), port, ready, signal.SIGINT, user)
    return server, f"postgresql+psycopg://reparto:{password}@{HOST}:{port}/postgres"


@contextmanager
def temporary_server() -> Iterator[str]:
    """The URL of a server that lasts as long as the block."""
    with tempfile.TemporaryDirectory(prefix="reparto-database-") as folder:
        server, url = prepare(Path(folder))
        state_file = Path(folder, "server.json")
        server.launch(state_file)
        try:
            server.wait_until_ready(state_file)
            yield url
        finally:
            server.stop(signal.SIGQUIT)


def create_database(server_url: str) -> str:
    """Returns the URL of a new, empty database."""
    url, name = make_url(server_url).set(drivername="postgresql"), f"reparto_{secrets.token_hex(4)}"
    with psycopg.connect(url.render_as_string(hide_password=False), autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    return url.set(database=name).render_as_string(hide_password=False)
