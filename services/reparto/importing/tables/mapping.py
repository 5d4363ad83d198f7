"""Reads a table of customers or orders, and says afterwards how it was read: its columns, and the rows left out."""

from collections.abc import Collection, Iterable

from reparto.importing.columns.header import Header
from reparto.importing.problems import FileProblems
from reparto.importing.tables.filters import FilteredTable, apply_filters, filter_indexes
from reparto.importing.tables.lines import fill_later_lines
from reparto.importing.tables.table import read_user_table
from reparto.model.messages import Template, coded
from reparto_schemas.uploads import ColumnTaken, SkippedRow, TableTaken

_SET_ASIDE = Template(
    "file.rows_set_aside",
    "{count:,} row of {total:,} is set aside, and is not planned",
    "{count:,} rows of {total:,} are set aside, and are not planned",
)
_ROW_SET_ASIDE = Template("file.row_set_aside", "set aside, because {cause}")
_ROWS_SET_ASIDE = Template("file.group.rows_set_aside", "rows that are set aside")
_ALL_ROWS_BAD = Template(
    "file.all_rows_bad", "no row can be used, so setting them aside leaves nothing; correct the file"
)

_MAX_COLUMNS_SAMPLED = 200


def read_filtered_table(
    header: Header,
    problems: FileProblems,
    timezone: str | None = None,
    extra: Iterable[int] = (),
    not_needed: Collection[str] = (),
) -> FilteredTable:
    extra = [*extra, *filter_indexes(header)]
    table = read_user_table(header, problems, timezone, extra=extra, not_needed=not_needed)
    return apply_filters(fill_later_lines(table))


def mapping_of(filtered: FilteredTable) -> TableTaken:
    header, table_type = filtered.table.header, filtered.table.header.table_type
    required, titles = table_type.required, tuple(filter(None, header.titles))
    used_to_filter = {own.header for own in filtered.filters if any(value.left_out for value in own.values)}
    return TableTaken(
        table=table_type.name,
        source=header.sheet.source,
        rows=len(filtered.table.lines) + filtered.left_out,
        headers=titles,
        columns=tuple(
            ColumnTaken(column=name, header=header.title(name), required=name in required, setting=header.setting(name))
            for name in table_type.columns
        ),
        ignored=tuple(title for title in header.unused_titles if title not in used_to_filter),
        samples={title: header.samples(title) for title in titles[:_MAX_COLUMNS_SAMPLED]},
        filters=filtered.filters,
        filtered_rows=filtered.left_out,
    )


def report_bad_rows(filtered: FilteredTable) -> list[SkippedRow]:
    """Return the rows that were set aside. If the table's bad rows were refused instead, offer to set them aside."""
    table, problems = filtered.table, filtered.table.problems
    if not (bad := problems.bad_rows.get(table.path)):
        return []
    total, has_good_rows = len({*table.lines, *bad}), not bad.keys() >= set(table.lines)
    if not table.skipped_lines:
        if has_good_rows:
            problems.errors.skippable[table.path] = bad.keys()
        return []
    if not has_good_rows:
        problems.errors.add(table.path, None, _ALL_ROWS_BAD())
    problems.warnings.add(table.path, None, _SET_ASIDE(count=len(bad), total=total))
    ids = dict(zip(table.lines, zip(table.texts("order_id"), table.texts("customer_id"), strict=True), strict=True))
    skipped, file = [], table.header.sheet.source
    severity, group = problems.warnings if has_good_rows else problems.errors, _ROWS_SET_ASIDE()
    for line, cause in sorted(bad.items()):
        severity.add(table.path, line, _ROW_SET_ASIDE(cause=cause), group)
        order_id, customer_id = (text[:200] for text in ids.get(line, ("", "")))
        skipped.append(
            SkippedRow(
                file=file,
                line=line,
                order_id=order_id,
                customer_id=customer_id,
                reason=cause,
                coded_reason=coded(cause),
            )
        )
    return skipped
