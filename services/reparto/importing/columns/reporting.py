"""Reports a header's column mapping, and the columns that are missing, ambiguous or doubtful."""

from collections.abc import Collection, Sequence

from reparto.importing.columns.definitions import ValueType
from reparto.importing.columns.fit import is_evident
from reparto.importing.columns.header import Header
from reparto.importing.columns.names import concepts_of, match_title, snake_case, unit_of
from reparto.importing.columns.scoring import Doubt
from reparto.importing.columns.suggestions import likely_titles, lookalikes, ranked_titles
from reparto.importing.problems import FileProblems, ProblemList, quoted
from reparto.model.messages import Template

MISSING_COLUMN = Template("file.missing_column", "the column {column} is missing")
_ADD_COLUMN = Template("file.add_column", "the column {column} is missing; add it")
_NOT_NEEDED = Template("file.column_not_needed", "there is no column for {column}, and the plan needs none")
_NO_HEADER = Template("file.no_header", "there is no header; add a row that names {columns:and}")
_REPEATED_COLUMN = Template("file.repeated_column", "the column {title} appears more than once ({samples:and})")
_AMBIGUOUS_COLUMN = Template("file.ambiguous_column", "{titles:and} could each be {column} ({samples:and})")
_NONE_READ = Template(
    "file.ambiguous_column_ignored", "{titles:and} are ignored, because each could be {column} ({samples:and})"
)
_NO_SUCH_TITLE = Template("file.no_such_title", "there is no column {title} for {column}")
_SIMILAR_TITLE = Template("file.similar_title", "{title} is ignored, though it looks like {column} ({samples})")
_COLUMNS_READ = Template("file.columns_read", "read {columns}")
_READ_AS = Template("file.column_read_as", "{title} as {column}")
_CONVERTED = Template("file.column_converted", "{title} as {column} (converted from {unit})")
_COLUMNS_IGNORED = Template("file.columns_ignored", "ignored {titles:and}")
_MORE_COLUMNS = Template("file.more_columns", "{count} more")
_HOLDS = Template("file.title_holds", "{title} holds {values}")
_HOLDS_NOTHING = Template("file.title_holds_nothing", "{title} starts with empty cells")
_WITH_VALUES = Template("file.title_with_values", "{title} (such as {values})")
_CLOSE_RIVAL = Template("file.close_rival", "{title} is read as {column}, though it could also be {others:or}")
_ACCESS_IGNORED = Template(
    "file.access_ignored",
    "{title} is ignored, though it may limit which trucks can deliver; "
    "list the types that cannot in a column barred_types, or confirm that there are none",
)
_NO_TIMES = Template(
    "file.window_without_times",
    "{title} is ignored, because it holds no times; write windows as in 08:00-12:00, or confirm that there are none",
)
_POSITION_AS_ID = Template(
    "file.position_as_id", "no column seems to hold the customer's id, so each position counts as one customer"
)
_DOUBTFUL_TITLE = Template("file.doubtful_title", "{title} is read as {column}, though it may mean something else")
_NOT_DELIVERY_DATE = Template(
    "file.not_delivery_date", "{title} is read as the day of delivery, though the goods may have been delivered later"
)
_MAY_BE_LOAD_NUMBER = Template(
    "file.may_be_load_number", "{title} is read as {column}, though it may be the number of a load"
)

_MAX_IGNORED_LISTED = 20
_MAX_RIVALS_LISTED = 3
_MAX_TITLES_BEFORE_NONE = 11  # a question shows twelve choices


def report_header(header: Header, problems: FileProblems, *, not_needed: Collection[str] = ()) -> bool:
    """Return whether every required column was found. Those that are `not_needed` may be absent."""
    required = header.table_type.required
    if not header.indexes and not header.ambiguous and not any(map(str.isalpha, "".join(header.titles))):
        problems.errors.add(header.sheet.path, header.line or None, _NO_HEADER(columns=required))
        return False
    is_complete, similar = True, lookalikes(header)
    for column in header.table_type.columns:
        wanted = header.reading.get(header.setting(column))
        if column == "customer_id" and column in header.absent:
            ask_for_column(header, column, _POSITION_AS_ID(), problems.warnings)
        elif column in header.ambiguous:
            _report_ambiguous(header, column, problems)
            is_complete &= column not in required
        elif column in header.indexes:
            _warn_of_doubt(header, column, problems)
        elif header.is_disabled(column) or (header.has(column) and not wanted):
            continue
        elif wanted or (column in required and column not in not_needed):
            _report_missing(header, column, problems)
            is_complete &= column not in required
        elif column in similar:
            _warn_of_lookalike(header, column, similar[column], problems)
        elif column in required:
            problems.notes.add(header.sheet.path, None, _NOT_NEEDED(column=column))
    _note_mapping(header, problems)
    return is_complete


def ask_for_column(header: Header, column: str, cause: str, problems: ProblemList, first: Sequence[str] = ()) -> None:
    """Offer the titles that come `first`, the likely ones, `""` if that is a cure, and then the unlikely ones."""
    if column in ("lat", "lon") and not first and (points := _titles_with_points(header)):
        problems.ask(header.sheet.path, header.line or None, cause, header.setting("coordinates"), points)
        return
    likely, unlikely = ([], []) if column in header.ambiguous else ranked_titles(header, column)
    choices = list(dict.fromkeys([*first, *likely]))
    if _may_be_absent(header, column):
        choices.insert(_MAX_TITLES_BEFORE_NONE, "")
    if column not in header.indexes:
        choices += [title for title in unlikely if title not in first]
    problems.ask(header.sheet.path, header.line or None, cause, header.setting(column), choices)


def ask_for_position(header: Header, cause: str, problems: ProblemList) -> None:
    """Ask for the latitude, and for the longitude too if two titles could be the pair."""
    ask_for_column(header, "lat", cause, problems)
    if len(likely_titles(header, "lon")) > 1 and not _titles_with_points(header):
        ask_for_column(header, "lon", MISSING_COLUMN(column="lon"), problems)


def _titles_with_points(header: Header) -> list[str]:
    """The titles that hold whole positions, unless there are better ones that hold half of one."""

    def evident(name: str) -> list[str]:
        column, titles = header.table_type.columns[name], likely_titles(header, name)
        return [title for title in titles if is_evident(header.sample.values(header.titles.index(title)), column)]

    return [] if header.has("lat") or header.has("lon") or evident("lat") else evident("coordinates")


def _may_be_absent(header: Header, column: str) -> bool:
    if column == "customer_id" and column in header.table_type.dispensable:
        return header.has("lat") and header.has("lon")
    return column in header.table_type.dispensable or column not in header.table_type.required


def _shown(header: Header, title: str) -> str:
    values = header.samples(title)
    return _WITH_VALUES(title=quoted(title), values=list(map(quoted, values))) if values else quoted(title)


def _holds(header: Header, title: str) -> str:
    values = list(map(quoted, header.samples(title)))
    return _HOLDS(title=quoted(title), values=values) if values else _HOLDS_NOTHING(title=quoted(title))


def _report_ambiguous(header: Header, column: str, problems: FileProblems) -> None:
    titles = header.ambiguous[column][:_MAX_TITLES_BEFORE_NONE]
    samples, texts = [_holds(header, title) for title in titles], {title.partition(" ")[2] for title in titles}
    details = {"titles": list(map(quoted, titles)), "column": column, "samples": samples}
    if header.is_tentative(column):
        ask_for_column(header, column, _NONE_READ(**details), problems.warnings, titles)
    elif len(texts) == 1 and all(title.startswith("#") for title in titles) and (text := texts.pop()):
        ask_for_column(header, column, _REPEATED_COLUMN(title=text, samples=samples), problems.errors, titles)
    else:
        ask_for_column(header, column, _AMBIGUOUS_COLUMN(**details), problems.errors, titles)


def _report_missing(header: Header, column: str, problems: FileProblems) -> None:
    wanted, may_be_absent = header.reading.get(header.setting(column)), _may_be_absent(header, column)
    has_points = column in ("lat", "lon") and _titles_with_points(header)
    if not may_be_absent and not has_points and not likely_titles(header, column):
        problems.errors.add(header.sheet.path, header.line or None, _ADD_COLUMN(column=column))
        return
    cause = _NO_SUCH_TITLE(title=quoted(wanted), column=column) if wanted else MISSING_COLUMN(column=column)
    ask_for_column(header, column, cause, problems.errors)


def _warn_of_doubt(header: Header, column: str, problems: FileProblems) -> None:
    title, rivals = header.titles[header.indexes[column]], header.rivals.get(column, [])[:_MAX_RIVALS_LISTED]
    if rivals:
        others = [_shown(header, other) for other in rivals]
        cause = _CLOSE_RIVAL(title=_shown(header, title), column=column, others=others)
    elif (doubt := header.doubts.get(column)) is None:
        return
    elif column == "date" and doubt is Doubt.DOUBTFUL_NAME and concepts_of(title).isdisjoint(("delivery", "delivered")):
        cause = _NOT_DELIVERY_DATE(title=_shown(header, title))
    else:
        template = _MAY_BE_LOAD_NUMBER if doubt is Doubt.REPEATED_NUMBERS else _DOUBTFUL_TITLE
        cause = template(title=_shown(header, title), column=column)
    ask_for_column(header, column, cause, problems.warnings, [title, *rivals])


def _warn_of_lookalike(header: Header, column: str, title: str, problems: FileProblems) -> None:
    declared = header.table_type.columns[column]
    match = match_title(title, declared)
    if declared.value_type is ValueType.TYPE_NAMES and match and match.is_doubtful:
        cause, choices = (
            _ACCESS_IGNORED(title=_shown(header, title)),
            [""],
        )  # the title may list the types that are allowed
    elif "window" in column and not header.sample.values(header.titles.index(title)).share_matching(r"\d"):
        cause, choices = _NO_TIMES(title=_shown(header, title)), [""]
    else:
        cause, choices = _SIMILAR_TITLE(title=quoted(title), column=column, samples=_holds(header, title)), [title, ""]
    problems.warnings.ask(header.sheet.path, header.line or None, cause, header.setting(column), choices)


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
