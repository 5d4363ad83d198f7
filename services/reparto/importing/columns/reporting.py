"""Reports a header's column mapping, and the columns that are missing or ambiguous."""

from collections.abc import Collection

from reparto.importing.columns.header import Header
from reparto.importing.columns.names import snake_case, unit_of
from reparto.importing.problems import FileProblems, closest, quoted
from reparto.model.messages import Template

MISSING_COLUMN = Template("file.missing_column", "the column {column} is missing")
_ADD_COLUMN = Template("file.add_column", "the column {column} is missing; add it")
_NOT_NEEDED = Template("file.column_not_needed", "there is no column for {column}, and the plan needs none")
_NO_HEADER = Template("file.no_header", "there is no header; add a row that names {columns:and}")
_REPEATED_COLUMN = Template("file.repeated_column", "the column {title} appears more than once; keep one")
_AMBIGUOUS_COLUMN = Template("file.ambiguous_column", "{titles:and} could each be {column}")
_NONE_READ = Template("file.ambiguous_column_ignored", "{titles:and} are ignored, because each could be {column}")
_NO_SUCH_TITLE = Template("file.no_such_title", "there is no column {title} for {column}")
_SIMILAR_TITLE = Template("file.similar_title", "{title} is ignored, though it looks like {column}")
_COLUMNS_READ = Template("file.columns_read", "read {columns}")
_READ_AS = Template("file.column_read_as", "{title} as {column}")
_CONVERTED = Template("file.column_converted", "{title} as {column} (converted from {unit})")
_COLUMNS_IGNORED = Template("file.columns_ignored", "ignored {titles:and}")
_MORE_COLUMNS = Template("file.more_columns", "{count} more")

_MAX_IGNORED_LISTED = 20


def report_header(header: Header, problems: FileProblems, *, not_needed: Collection[str] = ()) -> bool:
    """Return whether every required column was found. Those that are `not_needed` may be absent."""
    required = header.table_type.required
    if not header.indexes and not header.ambiguous and not any(map(str.isalpha, "".join(header.titles))):
        problems.errors.add(header.sheet.path, header.line or None, _NO_HEADER(columns=required))
        return False
    unmapped = [
        column
        for column in header.table_type.columns
        if (column in header.ambiguous or not header.has(column)) and not header.is_disabled(column)
    ]
    for column in not_needed:
        if column in unmapped and column not in header.ambiguous and header.setting(column) not in header.reading:
            unmapped.remove(column)
            problems.notes.add(header.sheet.path, None, _NOT_NEEDED(column=column))
    for column in unmapped:
        _report_unmapped(header, column, problems)
    _note_mapping(header, problems)
    return not any(column in required for column in unmapped)


def _report_unmapped(header: Header, column: str, problems: FileProblems) -> None:
    path, line, setting = header.sheet.path, header.line or None, header.setting(column)
    candidates, is_required = header.ambiguous.get(column, []), column in header.table_type.required
    unused = {snake_case(title): title for title in header.unused_titles}
    unused.pop("unit", None)  # it names the unit of a weight, and is no misspelling of `units`
    similar = unused[name] if (name := closest(column, unused)) else None
    choices = [*(candidates or sorted(header.unused_titles, key=lambda title: title != similar))]
    if column in header.table_type.dispensable or not is_required:
        choices.append("")

    if candidates and header.is_tentative(column):
        problems.warnings.ask(path, line, _NONE_READ(titles=map(quoted, candidates), column=column), setting, choices)
    elif len(set(candidates)) < len(candidates):
        problems.errors.add(path, line, _REPEATED_COLUMN(title=candidates[0]))
    elif candidates:
        cause = _AMBIGUOUS_COLUMN(titles=map(quoted, candidates), column=column)
        problems.errors.ask(path, line, cause, setting, choices)
    elif not choices:
        problems.errors.add(path, line, _ADD_COLUMN(column=column))
    elif wanted := header.reading.get(setting):
        problems.errors.ask(path, line, _NO_SUCH_TITLE(title=quoted(wanted), column=column), setting, choices)
    elif is_required:
        problems.errors.ask(path, line, MISSING_COLUMN(column=column), setting, choices)
    elif similar and not header.table_type.columns[column].parts:
        problems.warnings.ask(path, line, _SIMILAR_TITLE(title=quoted(similar), column=column), setting, choices)


def _note_mapping(header: Header, problems: FileProblems) -> None:
    mapped = []
    for name, index in sorted(header.indexes.items(), key=lambda item: item[1]):
        title, column = header.titles[index], header.table_type.columns[name]
        if snake_case(title) == name:
            continue
        if (unit := unit_of(title, column)) and column.units.factors[unit] != 1:
            mapped.append(_CONVERTED(title=quoted(title), column=name, unit=unit))
        else:
            mapped.append(_READ_AS(title=quoted(title), column=name))
    if mapped:
        problems.notes.add(header.sheet.path, None, _COLUMNS_READ(columns=mapped))
    if unused := header.unused_titles:
        listed = [quoted(title) for title in unused[:_MAX_IGNORED_LISTED]]
        if len(unused) > len(listed):
            listed.append(_MORE_COLUMNS(count=len(unused) - len(listed)))
        problems.notes.add(header.sheet.path, None, _COLUMNS_IGNORED(titles=listed))
