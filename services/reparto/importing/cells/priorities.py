"""Parses an order's priority, which is a whole number or a word."""

import re

from reparto.importing.cells.missing import refuse_spreadsheet_error
from reparto.importing.columns.names import words_of
from reparto.importing.problems import quoted
from reparto.model.messages import Template

_NOT_A_PRIORITY = Template(
    "file.not_a_priority", "{value} is not a priority; write a whole number, or low, normal, high or urgent"
)

_WHOLE_NUMBER = re.compile(r"([+-]?[0-9]{1,9})(?:[.,]0{1,2})?")
_WORDS = {
    -1: "low baja bajo baixa baixo",
    0: "normal medium standard media medio estandar padrao unspecified",
    1: "high alta alto",
    2: "urgent critical urgente critica critico",
}
_BY_WORD = {word: priority for priority, words in _WORDS.items() for word in words.split()} | {"not specified": 0}


def parse_priority(text: str) -> int:
    if found := _WHOLE_NUMBER.fullmatch(text.replace("−", "-")):
        return int(found[1])
    if (priority := _BY_WORD.get(" ".join(words_of(text)))) is None:
        refuse_spreadsheet_error(text)
        raise ValueError(_NOT_A_PRIORITY(value=quoted(text)))
    return priority
