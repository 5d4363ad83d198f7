"""`reparto evaluate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reparto.model.messages import Template
from reparto.planner.terminal import print_input, print_warnings

if TYPE_CHECKING:
    from reparto.planner.evaluate.result import AssignmentResult

_UNSERVED = Template("evaluate.unserved_orders", "orders left out: {orders:,}; see {file}")
_SHOWN_IF_VIOLATED = {
    "late_returns": "Truck-days back late",
    "long_shifts": "Shifts too long",
    "barred_stops": "Stops by a barred type",
}


def evaluate(
    month: Annotated[
        Path,
        typer.Argument(metavar="MONTH", help="A folder with your tables and depot.toml, or one export beside it."),
    ],
    assignments: Annotated[Path, typer.Argument(help="A table of customers and their drivers.", metavar="ASSIGNMENTS")],
    out: Annotated[Path, typer.Option(help="The folder to write the evaluation to.", metavar="DIR")],
    plan: Annotated[Path | None, typer.Option(metavar="PLAN", help="A plan folder to compare with.")] = None,
) -> None:
    """Evaluate the assignment of customers to drivers that you use today.

    Examples:
        reparto evaluate march drivers.csv --out comparison
        reparto evaluate march drivers.csv --plan plan --out comparison
    """
    from rich.console import Console

    from reparto.importing.month import read_month
    from reparto.planner.evaluate import service
    from reparto.planner.evaluate.folder import check_evaluation_destination

    history = read_month(month)
    check_evaluation_destination(out)
    with Console(stderr=True).status("Routing every day"):
        evaluation = service.evaluate(history, assignments, plan=plan)
        service.save_evaluation(evaluation, out)
    print_input(history)
    print_warnings(evaluation.warnings)
    if evaluation.unserved:
        print_warnings([_UNSERVED(orders=len(evaluation.unserved), file=out / "unserved.csv")])
    sides = [side.breaches for side in (evaluation.today, evaluation.plan) if side]
    violated = {key: name for key, name in _SHOWN_IF_VIOLATED.items() if any(getattr(side, key) for side in sides)}
    planned = _figures(evaluation.plan, violated) if evaluation.plan else {}
    for name, value in _figures(evaluation.today, violated).items():
        print(f"{name}: {value} today, {planned[name]} with the plan" if planned else f"{name}: {value}")
    print(f"Report: {out / 'report.html'}")


def _figures(outcome: "AssignmentResult", violated: dict[str, str]) -> dict[str, str]:
    return {
        "Trucks": f"{outcome.trucks:,}",
        **({} if outcome.fleet.cost is None else {"Cost": f"{outcome.fleet.cost:,.0f}"}),
        "Hours of driving": f"{outcome.figures.driving_hours:,.1f}",
        "Late stops": f"{outcome.breaches.late_stops:,} ({outcome.breaches.late_share:.1%})",
        "Overloaded truck-days": f"{outcome.breaches.overloaded_truck_days:,}",
        **{name: f"{getattr(outcome.breaches, key):,}" for key, name in violated.items()},
        "Mean compactness": f"{outcome.mean_compactness:.1f}",
        "Territories not contiguous": f"{len(outcome.not_contiguous):,}",
    }
