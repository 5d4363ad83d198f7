"""`reparto plan`."""

import gc
import signal
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reparto.model.messages import Template
from reparto.planner.terminal import print_input, print_warnings

if TYPE_CHECKING:
    from reparto.plans.result import PlanResult

EXIT_S = 0.4  # the time that Python takes to unload numba and exit

_UNSERVED = Template("plan.unserved_orders", "no truck can serve {orders:,} of the orders; see {file}")


def plan(
    months: Annotated[
        list[Path],
        typer.Argument(metavar="MONTH...", help="A folder with your tables and depot.toml, or one export beside it."),
    ],
    out: Annotated[Path, typer.Option(help="The folder to write the plan to.", metavar="DIR")],
    time_limit: Annotated[
        float | None,
        typer.Option(
            show_default="60, or none with --iterations", metavar="SECONDS", help="The time limit of the whole command."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of the search.")] = 0,
    method: Annotated[str, typer.Option(metavar="NAME", help="best, paper, or exact for a small month.")] = "best",
    iterations: Annotated[
        int | None, typer.Option(metavar="N", help="Stop after this many, which gives a repeatable plan.")
    ] = None,
    threads: Annotated[
        int | None, typer.Option(show_default="all cores", metavar="N", help="The number of threads for the search.")
    ] = None,
    trucks: Annotated[
        int | None, typer.Option(metavar="N", help="Plan for exactly this many trucks, and balance their work.")
    ] = None,
    from_plan: Annotated[
        Path | None, typer.Option("--from", metavar="PLAN", help="Adapt this plan, moving few customers.")
    ] = None,
    pins: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table of customer_id and territory_id that the plan must keep."),
    ] = None,
    robust: Annotated[bool, typer.Option(help="Leave spare capacity for days unlike those of the history.")] = True,
    by_weekday: Annotated[
        bool | None,
        typer.Option(
            "--by-weekday/--one-map",
            show_default="one map, or as in --from",
            help="Give each weekday its own map, with only the trucks that it needs.",
        ),
    ] = None,
) -> None:
    """Plan the fewest territories that serve a month of orders.

    Ctrl-C stops the search and writes the best plan so far.

    Examples:
        reparto plan march --out plan
        reparto plan march april --out plan --trucks 14
        reparto plan march --out plan --by-weekday
        reparto plan april --from plan --out next-plan
    """
    run_plan(
        months,
        out,
        from_plan,
        pins,
        before_s=time.process_time(),  # Python's start-up, which is all processor time
        time_limit_s=time_limit,
        seed=seed,
        method=method,
        iterations=iterations,
        threads=threads,
        trucks=trucks,
        robust=robust,
        by_weekday=by_weekday,
    )


def run_plan(
    months: list[Path],
    out: Path,
    from_plan: Path | None = None,
    pins: Path | None = None,
    before_s: float = 0,
    **settings: Any,
) -> "PlanResult":
    """Plans with a progress display, writes the folder and prints a summary. `settings` go to `plan_month`."""
    started = time.monotonic() - before_s - EXIT_S
    with _stop_on_ctrl_c() as stop, _rare_garbage_collection():
        from reparto.importing.month import read_month
        from reparto.importing.tables.pins import read_pins
        from reparto.model.fleet import fleet_of
        from reparto.planner.plan.progress_bar import show_progress
        from reparto.planner.plan.service import plan_month, save_plan
        from reparto.plans.folder.plan import check_destination, read_plan

        month = read_month(*months)
        settings |= {"start_from": from_plan and read_plan(from_plan), "pins": pins and read_pins(pins, month)}
        print_input(month)
        check_destination(out)
        with show_progress() as show:
            result = plan_month(month, on_progress=show, stop=stop, spent_s=time.monotonic() - started, **settings)
        save_plan(result, out)
    print_warnings(result.warnings)
    if result.unserved:
        print_warnings([_UNSERVED(orders=len(result.unserved), file=out / "unserved.csv")])
    stops, hours = sum(len(route.stops) for route in result.routes), sum(r.driving_s for r in result.routes) / 3600
    print(f"Trucks: {len(result.plan.territories)} (no plan can have fewer than {result.lower_bound.trucks})")
    if len(fleet_of(result.plan.depot)) > 1:
        types = Counter(territory.truck_type for territory in result.plan.territories)
        print("By type: " + ", ".join(f"{count} {name}" for name, count in types.most_common()))
    if result.lower_bound.limit == "exact":
        print(result.lower_bound.explanation)
    print(f"Stops: {stops:,}, with {hours:,.0f} hours of driving")
    _print_truck_days(result, out)
    if result.changes is not None:
        print(f"Customers moved: {result.moved_customers:,}; see {out / 'changes.csv'}")
    for risk in result.risks:
        extra = f" (one more {risk.added_type})" if risk.added_type and len(fleet_of(result.plan.depot)) > 1 else ""
        print(
            f"With a fleet of {risk.trucks}{extra}, expect in a month: {risk.handed_over:,.0f} stops handed over, "
            f"{risk.spare_truck_days:,.1f} spare truck-days"
        )
    print(f"Report: {out / 'report.html'}")
    return result


def _print_truck_days(result: "PlanResult", out: Path) -> None:
    from reparto.plans.folder.plan import COMPACT

    if result.plan.maps:
        print(
            "Trucks by map: "
            + ", ".join(f"{len(own.territories)} on {' '.join(own.weekdays)}" for own in result.plan.maps)
        )
    if bound := result.lower_bound.truck_days:
        print(f"Truck-days: {len(result.routes):,} (no plan that serves every order can have fewer than {bound:,})")
    if result.weekday_saving and result.weekday_saving.truck_days_saved > 0:
        print(f"With --by-weekday, expect {result.weekday_saving.truck_days_saved:,} fewer truck-days")
    if result.compact:
        print(f"A plan with compact territories and {len(result.compact.plan.territories)} trucks: {out / COMPACT}")


@contextmanager
def _rare_garbage_collection() -> Iterator[None]:
    """Loading numba and a month creates many objects and little garbage, so collecting rarely saves time."""
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000, *thresholds[1:])
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(*thresholds)


@contextmanager
def _stop_on_ctrl_c() -> Iterator[Event]:
    """The first Ctrl-C sets the event; a second one aborts."""
    stop = Event()

    def interrupt(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, previous)
