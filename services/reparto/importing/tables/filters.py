"""Leaves out the rows that a filter or a spreadsheet hides, and warns of columns that look as if they need a filter."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from reparto.importing.columns.header import Header
from reparto.importing.columns.names import words_of
from reparto.importing.problems import closest, quoted
from reparto.importing.settings.reading import CHOICES, HIDDEN_ROWS, named_settings
from reparto.importing.tables.table import TextTable
from reparto.model.messages import Template
from reparto_schemas.uploads import FilterValue, RowFilter

_NO_SUCH_COLUMN = Template("file.filter.no_such_column", "there is no column {title} for the filter under [{section}]")
_SIMILAR_COLUMN = Template(
    "file.filter.similar_column", "there is no column {title} for the filter under [{section}]; did you mean {similar}?"
)
_SIMILAR_VALUE = Template(
    "file.filter.similar_value", "the filter on {title} names {value}, which no row has; did you mean {similar}?"
)
_NOT_DELIVERED = Template(
    "file.filter.not_delivered", "{title} has rows that may not be deliveries, and they are counted: {values}"
)
_LOOKS_LIKE_FILTER = Template(
    "file.filter.possible",
    "the rows are counted whatever their {title}, which is {values:or}, unless some are excluded",
)
_VALUE_AND_ROWS = Template("file.filter.value", "{value} ({count:,} row)", "{value} ({count:,} rows)")
_FILTERED = Template(
    "file.filter.applied",
    "left out {count:,} row by its {title}: {values}",
    "left out {count:,} rows by their {title}: {values}",
)
_NOTHING_LEFT = Template("file.filter.nothing_left", "the filters leave out every row; change them under [{section}]")
_HIDDEN_READ = Template(
    "file.hidden_rows_read",
    "{count:,} row is hidden in the spreadsheet, as by a filter, and is counted like any other",
    "{count:,} rows are hidden in the spreadsheet, as by a filter, and are counted like any others",
)
_HIDDEN_SKIPPED = Template(
    "file.hidden_rows_skipped", "left out {count:,} hidden row", "left out {count:,} hidden rows"
)

EMPTY, FILLED = "(empty)", "(filled)"
"""How a filter names an empty cell, and every other."""
_MAX_VALUES, _MAX_VALUES_LISTED, _MAX_VALUES_QUOTED = 12, 50, 5
_NOT_A_DELIVERY = re.compile(
    r"\b(cancel|anulad|void\b|deleted|eliminad|reject|rechazad|rejeitad|refund|return|devol|devuelt|credit (note|memo)"
    r"|nota credito|abono\b|pick ?up|picked up|will call|(self|click|click and|customer) collect|collection\b|retir[oa]"
    r"|recog|takeaway|ex ?works|draft|borrador|quot(e|ation)|presupuesto|cotizac|orcamento|fraud|on hold|unavailable"
    r"|inactiv|inativ|baja\b)"
)
_STATUS = re.compile(r"\b(status|estatus|situacion|situacao|stage)\b")
_STATE = re.compile(r"\b(state|estado)\b")  # it may be part of an address
_KIND = re.compile(r"\b(type|tipo|mode|modo|modalidad|modalidade|method|metodo|forma|via)\b")
_OF_THE_ORDER = re.compile(
    r"^(type|tipo)$|\b(order|deliver|ship|fulfil|doc|invoice|transac|stop|task|job|pedido|entrega|envio|despacho"
    r"|factura|comprob|operac|movim|parada|tarea)"
)
_FLAG = re.compile(rf"cancel|{_NOT_A_DELIVERY.pattern}")
_ACTIVE = re.compile(r"^(is )?(active|activo|ativo)$")
_YES = {"yes", "y", "true", "si", "s", "sim", "verdadero", "verdadeiro", "1", "x"}
_NO = {"no", "n", "false", "nao", "falso", "0"}
_TYPE_CODES = {"p", "pu", "pk", "pup", "nc", "cn", "ret", "dev"}  # pick-ups, credit notes and returns


class FilteredTable(NamedTuple):
    table: TextTable
    filters: tuple[RowFilter, ...]
    left_out: int
    left_out_customers: set[str]
    """The customer ids of the rows that were left out."""


def filter_indexes(header: Header) -> list[int]:
    """The columns that a filter names, and the unused ones that look as if one might."""
    named = {words_of(title) for kind in ("exclude", "include") for title in _filters(header, kind)}
    unused = set(header.unused_titles)
    return [
        index
        for index, title in enumerate(header.titles)
        if title and (words_of(title) in named or (title in unused and _may_need_filter(header, index)))
    ]


def apply_filters(table: TextTable) -> FilteredTable:
    """The table must have the columns of `filter_indexes` among its `extra` ones."""
    header, filters, unfiltered = table.header, [], {}
    dropped = _hidden_rows(table)
    _check_titles(table)
    for index in filter_indexes(header) if table.lines else ():
        title, texts = header.titles[index], table.extra[index]
        if _is_marked_by_any_value(table, title, texts):
            texts = [text and FILLED for text in texts]
        counts = Counter(texts)
        if (refused := _refused_values(table, title, counts)) is None:
            if len(counts) > _MAX_VALUES:
                continue
            unfiltered[title] = texts
        elif refused:
            dropped |= {row for row, text in enumerate(texts) if text in refused}
            note = _FILTERED(
                count=sum(map(counts.__getitem__, refused)), title=quoted(title), values=_listed(counts, refused)
            )
            table.problems.notes.add(table.path, None, note)
        values = counts.most_common(_MAX_VALUES_LISTED)
        listed = (
            FilterValue(value=text or EMPTY, rows=rows, left_out=text in (refused or ())) for text, rows in values
        )
        filters.append(RowFilter(header=title, setting=_setting(header, title), values=tuple(listed)))
    for title, texts in unfiltered.items():
        kept_texts = (text for row, text in enumerate(texts) if row not in dropped) if dropped else texts
        _warn_of_values(table, title, Counter(kept_texts))
    if not dropped:
        return FilteredTable(table, tuple(filters), 0, set())
    kept, ids = table.without(dropped), table.texts("customer_id")
    if not kept.lines:
        table.problems.errors.add(table.path, None, _NOTHING_LEFT(section=f"files.{header.table_type.name}"))
        kept = replace(kept, is_complete=False)
    return FilteredTable(kept, tuple(filters), len(dropped), {ids[row] for row in dropped})


def _filters(header: Header, kind: str) -> dict[str, str]:
    return named_settings(header.reading, f"files.{header.table_type.name}.{kind}")


def _setting(header: Header, title: str) -> str:
    """The key of the column's filter, as the user has spelt it if there is one."""
    name = next((own for own in _filters(header, "exclude") if words_of(own) == words_of(title)), title)
    return f"files.{header.table_type.name}.exclude.{name}"


def _plain(text: str) -> str:
    return " ".join(words_of(text))


def _may_need_filter(header: Header, index: int) -> bool:
    title = _plain(header.titles[index])
    if any(pattern.search(title) for pattern in (_STATUS, _STATE, _KIND, _FLAG, _ACTIVE)):
        return True
    values = {row[index].strip() for row in header.sample_rows}
    return len(values) <= _MAX_VALUES and any(map(_is_no_delivery, values))


def _is_marked_by_any_value(table: TextTable, title: str, texts: Sequence[str]) -> bool:
    """Whether only a cell's being filled matters, as in `Cancelled on`, which has a date on a few rows."""
    named = {value.casefold() for own in _filters_on(table.header, title).values() for value in own}
    if named - {EMPTY}:
        return FILLED in named
    is_sparse = _FLAG.search(_plain(title)) and 2 * texts.count("") > len(texts)
    return bool(is_sparse) and any(_plain(text) not in _YES | _NO for text in set(texts) - {""})


def _filters_on(header: Header, title: str) -> dict[str, list[str]]:
    """The values of the column's `exclude` and `include`, for those that it has."""
    return {
        kind: [value.strip() for value in values.split("\n") if value.strip()]
        for kind in ("exclude", "include")
        for name, values in _filters(header, kind).items()
        if words_of(name) == words_of(title)
    }


def _is_no_delivery(value: str) -> bool:
    """A longer text is a name or a comment, and not a status."""
    return len(words := words_of(value)) <= 4 and bool(_NOT_A_DELIVERY.search(" ".join(words)))


def _hidden_rows(table: TextTable) -> set[int]:
    """The rows to leave out for being hidden."""
    hidden_lines, setting = table.header.sheet.hidden_lines, table.header.reading.get(HIDDEN_ROWS)
    rows = [row for row, line in enumerate(table.lines if hidden_lines else ()) if line in hidden_lines]
    if rows and setting == "skip":
        table.problems.notes.add(table.path, None, _HIDDEN_SKIPPED(count=len(rows)))
        return set(rows)
    if rows and not setting:
        cause, choices = _HIDDEN_READ(count=len(rows)), reversed(CHOICES[HIDDEN_ROWS])
        table.problems.warnings.ask(table.path, table.lines[rows[0]], cause, HIDDEN_ROWS, choices)
    return set()


def _check_titles(table: TextTable) -> None:
    header = table.header
    titles = {_plain(title): title for title in header.titles if title}
    for kind in ("exclude", "include"):
        section = f"files.{header.table_type.name}.{kind}"
        for title in (title for title in _filters(header, kind) if _plain(title) not in titles):
            if similar := closest(_plain(title), titles):
                message = _SIMILAR_COLUMN(title=quoted(title), section=section, similar=quoted(titles[similar]))
            else:
                message = _NO_SUCH_COLUMN(title=quoted(title), section=section)
            table.problems.errors.add(table.path, header.line, message)


def _refused_values(table: TextTable, title: str, counts: Counter[str]) -> set[str] | None:
    """The texts whose rows are left out, or None if the column has no filter. Letter case does not matter."""
    keys = {text: (text or EMPTY).casefold() for text in counts}
    spellings, refused = {key: text for text, key in keys.items()}, None
    for kind, values in _filters_on(table.header, title).items():
        named = {value.casefold(): value for value in values}
        own = {text for text, key in keys.items() if named and (key in named) == (kind == "exclude")}
        refused = own | (refused or set())
        for key in named.keys() - spellings.keys() if len(counts) <= _MAX_VALUES_LISTED else ():
            if similar := closest(key, spellings.keys() - named.keys(), cutoff=0.8):
                message = _SIMILAR_VALUE(
                    title=quoted(title), value=quoted(named[key]), similar=quoted(spellings[similar])
                )
                table.problems.warnings.add(table.path, None, message)
    return refused


def _warn_of_values(table: TextTable, title: str, counts: Counter[str]) -> None:
    plain = _plain(title)
    is_kind = (_KIND.search(plain) or _STATE.search(plain)) and _OF_THE_ORDER.search(plain)
    codes = (
        _YES | {"filled"} if _FLAG.search(plain) else _NO if _ACTIVE.search(plain) else _TYPE_CODES if is_kind else ()
    )
    if suspects := [text for text in counts if _is_no_delivery(text) or _plain(text) in codes]:
        cause = _NOT_DELIVERED(title=quoted(title), values=_listed(counts, suspects))
    elif len(counts) > 1 and (is_kind or _STATUS.search(plain)):
        cause = _LOOKS_LIKE_FILTER(title=quoted(title), values=_listed(counts, counts))
    else:
        return
    table.problems.warnings.ask(table.path, None, cause, _setting(table.header, title), suspects)


def _listed(counts: Counter[str], texts: Collection[str]) -> Sequence[str]:
    shown = [(text, rows) for text, rows in counts.most_common() if text in texts][:_MAX_VALUES_QUOTED]
    values: list[str] = [_VALUE_AND_ROWS(value=quoted(text or EMPTY), count=rows) for text, rows in shown]
    return [*values, "..."] if len(texts) > len(shown) else values
