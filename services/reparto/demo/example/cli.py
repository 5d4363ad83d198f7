"""`reparto example`."""

from pathlib import Path
from typing import Annotated

import typer


def example(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Gets one folder for each month.")],
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same files.")] = 0,
    customers: Annotated[int, typer.Option(min=1, max=100_000, help="How many order in each month.")] = 1800,
    months: Annotated[int, typer.Option(min=1, max=120, help="How many months in a row.")] = 2,
) -> None:
    """Write made-up months of orders to try Reparto on."""
    from reparto.demo.example.folders import write_example

    for month in write_example(folder, seed, customers=customers, months=months):
        print(month)
