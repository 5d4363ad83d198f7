"""Runs plans and replays for the benchmarks. Each is checked, and saved so that an interrupted run can resume."""

import hashlib
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event
from typing import Any

from reparto import plan_month, read_month, save_plan
from reparto.planner.plan.budget import PlanProgress

Measurements = dict[str, Any]
CODE = ("benchmarks", "schemas", "services", "solver", "stack", "constraints.txt", "pyproject.toml")


@dataclass(frozen=True)
class BenchmarkRunner:
    shared: Path
    """Holds `data/` and `check_plan.py`."""
    out: Path
    """Holds the results of one version of the code."""
    months: Sequence[str] = ()
    seeds: Sequence[int] = ()
    load: float | None = None
    highs: bool = False
    loose: bool = False

    def month(self, name: str | Path) -> Path:
        return self.shared / "data" / name

    def saved(self, label: str, measure: Callable[[], Measurements]) -> Measurements:
        path = self.out / f"{label.replace('/', '-').replace(' ', '_')}.json"
        print(f"{'Reusing' if path.exists() else 'Measuring'} {label}", file=sys.stderr)
        if not path.exists():
            self.out.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(measure()))
        figures: Measurements = json.loads(path.read_text())
        return figures

    def plan(self, month: str | Path, *flags: object) -> Measurements:
        """Times `reparto plan` from outside. Returns the summary, the checker's figures, and the `folder`."""
        label = " ".join(["plan", *Path(month).parts[-2:], *(Path(str(flag)).name for flag in flags)])
        folder = self.out / label.replace(" ", "_")

        def measure() -> Measurements:
            _compile_planner(self.month("small/R101"))
            cost = command("plan", self.month(month), "--out", folder, *flags)
            return self.checked(folder, self.month(month), folder) | cost

        return self.saved(label, measure)

    def paper(self, month: str, seconds: int) -> Measurements:
        """The paper's method has one thread, so it is limited and timed by that thread's processor time."""
        folder = self.out / f"paper_{month.replace('/', '_')}_{seconds}"

        def measure() -> Measurements:
            history, stop = read_month(self.month(month)), Event()
            fleets: dict[int | None, float] = {}
            plan_month(read_month(self.month("small/R101")), method="paper", iterations=50)  # compiles
            began_s = time.thread_time()

            def on_progress(progress: PlanProgress) -> None:
                fleets.setdefault(progress.trucks, time.thread_time() - began_s)
                if time.thread_time() - began_s > seconds:
                    stop.set()

            save_plan(
                plan_month(history, method="paper", iterations=10**12, stop=stop, on_progress=on_progress), folder
            )
            found = [(at_s, trucks) for trucks, at_s in fleets.items() if trucks]
            cost = {"trucks_by_second": found, "wall_s": time.thread_time() - began_s}
            return self.checked(folder, self.month(month), folder) | cost

        return self.saved(folder.name, measure)

    def replay(self, plan: Measurements, month: str, *flags: str) -> Measurements:
        folder = Path(f"{plan['folder']}_replay_{Path(month).name}{''.join(flags)}")

        def measure() -> Measurements:
            cost = command("replay", plan["folder"], self.month(month), "--out", folder, *flags)
            return self.checked(folder, self.month(month), Path(plan["folder"]), folder) | cost

        return self.saved(folder.name, measure)

    def checked(self, folder: Path, *arguments: Path) -> Measurements:
        check: list[str | Path] = [sys.executable, self.shared / "check_plan.py", *arguments]
        verdict = subprocess.run(check, capture_output=True, text=True, check=False)
        if verdict.returncode:
            raise SystemExit(f"{folder} has faults:\n{verdict.stdout}{verdict.stderr}")
        summary: Measurements = json.loads((folder / "summary.json").read_text())
        return summary | {"check": json.loads(verdict.stdout), "folder": str(folder)}


@cache
def _compile_planner(month: Path) -> None:
    """A change to a kernel empties numba's cache, and the first plan must not be charged for compiling."""
    with TemporaryDirectory() as scratch:
        command("plan", month, "--out", Path(scratch) / "plan", "--iterations", 5)


def command(*arguments: object, **variables: str) -> Measurements:
    """Run `reparto`, and return its time and peak memory."""
    argv = [sys.executable, "-m", "reparto", *map(str, arguments)]
    quiet = [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in (1, 2)]
    began = time.monotonic()
    _, status, usage = os.wait4(os.posix_spawn(argv[0], argv, os.environ | variables, file_actions=quiet), 0)
    if status:
        raise SystemExit(f"This failed: {' '.join(argv)}")
    return {"wall_s": time.monotonic() - began, "peak_mb": usage.ru_maxrss / 1024}


def print_table(header: list[str], rows: list[list[Any]]) -> None:
    print("".join(f"| {' | '.join(map(str, row))} |\n" for row in (header, ["---"] * len(header), *rows)))


def code_version(checkout: Path) -> str:
    """The commit, followed by a hash of the uncommitted changes to the code if there are any."""

    def git(*arguments: str) -> bytes:
        done = subprocess.run(["git", "-C", checkout, *arguments], capture_output=True, check=False)
        if done.returncode:
            raise SystemExit(f"{checkout}: results are saved by commit, so run the benchmarks in a git checkout.")
        return done.stdout

    commit, changes = git("rev-parse", "--short", "HEAD").decode().strip(), git("diff", "HEAD", "--binary", "--", *CODE)
    for name in git("ls-files", "--others", "--exclude-standard", "-z", "--", *CODE).split(b"\0")[:-1]:
        changes += name + (checkout / os.fsdecode(name)).read_bytes()
    return f"{commit}-{hashlib.sha256(changes).hexdigest()[:8]}" if changes else commit
