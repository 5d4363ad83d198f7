"""What the terminal shows while a search runs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, SpinnerColumn, TextColumn
from rich.progress import Progress as Bar

from reparto.planner.plan.budget import Progress

LOG_EVERY_S = 2.0


def _describe(progress: Progress) -> str:
    if progress.fetching:
        return f"Fetching road times, {progress.spent:.0%} done"
    fleet = "Searching" if progress.trucks is None else f"Trucks so far: {progress.trucks}"
    if progress.seconds_left is None:
        return f"{fleet}, {progress.spent:.0%} done"
    return f"{fleet}, {progress.seconds_left:.0f} s left"


@contextmanager
def show_progress() -> Iterator[Callable[[Progress], None]]:
    """A live bar on a terminal; in a log, a line now and then when the fleet has shrunk."""
    console = Console(stderr=True, highlight=False, soft_wrap=True)
    columns = (SpinnerColumn(), BarColumn(), TextColumn("{task.description}"))
    bar = Bar(*columns, console=console, transient=True, refresh_per_second=4, disable=not console.is_terminal)
    task = bar.add_task("Preparing", total=1)
    announced, logged_s, logged_trucks = False, 0.0, None

    def show(progress: Progress) -> None:
        nonlocal announced, logged_s, logged_trucks
        if progress.compiling and not announced:
            announced = True
            console.print("Compiling the search. This happens once, and does not count against the time limit.")
        bar.update(
            task, completed=progress.spent, description="Compiling" if progress.compiling else _describe(progress)
        )
        is_news = progress.fetching or progress.trucks != logged_trucks
        if not console.is_terminal and is_news and progress.seconds >= logged_s + LOG_EVERY_S:
            logged_s, logged_trucks = 0 if progress.fetching else progress.seconds, progress.trucks
            console.print(_describe(progress))

    with bar:
        yield show
