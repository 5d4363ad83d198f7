"""`reparto example`."""

from pathlib import Path
from typing import Annotated

import typer


def example(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder to write to. It gets a folder for each month.")
    ],
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same files.", metavar="N")] = 0,
    customers: Annotated[
        int, typer.Option(min=1, max=100000, metavar="N", help="The number of customers that order in each month.")
    ] = 1800,
    months: Annotated[int, typer.Option(min=1, max=120, metavar="N", help="The number of consecutive months.")] = 2,
    one_type: Annotated[
        bool, typer.Option("--one-type", help="Trucks that are all alike, with no shifts, breaks or costs.")
    ] = False,
) -> None:
    """Write invented months of orders to try Reparto on.

    Examples:
        reparto example months
        reparto example months --customers 300 --months 3
    """
    from reparto.demo.example.folders import write_example

    for month in write_example(folder, seed, customers=customers, months=months, one_type=one_type):
        print(month)
