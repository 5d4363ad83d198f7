"""Judges how well a sample of values fits a column, whatever its title."""

import re
from enum import IntEnum
from math import inf

from reparto.importing.columns.definitions import TRAVEL_TIME, Column, ValueType
from reparto.importing.columns.sample import CellKind, Values

_MOST = 0.5
"""A column may hold some bad cells. They are reported when it is read."""
_FEW, _NEARLY_ALL = 0.1, 0.8
ROUND_TIME = r"(?<![\d:])\d\d?(?:[:h]\d[05](?::00)?(?![\d:])| ?[ap])"
_NOT_A_WINDOW = r"^\d\d? ?(?:[-–—]|a|to) ?(?:[1-6]$|\d\d? (?:business |working )?(?:day|d[ií]a|week|semana))"
"""A lead time such as `2-3 days`, or hours such as `9-5` that do not say which half of the day they mean."""
_NOT_HOURS = r"^(?:(?:1|2[5-9]|[3-9]\d)-\d\d?|\d\d?-(?:1|2[5-9]|[3-9]\d))$"
"""Two numbers that cannot both be read as hours, such as a warehouse's slot `31-4`."""
_TOO_MANY_VISITS = 15
_MAX_PAIRS_EACH = 1.25
_MAX_DEGREES_APART = 20
_MANY_CUSTOMERS = 10
_SERIAL_DAYS, _COMPACT_DAYS = (36_526, 55_000), (2000_01_01, 2050_12_31)


class Fit(IntEnum):
    NONE = 0
    EMPTY = 1
    POSSIBLE = 2
    CLEAR = 3


def fit_of(values: Values, column: Column) -> Fit:
    if not values.filled:
        return Fit.EMPTY
    is_possible, is_clear = _tests(values, column)
    return Fit.CLEAR if is_clear else Fit.POSSIBLE if is_possible else Fit.NONE


def is_evident(values: Values, column: Column) -> bool:
    """Whether the values alone suggest the column. Windows are told from recorded times by their round minutes."""
    match column.name:
        case "coordinates":
            return (
                min(values.share(CellKind.POINT), values.share_matching(r"point|[.,]\d{2}.*[.,]\d{2}")) >= _NEARLY_ALL
            )
        case "lat" | "lon":
            is_precise = values.share_matching(r"[.,]\d{4}") >= _NEARLY_ALL and fit_of(values, column) is Fit.CLEAR
            return is_precise and _is_one_region(values)
        case "window" | "window2":
            return min(values.share(CellKind.TIME_RANGE), values.share_matching(r":|\d ?[ap]\.?m|\dh")) >= _NEARLY_ALL
        case "window_start" | "window_end":
            is_round = values.share_matching(ROUND_TIME) >= _NEARLY_ALL
            return is_round and values.share(CellKind.CLOCK, CellKind.DATE_TIME) >= _NEARLY_ALL
        case "visit_days":
            return values.share(CellKind.WEEKDAYS) >= _NEARLY_ALL
        case "date":
            return values.share(CellKind.DATE, CellKind.DATE_TIME) >= _NEARLY_ALL
    units = "|".join(re.escape(unit) for unit in column.units.factors if len(unit) > 1)
    return bool(units) and values.share_matching(rf"^[\d.,]+ ?(?:{units})$") >= _NEARLY_ALL


def has_seconds(values: Values) -> bool:
    """Whether most times are given to the second, as records are and windows are not."""
    return values.share_matching(r"\d:\d\d:(?!00|59)\d\d") > _MOST


def names_positions(ids: Values, positions: Values) -> tuple[bool, bool]:
    """Whether an id usually has one position, and whether a position usually has one id."""
    pairs = {pair for pair in zip(ids.cells, positions.cells, strict=True) if all(pair)}
    id_count, position_count = (len({pair[side] for pair in pairs}) for side in (0, 1))
    return len(pairs) <= _MAX_PAIRS_EACH * id_count + 1, len(pairs) <= _MAX_PAIRS_EACH * position_count + 1


def is_shared_by_many(positions: Values, customers: Values) -> bool:
    """Whether many customers share each position, as they do their warehouse's."""
    pairs = [pair for pair in zip(positions.cells, customers.cells, strict=True) if pair[0].strip("0.,")]
    position_count, customer_count = (len({pair[side] for pair in pairs}) for side in (0, 1))
    return customer_count >= _MANY_CUSTOMERS * position_count > 0


def _tests(values: Values, column: Column) -> tuple[bool, bool]:
    """Whether the values could be the column's, and whether they clearly are of its type."""
    is_numeric = values.share(CellKind.NUMBER) >= _MOST
    match column.value_type:
        case ValueType.ID:
            is_possible = values.share(CellKind.DATE, CellKind.DATE_TIME, CellKind.POINT, CellKind.CLOCK) < _MOST
            is_code = values.share_matching(r"^\S*\d\S*$") >= _MOST > values.share_matching(r"^-?\d+[.,]\d*[1-9]$")
            return is_possible, is_possible and is_code
        case ValueType.DATE:
            numbered = values.share_between(*_SERIAL_DAYS) + values.share_between(*_COMPACT_DAYS)
            is_clear = values.share(CellKind.DATE, CellKind.DATE_TIME) + numbered >= _MOST
            return values.share_matching(r"\d[-/.]\w+[-/. ]\d") >= _MOST, is_clear
        case ValueType.DEGREES if column.parts:
            return values.share(CellKind.POINT) > 0, values.share(CellKind.POINT) >= _MOST
        case ValueType.DEGREES:
            is_in_range = values.share_between(-180, 180) + values.share_matching(r"\d[°º] ?\d") >= _MOST
            low, high = _usual_range(values)
            is_clear = high - low < _MAX_DEGREES_APART and values.share_matching(r"\d[.,°º] ?\d") >= _MOST
            return is_in_range, is_in_range and is_clear
        case ValueType.TIME_OF_DAY if column.parts:
            is_possible = values.share(CellKind.DATE, CellKind.DATE_TIME, CellKind.CLOCK, CellKind.NUMBER) < _MOST
            if values.share_matching(_NOT_HOURS) > _FEW:
                return False, False
            is_clear = values.share(CellKind.TIME_RANGE) - values.share_matching(_NOT_A_WINDOW) >= _MOST
            return is_possible and values.share_matching(r"\d\D+\d") >= _MOST, is_clear
        case ValueType.TIME_OF_DAY:
            is_possible = (
                values.share(CellKind.DATE, CellKind.TIME_RANGE) < _MOST <= values.share_matching(r"^\d.{0,11}$")
            )
            return is_possible, values.share(CellKind.CLOCK, CellKind.DATE_TIME) >= _MOST or (
                is_numeric and _are_times(values)
            )
        case ValueType.SERVICE_TIME:
            return False, values.share(CellKind.NUMBER, CellKind.CLOCK) >= _MOST
        case ValueType.AMOUNT:
            is_duration = column is TRAVEL_TIME and values.share(CellKind.CLOCK) >= _MOST
            return is_numeric or is_duration, is_numeric and not values.looks_like_id
        case ValueType.TEXT if column.name == "visit_days":
            return True, values.share(CellKind.WEEKDAYS) >= _MOST
        case ValueType.TEXT if column.name == "visits_per_week":
            is_possible = values.share(CellKind.WEEKDAYS) + values.share_between(_TOO_MANY_VISITS, inf) < _MOST
            return is_possible, values.share_between(0, 7) >= _MOST
        case ValueType.TEXT if column.name == "item":
            return True, not values.counts_up and 2 * len(values.distinct) <= len(values.filled)
        case ValueType.TEXT if column.name == "name":
            return False, not is_numeric
    return True, values.share(CellKind.POINT) < _MOST


def _are_times(values: Values) -> bool:
    """Whether numbers look like fractions of a day, hours, or round times such as 480 and 0800, and not like codes."""
    numbers = [number for number in values.numbers if number >= 0]
    if (latest := max(numbers, default=0)) <= 24:
        at_night = sum(1 <= number < 4 for number in numbers)
        return 0 < latest < 1 or (latest >= 5 and at_night <= len(numbers) / 20)
    is_round = all(number % 5 == 0 or number % 100 == 59 for number in numbers)
    return is_round and 300 <= latest <= 2400 and any(number % 1000 for number in numbers)


def _is_one_region(values: Values) -> bool:
    """Whether the numbers lie within a few degrees of each other, away from 0, as a depot's customers do."""
    low, high = _usual_range(values)
    return 0 < high - low < min(5, abs(low), abs(high))


def _usual_range(values: Values) -> tuple[float, float]:
    """The range of the middle half of the numbers, apart from 0, which stands for a failed address search."""
    numbers = sorted(number for number in values.numbers if number and abs(number) <= 180)
    return (numbers[len(numbers) // 4], numbers[-1 - len(numbers) // 4]) if numbers else (0, 0)
