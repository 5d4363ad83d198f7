"""Scores each of a sheet's titles as a candidate for a column, by its words and by its values."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from itertools import groupby, permutations
from math import isclose
from operator import itemgetter

from reparto.importing.columns.definitions import Column, ValueType
from reparto.importing.columns.fit import ROUND_TIME, Fit, fit_of, has_seconds, is_evident
from reparto.importing.columns.names import (
    OWN_NAME_SCORE,
    UNKNOWN_WORD_PENALTY,
    TitleMatch,
    concepts_of,
    is_per_unit,
    match_title,
    unit_of,
)
from reparto.importing.columns.sample import CellKind, Sample, Values
from reparto.importing.columns.vocabulary import ELSEWHERE

_CLOSE_SCORES = 5
_FIT_PENALTIES = {Fit.CLEAR: 0, Fit.POSSIBLE: 6, Fit.EMPTY: 80, Fit.NONE: 120}
_SPARSE_PENALTY = 23
_CONSTANT_ID_PENALTY, _CONSTANT_NOUN_PENALTY = 15, 25
"""A constant `Client` is likely to be the exporting company. `Client ID` may only be sorted."""
_COUNTER_PENALTY = 2
_REPEATED_LOAD_PENALTY = 15
_UNTITLED_SCORE = -30
_MANY_ROWS = 10
_MAX_COMPARED = 6
_TOLERANCE = 0.02


class Doubt(Enum):
    UNKNOWN_WORDS = auto()
    DOUBTFUL_NAME = auto()
    REPEATED_NUMBERS = auto()


@dataclass(frozen=True)
class ScoredTitle:
    index: int
    score: int
    doubt: Doubt | None = None


def candidates_for(
    column: Column, titles: Mapping[int, str], sample: Sample, *, is_required: bool
) -> list[ScoredTitle]:
    """The titles that may be read as the column, best first. Only a required column makes do with a doubtful one."""
    if own := [ScoredTitle(index, OWN_NAME_SCORE) for index, title in titles.items() if title == column.name]:
        return _without_copies(own, column, titles, sample)
    scored = (_candidate(column, index, title, sample, is_required=is_required) for index, title in titles.items())
    accepts_doubt = is_required and column.value_type not in (ValueType.ID, ValueType.TEXT)
    found = [each for each in scored if each and (accepts_doubt or not each.doubt)]
    found.sort(key=lambda each: -each.score)
    if column.units.assumed and all(_may_name_other_unit(each, column, titles) for each in found):
        return []
    if column.units.assumed and len(found) > 1:
        found = _row_amounts(found, column, titles, sample)
    return _without_copies(found, column, titles, sample)


def is_rival(other: ScoredTitle, best: ScoredTitle) -> bool:
    """Whether another candidate scores nearly as well as the best, or would score more but for an unknown word."""
    is_held_back = other.doubt is Doubt.UNKNOWN_WORDS and other.score + UNKNOWN_WORD_PENALTY > best.score
    return best.score - other.score < _CLOSE_SCORES or is_held_back


def _may_name_other_unit(candidate: ScoredTitle, column: Column, titles: Mapping[int, str]) -> bool:
    """An unknown word may be a unit, as in `Peso (qq)`, unless the title names a known one."""
    return candidate.doubt is Doubt.UNKNOWN_WORDS and not unit_of(titles[candidate.index], column)


def _candidate(column: Column, index: int, title: str, sample: Sample, *, is_required: bool) -> ScoredTitle | None:
    match = match_title(title, column)
    if column.name == "coordinates" and (not match or match.is_doubtful):
        is_ours = concepts_of(title).isdisjoint({*ELSEWHERE, "start"}) and is_evident(sample.values(index), column)
        match = TitleMatch(max(_UNTITLED_SCORE, match.score if match else _UNTITLED_SCORE)) if is_ours else None
    if match is None:
        return None
    values = sample.values(index)
    fit = fit_of(values, column)
    if column.value_type is ValueType.DATE and fit is Fit.NONE and not values.share_matching(r"\d|^[#=]"):
        return None  # `Data` is also an English word
    if not _is_enough(fit, match, column, is_required=is_required):
        return None
    score = match.score - _FIT_PENALTIES[fit]
    doubt = Doubt.UNKNOWN_WORDS if match.has_unknown_words else Doubt.DOUBTFUL_NAME if match.is_doubtful else None
    if is_required and 0 < 2 * len(values.filled) < len(values.cells):
        score -= _SPARSE_PENALTY
    if column.value_type is ValueType.ID:
        if len(values.filled) >= _MANY_ROWS and values.is_constant:
            score -= _CONSTANT_NOUN_PENALTY if len(concepts_of(title)) == 1 else _CONSTANT_ID_PENALTY
        score -= _COUNTER_PENALTY * (column.name == "customer_id" and values.counts_up)
    elif column.units.assumed and values.numbers and max(values.numbers) <= 0:
        score -= _FIT_PENALTIES[Fit.EMPTY]
    elif (
        column.units.assumed and match.needs_values and _may_number_loads(title, values) and not unit_of(title, column)
    ):
        score, doubt = score - _REPEATED_LOAD_PENALTY, Doubt.REPEATED_NUMBERS
    elif column.value_type is ValueType.TIME_OF_DAY and _may_be_recorded(title, match, values):
        doubt = Doubt.DOUBTFUL_NAME
    return ScoredTitle(index, score, doubt)


def _is_enough(fit: Fit, match: TitleMatch, column: Column, *, is_required: bool) -> bool:
    """A usual name of a required or tentative column is taken whatever it holds, so that its bad cells are reported."""
    if fit is Fit.EMPTY:
        return not match.is_doubtful or match.is_plain
    if match.needs_values:
        return fit is Fit.CLEAR
    is_reported = is_required or (column.is_tentative and column.value_type is not ValueType.TIME_OF_DAY)
    return fit is not Fit.NONE or (match.is_plain and is_reported and column.value_type is not ValueType.TEXT)


def _may_be_recorded(title: str, match: TitleMatch, values: Values) -> bool:
    """A title such as `Service Start Time` above times that are not round is a record of what happened."""
    if match.is_plain:
        return match.needs_values and has_seconds(values)
    is_clock = values.share(CellKind.CLOCK, CellKind.DATE_TIME) > 0.5
    return is_clock and "window" not in concepts_of(title) and values.share_matching(ROUND_TIME) < 0.5


def _may_number_loads(title: str, values: Values) -> bool:
    """A load's number is repeated on each of its orders."""
    return "demand" not in title.lower() and values.is_whole and 2 * len(values.distinct) <= len(values.filled)


def _row_amounts(
    found: list[ScoredTitle], column: Column, titles: Mapping[int, str], sample: Sample
) -> list[ScoredTitle]:
    """Drop an amount that another is a multiple or a part of: that of one item, or the total of several rows."""
    quantities = [
        sample.values(index).row_numbers
        for index, title in titles.items()
        if not concepts_of(title).isdisjoint(("quantity", "units", "cases", "pallets", "items"))
    ][:_MAX_COMPARED]
    amounts = {each.index: _converted(each.index, column, titles, sample) for each in found[:_MAX_COMPARED]}
    dropped = set()
    for part, whole in permutations(amounts, 2):
        if any(_is_product(amounts[part], quantity, amounts[whole]) for quantity in quantities):
            dropped.add(part)
        elif not is_per_unit(titles[part]) and _is_total(amounts[part], amounts[whole]):
            dropped.add(whole)
    return [each for each in found if each.index not in dropped] or found


def _converted(index: int, column: Column, titles: Mapping[int, str], sample: Sample) -> list[float | None]:
    factor = column.units.factors.get(unit_of(titles[index], column) or "", 1)
    return [number and number * factor for number in sample.values(index).row_numbers]


def _is_product(each: list[float | None], quantities: list[float | None], whole: list[float | None]) -> bool:
    rows = zip(each, quantities, whole, strict=True)
    return _mostly_equal((one * count, total) for one, count, total in rows if one and total and count and count != 1)


def _is_total(parts: list[float | None], whole: list[float | None]) -> bool:
    """Whether consecutive rows repeat an amount that is the sum of their parts."""
    by_total = groupby(zip(whole, parts, strict=True), itemgetter(0))
    runs = ((total, [part or 0 for _, part in run]) for total, run in by_total)
    return _mostly_equal((sum(run), total) for total, run in runs if total and len(run) > 1)


def _mostly_equal(pairs: Iterable[tuple[float, float]]) -> bool:
    equal = [isclose(one, other, rel_tol=_TOLERANCE) for one, other in pairs]
    return 2 * sum(equal) > len(equal)


def _without_copies(
    found: list[ScoredTitle], column: Column, titles: Mapping[int, str], sample: Sample
) -> list[ScoredTitle]:
    """Drop the candidates that say the same as the best, if the sample is enough to tell."""
    if len(found) < 2:
        return found
    best, values = found[0], sample.values(found[0].index)
    if not sample.is_whole_table and len(values.distinct) < 2:
        return found

    def is_copy(other: ScoredTitle) -> bool:
        if unit_of(titles[other.index], column) == unit_of(titles[best.index], column):
            return sample.values(other.index).cells == values.cells
        pairs = zip(*(_converted(each.index, column, titles, sample) for each in (best, other)), strict=True)
        return _mostly_equal((one, two) for one, two in pairs if one and two)

    return [best, *(other for other in found[1:] if not is_copy(other))]
