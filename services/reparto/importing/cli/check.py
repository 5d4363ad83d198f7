"""`reparto check`."""

import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reparto.model.errors import InputError

if TYPE_CHECKING:
    from reparto.importing.problems import FileProblem
    from reparto.importing.tables.history import TableUse


def check(
    months: Annotated[
        list[Path],
        typer.Argument(metavar="MONTH...", help="A folder with your tables and depot.toml, or one export beside it."),
    ],
) -> None:
    """List the problems in a month's files, without planning.

    It also shows the column mapping, and the orders that no truck could serve.

    Examples:
        reparto check march
    """
    from reparto.importing.check import check_month
    from reparto.importing.roads import with_roads

    found = check_month(*months, with_roads=with_roads)
    describe_tables(found.tables, found.notes)
    for warning in found.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    if (month := found.month) is None:
        raise InputError(*map(str, found.errors))

    for left in found.left_out:
        order = left.order
        print(f"Left out: order {order.order_id} of customer {order.customer_id} on {order.date}: {left.reason}")
    dates = {order.date for order in month.orders}
    print(f"Customers: {len(month.customers):,}")
    print(f"Orders: {len(month.orders):,}, from {min(dates)} to {max(dates)}; days with orders: {len(dates):,}")
    if month.matrix:
        print(f"Customers in the matrix: {len(month.matrix.customer_ids):,}")
    causes = Counter(left.reason.partition(":")[0] for left in found.left_out)
    counts = ", ".join(f"{count:,} {cause}" for cause, count in causes.most_common())
    print(f"Orders to be left out: {len(found.left_out):,}" + (counts and f" ({counts})"))
    print("The month can be planned.")


def describe_tables(tables: list["TableUse"], notes: list["FileProblem"]) -> None:
    for table in tables:
        print(f"Rows of {table.table} in {table.source}: {table.rows:,}")
    for note in notes:
        print(note)
