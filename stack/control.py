"""The broker and the database together. One folder holds their settings, logs and process ids."""

import shutil
import signal
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from stack import kafka, postgres, tansu
from stack.servers import HOST, Server

NAMES = ("broker", "database")
FALLBACK = (
    "Falling back to Tansu, since Apache Kafka needs Java 17 and Maven. "
    "Tansu keeps nothing on disk and has no secure listeners here."
)


class Stack:
    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()

    def up(self, apache_kafka: bool) -> None:
        """Start each server that is not running, keeping its data. `apache_kafka` chooses Apache Kafka over Tansu."""
        if not all(self._state_file(name).exists() and Path(self._server(name).folder).exists() for name in NAMES):
            self.down()
            self._create(apache_kafka)
        for name in NAMES:
            self.start(name)

    def down(self) -> None:
        """Stop both, and delete their data."""
        for name in NAMES:
            if self._state_file(name).exists():
                server = self._server(name)
                server.stop(signal.SIGKILL if name == "broker" else signal.SIGQUIT)
                shutil.rmtree(server.folder, ignore_errors=True)
                self._state_file(name).unlink()
        for name in ("env", "sasl.env", "mtls.env"):
            (self.folder / name).unlink(missing_ok=True)

    def start(self, name: str) -> None:
        server = self._server(name)
        if not server.process():
            server.launch(self._state_file(name))
        server.wait_until_ready(self._state_file(name))

    def stop(self, name: str, by_signal: int | None = None) -> None:
        self._server(name).stop(by_signal)

    def products(self) -> list[str]:
        return [self._server(name).product for name in NAMES]

    def settings(self, file: str = "env") -> dict[str, str]:
        return dict(line.split("=", 1) for line in (self.folder / file).read_text().splitlines())

    def _create(self, apache_kafka: bool) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        # Not in the checkout, which the database's user may be unable to enter.
        folders = [Path(tempfile.mkdtemp(prefix=f"reparto-{name}-")) for name in NAMES]
        try:
            database, url = postgres.prepare(folders[1])
            broker, secure = kafka.prepare(folders[0]) if apache_kafka else (tansu.prepare(folders[0]), {})
        except BaseException:
            for folder in folders:
                shutil.rmtree(folder)
            raise
        plain = {"REPARTO_BROKER": f"kafka://{HOST}:{broker.port}", "REPARTO_DATABASE_URL": url}
        for file, own in {"env": {}, **{f"{name}.env": own for name, own in secure.items()}}.items():
            (self.folder / file).touch(0o600)
            (self.folder / file).write_text("".join(f"{name}={value}\n" for name, value in (plain | own).items()))
        for name, server in zip(NAMES, (broker, database), strict=True):
            server.launch(self._state_file(name))

    def _server(self, name: str) -> Server:
        return Server.load(self._state_file(name))

    def _state_file(self, name: str) -> Path:
        return self.folder / f"{name}.json"


@contextmanager
def temporary_stack() -> Iterator[Stack]:
    """A broker and a database that last as long as the block."""
    with tempfile.TemporaryDirectory(prefix="reparto-stack-") as folder:
        stack = Stack(Path(folder))
        try:
            stack.up(kafka.is_available())
            yield stack
        finally:
            stack.down()
