"""Joins the lines of an order. Exports often have a row for each product, and repeat the order's details on each."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import replace
from itertools import islice
from statistics import correlation
from typing import Any

from reparto.importing.columns.names import is_per_unit, words_of
from reparto.importing.columns.reporting import ask_for_column
from reparto.importing.columns.suggestions import likely_titles
from reparto.importing.problems import quoted
from reparto.importing.settings.reading import AMOUNTS
from reparto.importing.tables.details import ValueColumns
from reparto.importing.tables.table import TextTable
from reparto.model.messages import Template

_PER_UNIT = Template("file.amount_per_unit", "read {title} as the amount of one unit, and multiplied it by {units}")
_NO_QUANTITY = Template("file.no_quantity", "{title} is the amount of one unit, and there is no column of quantities")
_MAYBE_PER_UNIT = Template(
    "file.amount_may_be_per_unit",
    "{title} is the same for a product whatever its {units}, so it may be the amount of one unit and not of the row",
)
_DOES_NOT_GROW = Template(
    "file.amount_does_not_grow",
    "{title} is read as the amount of the row, though it does not grow with {units} and may be that of one unit",
)
_PER_ORDER = Template("file.amount_per_order", "counted {title} once for each order, because its lines repeat it")
_MAYBE_PER_ORDER = Template(
    "file.amount_may_be_per_order",
    "{title} is the same on all the lines of an order, so it may be the amount of the order and not of the row",
)
_LINE_TIMES_ADDED = Template(
    "file.line_times_added", "added up {title} over an order's lines, because it varies among them"
)
_LINES_FILLED = Template(
    "file.lines_filled", "read {count:,} rows that leave an order's cells empty as lines of the order above"
)
_REPEATED_LINES = Template(
    "file.repeated_lines",
    "{count:,} line repeats the order, product and amounts of another, and is counted; remove any that is a copy",
    "{count:,} lines repeat the order, product and amounts of others, and are counted; remove any that is a copy",
)

_AMOUNTS = ("weight_kg", "volume_m3", "units")
_ORDER_WORDS = {"order", "invoice", "shipment", "pedido", "orden", "factura"}
_MANY_ROWS, _SAMPLE_ROWS = 50, 2_000
_UNRELATED = 0.15  # the correlation between logarithms, which is near 1 for the amounts of rows
_NEARLY_ALL = 0.95
_ENOUGH_EVIDENCE = 3  # products or orders that all agree, so that chance is unlikely


def groups_of(keys: Iterable[Hashable]) -> list[list[int]]:
    """The rows of each key, in the order in which the keys first appear."""
    rows: dict[Hashable, list[int]] = defaultdict(list)
    for row, key in enumerate(keys):
        rows[key].append(row)
    return list(rows.values())


def fill_later_lines(table: TextTable) -> TextTable:
    """Some exports give an order's own cells on its first line alone. Copy them to its other lines.

    A column is filled in only if it is empty on nearly all later lines. An amount is not copied: it is 0 there.
    """
    keys = [table.cells[name] for name in ("order_id", "customer_id", "date") if name in table.cells]
    needed = [*keys, table.cells.get("weight_kg", ())]
    if "item" not in table.cells or "order_id" not in table.cells or all(map(all, needed)):
        return table
    firsts, first = {}, 0
    for row, item in enumerate(table.cells["item"]):
        if row and item and keys[0][first] and all(texts[row] in ("", texts[first]) for texts in keys):
            firsts[row] = first
        else:
            first = row
    if len(firsts) < _ENOUGH_EVIDENCE:
        return table

    def filled(texts: list[str], *, is_amount: bool = False) -> list[str]:
        if sum(not texts[row] for row in firsts) < _NEARLY_ALL * len(firsts):
            return texts
        sources = (texts[firsts.get(row, row)] for row in range(len(texts)))
        return [text or (source and "0" if is_amount else source) for text, source in zip(texts, sources, strict=True)]

    cells = {
        name: texts if name == "service_minutes" else filled(texts, is_amount=name in _AMOUNTS)
        for name, texts in table.cells.items()
    }
    if cells != table.cells:
        table.problems.notes.add(table.path, None, _LINES_FILLED(count=len(firsts)))
    return replace(table, cells=cells, extra={index: filled(texts) for index, texts in table.extra.items()})


def multiply_unit_amounts(table: TextTable, columns: ValueColumns) -> None:
    """Turn the weight or volume of one unit into that of the row."""
    header, setting = table.header, table.header.reading.get(AMOUNTS)
    for name in (name for name in _AMOUNTS[:2] if name in table.cells):
        title, has_units = table.title(name), "units" in table.cells
        if setting == "per-unit" or (not setting and is_per_unit(title)):
            if not has_units:
                cause = _NO_QUANTITY(title=quoted(title))
                if likely_titles(header, "units") and not header.is_disabled("units"):
                    ask_for_column(header, "units", cause, table.problems.errors)
                else:
                    table.problems.errors.ask(table.path, header.line, cause, AMOUNTS, ["per-row"])
                continue
            table.require("units")
            pairs = zip(columns[name], columns["units"], strict=True)
            columns[name] = [None if None in pair else round(pair[0] * pair[1], 9) for pair in pairs]
            table.problems.notes.add(
                table.path, None, _PER_UNIT(title=quoted(title), units=quoted(table.title("units")))
            )
        elif not setting and title != name and has_units:
            titles, choices = {"title": quoted(title), "units": quoted(table.title("units"))}, ["per-unit", "per-row"]
            if _depends_on_product_alone(table, columns, name):
                table.problems.errors.ask(table.path, header.line, _MAYBE_PER_UNIT(**titles), AMOUNTS, choices)
            elif _recurs_whatever_the_quantity(columns, name):
                table.problems.warnings.ask(table.path, header.line, _DOES_NOT_GROW(**titles), AMOUNTS, choices)


def _depends_on_product_alone(table: TextTable, columns: ValueColumns, name: str) -> bool:
    if "item" not in table.cells:
        return False
    rows = {row for row in zip(table.texts("item"), columns["units"], columns[name], strict=True) if all(row)}
    quantities = Counter(item for item, _ in {row[:2] for row in rows})
    amounts = Counter(item for item, _ in {row[::2] for row in rows})
    is_constant = [amounts[item] == 1 for item, count in quantities.items() if count > 1]
    return sum(is_constant) >= max(_ENOUGH_EVIDENCE, 0.8 * len(is_constant))


def _recurs_whatever_the_quantity(columns: ValueColumns, name: str) -> bool:
    """With no column of products, the amounts of units still show: they are few, and do not grow with the quantity."""
    pairs = list(islice(filter(all, zip(columns["units"], columns[name], strict=True)), _SAMPLE_ROWS))
    quantities, amounts = ([math.log(pair[side]) for pair in pairs] for side in (0, 1))
    if len(pairs) < _MANY_ROWS or min(len(set(quantities)), len(set(amounts))) < _ENOUGH_EVIDENCE:
        return False
    return 2 * len(set(amounts)) < len(pairs) and correlation(quantities, amounts) < _UNRELATED


def count_repeats_once(table: TextTable, columns: ValueColumns, orders: Sequence[list[int]]) -> None:
    """Keep on the first line alone what an order repeats on each of its lines. `orders` are the rows of each."""
    several, setting = [rows for rows in orders if len(rows) > 1], table.header.reading.get(AMOUNTS)
    repeated, varied = _count_repeats(columns["service_minutes"], several)
    if repeated >= varied:
        columns["service_minutes"] = _once(columns["service_minutes"], several)
    else:
        table.problems.notes.add(table.path, None, _LINE_TIMES_ADDED(title=quoted(table.title("service_minutes"))))
    for name in (name for name in _AMOUNTS if name in table.cells):
        title, (repeated, varied) = table.title(name), _count_repeats(columns[name], several)
        is_of_order = not _ORDER_WORDS.isdisjoint(words_of(title))
        if repeated > varied and (setting == "per-order" or (not setting and is_of_order and not varied)):
            columns[name] = _once(columns[name], several)
            table.problems.notes.add(table.path, None, _PER_ORDER(title=quoted(title)))
        elif repeated and not varied and not setting and title != name and name != "units":
            severity = table.problems.errors if repeated >= _ENOUGH_EVIDENCE else table.problems.warnings
            cause = _MAYBE_PER_ORDER(title=quoted(title))
            severity.ask(table.path, table.lines[several[0][0]], cause, AMOUNTS, ["per-order", "per-row"])


def _count_repeats(values: Sequence[float | None], orders: Iterable[list[int]]) -> tuple[int, int]:
    """Of the orders with a value on several lines, how many repeat one value, and how many do not."""
    given = ([values[row] for row in rows if values[row]] for rows in orders)
    is_repeated = [len(set(own)) == 1 for own in given if len(own) > 1]
    return sum(is_repeated), len(is_repeated) - sum(is_repeated)


def _once(values: Sequence[float | None], orders: Iterable[list[int]]) -> list[float | None]:
    kept = list(values)
    for first, *others in orders:
        kept[first] = max((value for row in (first, *others) if (value := values[row]) is not None), default=None)
        for row in others:
            kept[row] = None
    return kept


def join_lines(table: TextTable, columns: ValueColumns, orders: Sequence[list[int]]) -> tuple[TextTable, ValueColumns]:
    """Return a row for each order. Amounts add up, the highest priority counts, and any other value is the first."""
    _warn_of_repeated_lines(table, orders)
    joined: ValueColumns = {}
    for name, values in columns.items():
        join = _total if name in (*_AMOUNTS, "service_minutes") else max if name == "priority" else _first
        given = ([value for row in rows if (value := values[row]) is not None] for rows in orders)
        joined[name] = [join(own) if own else None for own in given]
    return table.without({row for rows in orders for row in rows[1:]}), joined


def _total(values: Collection[float]) -> float:
    return round(sum(values), 9)


def _first(values: Sequence[Any]) -> Any:
    return values[0]


def _warn_of_repeated_lines(table: TextTable, orders: Sequence[list[int]]) -> None:
    if "item" in table.cells:
        lines = list(zip(*(table.texts(name) for name in ("item", *_AMOUNTS)), strict=True))
        repeats = [
            row
            for rows in orders
            for own in groups_of(lines[row] for row in rows)
            for row in map(rows.__getitem__, own[1:])
        ]
        if repeats:
            table.problems.warnings.add(table.path, table.lines[min(repeats)], _REPEATED_LINES(count=len(repeats)))
