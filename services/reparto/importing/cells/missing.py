"""Recognises the texts that programs write where they have no value, or where a formula or a geocoder failed."""

import re

from reparto.model.messages import Template

_SPREADSHEET_ERROR = Template(
    "file.spreadsheet_error", "{value} is a spreadsheet's error; correct the formula that gives it"
)

_USUAL_ERRORS = (
    "#N/A #REF! #VALUE! #NAME? #DIV/0! #NULL! #NUM! #SPILL! #CALC! #ERROR! "
    "#N/D #¡REF! #¡VALOR! #¿NOMBRE? #¡DIV/0! #¡NULO! #¡NUM! #VALOR! #NOME? #NULO! #NÚM! "
    "#VALEUR! #NOM? #NOMBRE! #NV #WERT! #BEZUG! #ZAHL! #VALORE! #RIF! #N/B #WAARDE! #VERW! #N/D!"
)
SPREADSHEET_ERRORS = frozenset(_USUAL_ERRORS.split())
"""An id or a note may begin with # too, so only these count as errors there."""
_NULLS = frozenset({"NULL", "null", "\\N", "N/A", "n/a"})
_FROM_PROGRAMS = {"NaN", "nan", "None", "<NA>", "NaT", "(null)", "undefined"}
BLANKS = _NULLS | {"-", "NA", "S/I", "s/i"}
NO_VALUE = BLANKS | _FROM_PROGRAMS
NO_TEXT = _NULLS | _FROM_PROGRAMS | SPREADSHEET_ERRORS

_ANY_ERROR = r"#[¡¿#]*(?:[^\W\d].{0,24})?|Err: ?[0-9]{3}"  # in any language, and as LibreOffice numbers them
_FAILURE_WORD = (
    "no|not|none|null|nil|nan|na|inf|infinity|false|error|err|fail|failed|failure|invalid|unknown|undefined|missing|"
    "empty|pending|unmatched|unavailable|notfound|tbd|zero|denied|limit|timeout|"
    "sin|nulo|desconocid[oa]|pendiente|fall[oó]|inv[aá]lid[oa]|n[aã]o|sem|erro|falha|desconhecid[oa]|pendente"
)
_ERROR = re.compile(_ANY_ERROR)
_FAILED_COORDINATE = re.compile(
    rf"{_ANY_ERROR}|-?9{{3,}}(?:[.,][09]+)?|[-–—?.*]+|[ns][/.][adi]\.?|error\b.*"
    rf"|(?:\D{{0,60}}[\W_])?(?:{_FAILURE_WORD})(?:[\W_]\D{{0,60}})?",
    re.IGNORECASE,
)


def is_failed_coordinate(text: str) -> bool:
    """Whether the text is an error, a sentinel such as -999, or words such as `not found`."""
    return text in NO_VALUE or (len(text) < 130 and bool(_FAILED_COORDINATE.fullmatch(text)))


def is_spreadsheet_error(text: str) -> bool:
    """For a cell that should hold a number, a date or a time."""
    return bool(_ERROR.fullmatch(text))


def refuse_spreadsheet_error(text: str) -> None:
    """A parser calls this before it gives a less helpful cause."""
    if is_spreadsheet_error(text):
        raise ValueError(_SPREADSHEET_ERROR(value=text))
