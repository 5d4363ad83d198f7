"""The command `reparto check`."""

import sys
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from reparto.importing.cli.output import describe_totals, print_message, print_tables
from reparto.model.errors import InputError
from reparto.model.messages import Template
from reparto.model.reasons import cause_of

_WARNING = Template("check.warning", "Warning: {problem}")
_LEFT_OUT = Template("check.left_out", "Left out: order {order} of customer {customer} on {date:date}: {reason}")
_CUSTOMERS = Template("check.customers", "Customers: {customers:,}")
_SKIPPED = Template("check.skipped", "Rows set aside: {rows:,}")
_MATRIX = Template("check.matrix", "Customers in the matrix: {customers:,}")
_LEFT_OUT_TOTAL = Template("check.left_out_total", "Orders to be left out: {orders:,} ({causes})")
_NONE_LEFT_OUT = Template("check.none_left_out", "Orders to be left out: 0")
_CAUSE = Template("check.cause", "{orders:,} {cause}")
_NOTHING_TO_PLAN = Template(
    "check.nothing_to_plan", "No order can be served. Check the depot's position and hours, and the trucks' capacity."
)
_CAN_BE_PLANNED = Template("check.can_be_planned", "The month can be planned.")


def check(
    months: Annotated[
        list[Path],
        typer.Argument(metavar="MONTH...", help="A folder with your tables and depot.toml, or one export beside it."),
    ],
) -> None:
    """List the problems in a month's files, without planning.

    It also shows the column mapping, the totals, the fleet, and the orders that no truck could serve.

    Examples:
        reparto check march
    """
    from reparto.importing.check import check_month
    from reparto.importing.cli.fleet import describe_fleet
    from reparto.importing.roads import with_roads

    found = check_month(*months, with_roads=with_roads)
    print_tables(found.tables, found.notes)
    for warning in found.warnings:
        print_message(_WARNING(problem=warning.text), sys.stderr)
    if (month := found.month) is None:
        raise InputError(*(error.text for error in found.errors))

    for left in found.left_out:
        order = left.order
        print_message(_LEFT_OUT(order=order.order_id, customer=order.customer_id, date=order.date, reason=left.reason))
    print_message(_CUSTOMERS(customers=len(month.customers)))
    for line in describe_totals(found.totals) if found.totals else ():
        print_message(line)
    if found.skipped_rows:
        print_message(_SKIPPED(rows=found.skipped_rows))
    if month.matrix:
        print_message(_MATRIX(customers=len(month.matrix.customer_ids)))
    for line in describe_fleet(month):
        print_message(line)
    by_cause = Counter(cause_of(left.reason) for left in found.left_out)
    causes = [_CAUSE(orders=count, cause=cause) for cause, count in by_cause.most_common()]
    print_message(_LEFT_OUT_TOTAL(orders=len(found.left_out), causes=causes) if causes else _NONE_LEFT_OUT())
    print_message(_CAN_BE_PLANNED() if len(found.left_out) < len(month.orders) else _NOTHING_TO_PLAN())
