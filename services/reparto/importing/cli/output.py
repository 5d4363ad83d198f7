"""What the commands print about the tables that they have read."""

from typing import TYPE_CHECKING, TextIO

from reparto.importing.columns.definitions import TABLE_TYPES
from reparto.model.messages import Template
from reparto.model.translation import terminal_translator

if TYPE_CHECKING:
    from reparto.importing.problems import FileProblem
    from reparto_schemas.uploads import OrderTotals, TableTaken

_ROWS = Template("check.rows", "Rows of {table} in {source}: {rows:,}")
_ORDERS = Template("check.orders", "Orders: {orders:,}, from {first:date} to {last:date}; days with orders: {days:,}")
_LOAD = Template("check.load", "Load: {amounts}")
_BUSIEST_DAY = Template("check.busiest_day", "Busiest day: {day:date}, with {amounts:and}")
_ORDER_COUNT = Template("check.order_count", "{count:,} order", "{count:,} orders")
_KILOGRAMS = Template("check.kilograms", "{kg:,.0f} kg")
_TONNES = Template("check.tonnes", "{tonnes:,.1f} t")
_CUBIC_METRES = Template("check.cubic_metres", "{m3:,.1f} m³")
_UNITS = Template("check.units", "{units:,.0f} units")

_TONNES_FROM_KG = 10_000


def print_message(message: str, file: TextIO | None = None) -> None:
    print(terminal_translator().translate(message), file=file)


def print_tables(tables: list["TableTaken"], notes: list["FileProblem"]) -> None:
    for table in tables:
        print_message(_ROWS(table=TABLE_TYPES[table.table].label(), source=table.source, rows=table.rows))
    for note in notes:
        print_message(note.text)


def describe_totals(totals: "OrderTotals") -> list[str]:
    """The figures by which a planner can tell at a glance whether the right columns were read."""
    is_large = totals.weight_kg >= _TONNES_FROM_KG
    weight = _TONNES(tonnes=totals.weight_kg / 1000) if is_large else _KILOGRAMS(kg=totals.weight_kg)
    amounts = [
        (totals.weight_kg, weight),
        (totals.volume_m3, _CUBIC_METRES(m3=totals.volume_m3)),
        (totals.units, _UNITS(units=totals.units)),
    ]
    kg = totals.busiest_weight_kg
    busiest = [_ORDER_COUNT(count=totals.busiest_orders)]
    busiest += [_TONNES(tonnes=kg / 1000) if is_large else _KILOGRAMS(kg=kg)] if kg else []
    loads = [text for amount, text in amounts if amount]
    return [
        _ORDERS(orders=totals.orders, first=totals.first_date, last=totals.last_date, days=totals.days),
        *([_LOAD(amounts=loads)] if loads else []),
        _BUSIEST_DAY(day=totals.busiest_date, amounts=busiest),
    ]
