"""Starts servers that outlive the command, and later stops only those."""

import json
import socket
import subprocess
import time
from contextlib import ExitStack, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

import psutil

CONSTRAINTS = Path(__file__).parent.parent / "constraints.txt"
HOST = "127.0.0.1"
TIMEOUT_S = 120


class StackError(Exception):
    pass


@dataclass
class Server:
    product: str
    command: list[str]
    folder: str
    port: int
    ready_line: str
    """The text that its log shows once it is ready. Empty if an open port is enough."""
    stop_signal: int
    user: tuple[int, int] | None = None
    pid: int = 0
    started_s: float = 0
    """Distinguishes the process from a later one that has the same id."""

    @classmethod
    def load(cls, state_file: Path) -> Self:
        state = json.loads(state_file.read_text())
        if "born" in state:  # This is the field's name in the files of release 0.1.0.
            state["started_s"] = state.pop("born")
        return cls(**state)

    def launch(self, state_file: Path) -> None:
        with state_file.with_suffix(".log").open("w") as log:
            uid, gid = self.user or (None, None)
            process = psutil.Popen(
                self.command,
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                user=uid,
                group=gid,
                extra_groups=[] if self.user else None,
            )
        self.pid, self.started_s = process.pid, _start_time_s(process)
        state_file.write_text(json.dumps(asdict(self)))

    def wait_until_ready(self, state_file: Path) -> None:
        log, deadline = state_file.with_suffix(".log"), time.monotonic() + TIMEOUT_S
        while not (self.ready_line in log.read_text(errors="replace") and is_open(self.port)):
            if not self.process() or time.monotonic() > deadline:
                raise StackError(f"{self.product} did not start:\n{log.read_text(errors='replace')[-3000:]}")
            time.sleep(0.05)

    def process(self) -> psutil.Process | None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(self.pid)
            if abs(_start_time_s(process) - self.started_s) < 1.5 and process.status() != psutil.STATUS_ZOMBIE:
                return process
        return None

    def stop(self, signal: int | None = None) -> None:
        deadline = time.monotonic() + TIMEOUT_S / 4
        if process := self.process():
            process.send_signal(signal or self.stop_signal)
            while self.process():
                if time.monotonic() > deadline:
                    process.kill()
                time.sleep(0.05)


def free_ports(count: int) -> list[int]:
    with ExitStack() as held:
        return [held.enter_context(socket.create_server((HOST, 0))).getsockname()[1] for _ in range(count)]


def run(command: list[str], user: tuple[int, int] | None = None, folder: Path | None = None) -> None:
    uid, gid = user or (None, None)
    done = subprocess.run(command, capture_output=True, text=True, user=uid, group=gid, cwd=folder)
    if done.returncode:
        raise StackError(f"{Path(command[0]).name} failed:\n{(done.stdout + done.stderr)[-3000:]}")


def _start_time_s(process: psutil.Process) -> float:
    """Seconds since boot, so that a change of the system clock has no effect."""
    return float(process.create_time() - psutil.boot_time())


def is_open(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0
