"""`reparto planner`"""

import signal
from typing import Annotated, Literal

import typer

from reparto.platform.cli import DataFolder, open_service


def planner(
    context: typer.Context,
    data: DataFolder = None,
    once: Annotated[bool, typer.Option("--once", help="Do the runs that are due, and exit.")] = False,
    run: Annotated[
        Literal["monthly", "nightly"] | None,
        typer.Option(metavar="KIND", help="Do a monthly or nightly run, whether or not it is due, and exit."),
    ] = None,
    depot: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Plan only this depot. Repeat it for several.")
    ] = None,
    approval: Annotated[
        bool | None, typer.Option(help="Have each new plan wait for `reparto plans approve`.", show_default="no")
    ] = None,
) -> None:
    """Update the plans from the stored orders, monthly and nightly.

    A monthly run plans from scratch, and a nightly run adapts the live plan.

    Examples:
        reparto planner
        reparto planner --once
        reparto planner --run nightly --depot main --approval
    """
    from reparto.model.messages import with_code
    from reparto.model.translation import terminal_translator
    from reparto.planner.schedule.service.runs import RunService
    from reparto.planner.schedule.service.scheduler import Scheduler
    from reparto.platform.logs import start_logging
    from reparto.platform.settings import read_settings

    settings = read_settings(data=data, planner_approval=approval)
    with open_service(context, RunService, data) as runs:
        scheduler = Scheduler(runs, settings, depot or ())
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, lambda *_: scheduler.stop.set())
        if not (once or run):
            start_logging(settings)
            print(f"Planning each night at {settings.planner_time} in each depot's time zone.", flush=True)
            return scheduler.keep_running()
        done = scheduler.run_due(run)
    for depot_id, result in done.items():
        version = f" as version {result.version}" if result.version else ""
        detail = terminal_translator().translate(with_code(result.detail, result.coded_detail))
        print(f"Depot {depot_id}, {result.kind} run {result.run}: {result.outcome}{version}; {detail}")
    if not done:
        print("Nothing to do: no depot with a plan has a run due, or another planner is already doing it.")
    if any(result.outcome == "failed" for result in done.values()):
        raise typer.Exit(1)
    return None
