"""Plans and replays for the benchmarks. Each is checked, and kept on disk so that a broken-off run can go on."""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import Any

from reparto import plan_month, read_month, save_plan
from reparto.planner.plan.budget import Progress

Figures = dict[str, Any]


@dataclass(frozen=True)
class Runs:
    shared: Path
    """Holds `data/` and `check_plan.py`."""
    out: Path

    def month(self, name: str | Path) -> Path:
        return self.shared / "data" / name

    def kept(self, label: str, measure: Callable[[], Figures]) -> Figures:
        path = self.out / f"{label.replace('/', '-').replace(' ', '_')}.json"
        if not path.exists():
            print(f"Measuring {label}", file=sys.stderr)
            self.out.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(measure()))
        figures: Figures = json.loads(path.read_text())
        return figures

    def plan(self, month: str | Path, *flags: object) -> Figures:
        """`reparto plan`, timed from outside. Gives the summary, the checker's figures, and the `folder`."""
        label = " ".join(["plan", *Path(month).parts[-2:], *(Path(str(flag)).name for flag in flags)])
        folder = self.out / label.replace(" ", "_")

        def measure() -> Figures:
            cost = command("plan", self.month(month), "--out", folder, *flags)
            return self._checked(folder, self.month(month), folder) | cost

        return self.kept(label, measure)

    def paper(self, month: str, seconds: int) -> Figures:
        """The paper's method has one thread, so it is limited and timed by that thread's processor time."""
        folder = self.out / f"paper_{month.replace('/', '_')}_{seconds}"

        def measure() -> Figures:
            history, stop, fleets = read_month(self.month(month)), Event(), {}
            plan_month(read_month(self.month("small/R101")), method="paper", iterations=50)  # compiles
            began_s = time.thread_time()

            def watch(progress: Progress) -> None:
                fleets.setdefault(progress.trucks, time.thread_time() - began_s)
                if time.thread_time() - began_s > seconds:
                    stop.set()

            save_plan(plan_month(history, method="paper", iterations=10**12, stop=stop, on_progress=watch), folder)
            found = [(at_s, trucks) for trucks, at_s in fleets.items() if trucks]
            cost = {"trucks_by_second": found, "wall_s": time.thread_time() - began_s}
            return self._checked(folder, self.month(month), folder) | cost

        return self.kept(folder.name, measure)

    def replay(self, plan: Figures, month: str, *flags: str) -> Figures:
        folder = Path(f"{plan['folder']}_replay_{Path(month).name}{''.join(flags)}")

        def measure() -> Figures:
            cost = command("replay", plan["folder"], self.month(month), "--out", folder, *flags)
            return self._checked(folder, self.month(month), Path(plan["folder"]), folder) | cost

        return self.kept(folder.name, measure)

    def _checked(self, folder: Path, *arguments: Path) -> Figures:
        check = [sys.executable, self.shared / "check_plan.py", *arguments]
        verdict = subprocess.run(check, capture_output=True, text=True, check=False)
        if verdict.returncode:
            raise SystemExit(f"{folder} has faults:\n{verdict.stdout}{verdict.stderr}")
        summary: Figures = json.loads((folder / "summary.json").read_text())
        return summary | {"check": json.loads(verdict.stdout), "folder": str(folder)}


def command(*arguments: object, **variables: str) -> Figures:
    """Run `reparto`, and give its time and peak memory."""
    words = [sys.executable, "-m", "reparto", *map(str, arguments)]
    quiet = [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in (1, 2)]
    began = time.monotonic()
    _, status, usage = os.wait4(os.posix_spawn(words[0], words, os.environ | variables, file_actions=quiet), 0)
    if status:
        raise SystemExit(f"This failed: {' '.join(words)}")
    return {"wall_s": time.monotonic() - began, "peak_mb": usage.ru_maxrss / 1024}


def print_table(header: list[str], rows: list[list[Any]]) -> None:
    print("".join(f"| {' | '.join(map(str, row))} |\n" for row in (header, ["---"] * len(header), *rows)))


def runs_from_arguments(description: str) -> Runs:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("shared", type=Path, help="the folder with data/ and check_plan.py")
    parser.add_argument("out", type=Path, help="where plans and results are kept; empty it to measure again")
    options = parser.parse_args()
    return Runs(options.shared, options.out)
