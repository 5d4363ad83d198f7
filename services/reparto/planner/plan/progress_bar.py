"""Shows a search's progress in the terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, SpinnerColumn, TextColumn
from rich.progress import Progress as Bar

from reparto.planner.plan.budget import PlanProgress

LOG_EVERY_S = 2.0


def _describe(progress: PlanProgress) -> str:
    if progress.fetching:
        return f"Fetching road times, {progress.spent:.0%} done"
    fleet = "Searching" if progress.trucks is None else f"Trucks so far: {progress.trucks}"
    if progress.seconds_left is None:
        return f"{fleet}, {progress.spent:.0%} done"
    return f"{fleet}, {progress.seconds_left:.0f} s left"


@contextmanager
def show_progress() -> Iterator[Callable[[PlanProgress], None]]:
    """Shows a live bar on a terminal. In a log, it prints an occasional line when the fleet has shrunk."""
    console = Console(stderr=True, highlight=False, soft_wrap=True)
    columns = (SpinnerColumn(), BarColumn(), TextColumn("{task.description}"))
    bar = Bar(*columns, console=console, transient=True, refresh_per_second=4, disable=not console.is_terminal)
    task = bar.add_task("Preparing", total=1)
    announced, logged_s, logged_trucks = False, 0.0, None

    def show(progress: PlanProgress) -> None:
        nonlocal announced, logged_s, logged_trucks
        if progress.compiling and not announced:
            announced = True
            console.print("Compiling the search. This happens once, and does not count against the time limit.")
        bar.update(
            task, completed=progress.spent, description="Compiling" if progress.compiling else _describe(progress)
        )
        has_changed = progress.fetching or progress.trucks != logged_trucks
        if not console.is_terminal and has_changed and progress.seconds >= logged_s + LOG_EVERY_S:
            logged_s, logged_trucks = 0 if progress.fetching else progress.seconds, progress.trucks
            console.print(_describe(progress))

    with bar:
        yield show
