"""A real `osrm-routed` on loopback, built from an OpenStreetMap extract."""

import shutil
import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from stack.servers import CONSTRAINTS, HOST, Server, StackError, free_ports, is_open, run

PACKAGE = "osrm-bindings"
LARGEST_TABLE = 1000  # OSRM's own limit is 100 places, which takes a hundred times the requests


class OsrmServer:
    """An OSRM server. One folder holds its map, its log and its process id."""

    def __init__(self, folder: Path) -> None:
        self._map, self._state_file = folder.resolve() / "osrm", folder.resolve() / "osrm.json"

    def up(
        self, extract: Path, port: int = 0, largest_table: int = LARGEST_TABLE, *, is_contracted: bool = True
    ) -> str:
        """Start it on an `.osm.pbf` or `.osm` file, and return its URL. A map built from the same file is reused.

        Contraction gives the quickest tables, but is slow to build on a map without road classes. MLD is the other way.
        """
        if not extract.is_file():
            raise StackError(f"{extract}: there is no such file; name an OpenStreetMap extract, such as region.osm.pbf")
        self.stop()
        if port and is_open(port):
            raise StackError(f"Port {port} is in use; choose another, as in `make osrm OSRM_PORT={port + 1}`")
        home, port = _home(), port or free_ports(1)[0]
        options = ["--ip", HOST, "--port", str(port), "--max-table-size", str(largest_table)]
        options += [] if is_contracted else ["--algorithm", "mld"]
        command = [str(home / "bin/osrm-routed"), *options, str(self._build(home, extract.resolve(), is_contracted))]
        Server("OSRM", command, str(self._map), port, "", signal.SIGKILL).launch(self._state_file)
        self.start()
        return f"http://{HOST}:{port}"

    def start(self) -> None:
        """Restart it after `stop`, at the same URL."""
        server = Server.load(self._state_file)
        if not server.process():
            server.launch(self._state_file)
        server.wait_until_ready(self._state_file)

    def stop(self) -> None:
        if self._state_file.exists():
            Server.load(self._state_file).stop()

    def _build(self, home: Path, extract: Path, is_contracted: bool) -> Path:
        base, stamp, status = self._map / "map.osrm", self._map / "built-from", extract.stat()
        source = f"{home} {extract} {status.st_size} {status.st_mtime_ns} {is_contracted}"
        if not stamp.exists() or stamp.read_text() != source:
            shutil.rmtree(self._map, ignore_errors=True)
            self._map.mkdir(parents=True)
            profile = home / "share/profiles/car.lua"
            run([str(home / "bin/osrm-extract"), "--profile", str(profile), "--output", str(base), str(extract)])
            for step in ("contract",) if is_contracted else ("partition", "customize"):
                run([str(home / f"bin/osrm-{step}"), str(base)])
            stamp.write_text(source)
        return base


@contextmanager
def serving_roads(extract: Path, largest_table: int = LARGEST_TABLE, *, is_contracted: bool = True) -> Iterator[str]:
    """For tests and benchmarks: the URL of a server that lasts as long as the block."""
    with tempfile.TemporaryDirectory(prefix="reparto-osrm-") as folder:
        server = OsrmServer(Path(folder))
        try:
            yield server.up(extract, largest_table=largest_table, is_contracted=is_contracted)
        finally:
            server.stop()


def _home() -> Path:
    """The folder of OSRM's programs. Their wheel on PyPI is for Python 3.12 and later, but they need no Python."""
    pin = next((line for line in CONSTRAINTS.read_text().split() if line.startswith(f"{PACKAGE}==")), PACKAGE)
    target = Path(sys.prefix) / pin.replace("==", "-")
    if not target.exists():
        print(f"Installing {pin}.", flush=True)
        with tempfile.TemporaryDirectory(dir=sys.prefix) as folder:
            options = ["--python-version", "3.12", "--only-binary", ":all:", "--no-deps", "--target", f"{folder}/new"]
            run([sys.executable, "-m", "pip", "install", *options, pin])
            if not target.exists():  # another process may have been quicker
                Path(folder, "new").rename(target)
    return target / "osrm"
