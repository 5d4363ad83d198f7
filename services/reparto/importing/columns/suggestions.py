"""Finds the titles to offer for a column, and the unused titles that look like a column."""

from difflib import get_close_matches

from reparto.importing.columns.definitions import CUSTOMERS, Column, ValueType
from reparto.importing.columns.fit import Fit, fit_of, has_seconds, is_evident, is_shared_by_many, names_positions
from reparto.importing.columns.header import Header
from reparto.importing.columns.names import TitleMatch, concepts_of, has_unknown_word, match_title, mentions, snake_case
from reparto.importing.columns.sample import CellKind, Values
from reparto.importing.columns.vocabulary import ELSEWHERE

_NOT_OF_THE_STOP = ELSEWHERE | {"created", "arrival", "actual", "delivered", "price", "other", "travel", "invoice"}
_NOT_CONSTRAINTS = {"order_id", "customer_id", "date", "units", "priority", "name", "item"}
_NOT_CONSTRAINTS |= {"address", "city", "phone", "notes"}
_NOT_AMOUNTS = {"lat", "lon", "id", "code", "price"}
_OTHER_MEANINGS = {
    ValueType.TIME_OF_DAY: {"order", "sales", "ship", "date", "duration", "service", "unloading"},
    ValueType.DEGREES: {"weight", "kg", "volume", "m3", "total", "quantity", "time", "start"},
    ValueType.AMOUNT: {"limit", "item", "description"},
}
"""For each type of value, more concepts by which a title explains values that would otherwise look like that type."""
_MIN_SIMILARITY = 0.8
_MANY_ROWS, _MAX_LINES_EACH = 30, 8
_LATITUDE = CUSTOMERS.columns["lat"]


def likely_titles(header: Header, name: str) -> list[str]:
    """The titles whose values could be the column's, likeliest first."""
    likely, unlikely = ranked_titles(header, name)
    return likely + unlikely


def ranked_titles(header: Header, name: str) -> tuple[list[str], list[str]]:
    """The titles whose values could be the column's: those that may mean it, and those whose words say otherwise.

    A title that is already read as text is offered too if it names the column, as `Customer Name` does.
    """
    columns = header.table_type.columns
    column, misspelt = columns[name], _misspelt_title(header, columns[name])
    as_text = (own for own in header.indexes if columns[own].value_type is ValueType.TEXT and own != name)
    texts = [header.titles[header.indexes[own]] for own in as_text]
    texts = [title for title in texts if mentions(title, column) or _names_customers(header, title, name)]
    if name == "date" and (start := header.title("window_start")):
        texts.append(start)
    scores = {}
    for title in [*header.unused_titles, *texts]:
        values, match = _values(header, title), match_title(title, column)
        fit = fit_of(values, column)
        is_named = title == misspelt or bool(match and (fit is Fit.CLEAR or not match.needs_values))
        is_fraction = column.value_type is ValueType.ID and any(number % 1 for number in values.numbers)
        is_no_amount = column.value_type is ValueType.AMOUNT and not concepts_of(title).isdisjoint(_NOT_AMOUNTS)
        if is_named or (fit > Fit.EMPTY and not is_fraction and not is_no_amount):
            words = 2 if is_named else _worth_of_words(title, column)
            worth = 2 * words + fit + 2 * is_evident(values, column) + 4 * _names_customers(header, title, name)
            scores[title] = _is_likely(header, title, column, words), worth, _spread(header, values, column)
    ranked = sorted(scores, key=scores.__getitem__, reverse=True)
    if name == "lon" and not header.has("lat") and len(ranked) > 1 and ranked[:1] == likely_titles(header, "lat")[:1]:
        ranked[:2] = ranked[1], ranked[0]  # the latitude usually comes first
    return [title for title in ranked if scores[title][0]], [title for title in ranked if not scores[title][0]]


def _is_likely(header: Header, title: str, column: Column, words: int) -> bool:
    """Whether the title is a better answer than that there is no such column. Vague words need telling values."""
    values = _values(header, title)
    if column.name == "date":
        is_dated = is_evident(values, column) or (words > 0 and values.share_matching(r"\d") > 0.5)
        return is_dated and 2 * len(values.filled) > len(values.cells)
    if column.name == "customer_id" and _positions(header) and "order_id" in header.table_type.columns:
        return _names_customers(header, title, column.name)
    if len(values.filled) < _MANY_ROWS:
        return words >= 0
    if column.name == "order_id":
        is_varied = _MAX_LINES_EACH * len(values.distinct) >= len(values.filled)
        return words >= 0 and is_varied and fit_of(values, column) is Fit.CLEAR
    if column.value_type is ValueType.AMOUNT and words == 0:
        return not values.is_constant and not values.looks_like_id and not is_evident(values, _LATITUDE)
    return words > 0 or (words == 0 and not values.is_constant)


def _spread(header: Header, values: Values, column: Column) -> int:
    """The id with more values is the likelier, except that a customer's recurs among orders."""
    if column.value_type is not ValueType.ID:
        return not values.is_constant
    must_recur = column.name == "customer_id" and "order_id" in header.table_type.columns
    return 1 if must_recur and len(values.distinct) == len(values.filled) else len(values.distinct)


def _positions(header: Header) -> Values | None:
    title = header.title("lat") or header.title("coordinates")
    return _values(header, title) if title else None


def _names_customers(header: Header, title: str, name: str) -> bool:
    """Whether a customer's id is wanted, and the title's values go with the positions one to one."""
    if name != "customer_id" or not (positions := _positions(header)):
        return False
    values = _values(header, title)
    is_filled = 2 * len(values.filled) > len(positions.filled)
    is_other = not concepts_of(title).isdisjoint(("phone", "mobile", "city", "notes", "other", "item", "weight"))
    return is_filled and not is_other and all(names_positions(values, positions))


def _worth_of_words(title: str, column: Column) -> int:
    """1 if the title mentions the column, -1 if it names something else, and 0 if its words are unknown."""
    concepts = concepts_of(title)
    if mentions(title, column) and concepts.isdisjoint(_NOT_OF_THE_STOP | {"limit"}):
        return 1
    neutral = {"id", "code", "number"} if column.value_type is ValueType.ID else {"total"}
    return -1 if concepts - neutral else 0


def projected_titles(header: Header) -> list[str]:
    """The titles such as `UTM X` whose numbers are far too large for degrees."""
    named = (title for title in header.unused_titles if not concepts_of(title).isdisjoint(("x", "y")))
    return [title for title in named if _values(header, title).share_between(10_000, 10_000_000) > 0.5]


def lookalikes(header: Header) -> dict[str, str]:
    """For each optional column that was not found, an unused title that looks like it.

    Disabled columns are included, so that disabling one does not make its title look like the next.
    """
    rivals = {title for titles in (*header.ambiguous.values(), *header.rivals.values()) for title in titles}
    free = [title for title in header.unused_titles if title not in rivals and not _is_of_warehouse(header, title)]
    wanted = [column for column in header.table_type.columns.values() if _is_lacking(header, column)]
    found: dict[str, str] = {}
    for looks_like in (_by_title, _by_spelling, _by_values):
        for column in wanted if free else ():
            if column.name not in found and (title := looks_like(header, column, free)):
                found[column.name] = title
                free.remove(title)
    has_both = all(name in found or header.has(name) for name in ("lat", "lon"))
    return {name: title for name, title in found.items() if has_both or name not in ("lat", "lon")}


def _is_of_warehouse(header: Header, title: str) -> bool:
    customer = header.title("customer_id") if "order_id" in header.table_type.columns else None
    is_position = not concepts_of(title).isdisjoint(("lat", "lon", "coordinates", "location"))
    return bool(customer and is_position and is_shared_by_many(_values(header, title), _values(header, customer)))


def _is_lacking(header: Header, column: Column) -> bool:
    is_named = bool(header.reading.get(header.setting(column.name)))
    return not is_named and not any(map(header.has, (column.name, *column.parts)))


def _by_title(header: Header, column: Column, titles: list[str]) -> str | None:
    """A title that names the column, but has unknown words or values that do not clearly fit."""
    if column.name in _NOT_CONSTRAINTS:
        return None
    matches = {title: match for title in titles if (match := match_title(title, column))}
    scores = {title: own.score for title, own in matches.items() if _is_plausible(own, _values(header, title), column)}
    return max(scores, key=scores.__getitem__, default=None)


def _is_plausible(match: TitleMatch, values: Values, column: Column) -> bool:
    """A usual name counts even above values that cannot be read, unless they show that it means something else."""
    fit = fit_of(values, column)
    if fit is Fit.EMPTY or values.share(CellKind.DATE) >= 0.5 or (match.is_doubtful and has_seconds(values)):
        return False
    if column.value_type is ValueType.DEGREES:
        return fit is Fit.CLEAR
    if column.value_type is ValueType.TIME_OF_DAY and match.needs_values and values.numbers:
        may_be_minutes = max(values.numbers) > 60 and values.is_whole
        return fit is Fit.CLEAR or (fit is Fit.POSSIBLE and may_be_minutes)
    return fit is not Fit.NONE or not (match.needs_values or match.is_doubtful)


def _by_spelling(header: Header, column: Column, titles: list[str]) -> str | None:
    title = None if column.parts else _misspelt_title(header, column)
    return title if title in titles else None


def _by_values(header: Header, column: Column, titles: list[str]) -> str | None:
    if column.name in _NOT_CONSTRAINTS or (column.name == "window2" and not header.has("window_start")):
        return None
    explaining = _NOT_OF_THE_STOP | _OTHER_MEANINGS.get(column.value_type, set())
    for title in titles:
        if concepts_of(title).isdisjoint(explaining) and is_evident(_values(header, title), column):
            return title
    return None


def _misspelt_title(header: Header, column: Column) -> str | None:
    """A title that is spelt nearly as the column is. One whose words are all known is no misspelling."""
    titles = {snake_case(title): title for title in header.unused_titles if has_unknown_word(title)}
    return next(map(titles.get, get_close_matches(column.name, titles, 1, _MIN_SIMILARITY)), None)


def _values(header: Header, title: str) -> Values:
    return header.sample.values(header.titles.index(title))
