"""Parses lists of weekdays, such as `Mon, Thu`, `lun-vie` and `L M X J V`."""

import re

from reparto.importing.columns.names import words_of
from reparto.importing.problems import quoted
from reparto.model.messages import Template

_NOT_WEEKDAYS = Template("file.not_weekdays", "{value} is not a list of weekdays; write it as in mon wed fri")

_NAMES = (
    "monday lunes segunda, tuesday martes terca, wednesday miercoles quarta, thursday jueves quinta, "
    "friday viernes sexta, saturday sabado, sunday domingo"
)
_BY_NAME = {
    name[:length]: day
    for day, names in enumerate(_NAMES.split(","))
    for name in names.split()
    for length in (3, 4, 5, None)
} | {name: day for names in ("mo tu we th fr sa su", "lu ma mi ju vi sa do") for day, name in enumerate(names.split())}
_INITIALS = ("lmxjvsd", "mtwrfsu")
_RANGE = re.compile(r"(\w{2,})\.? ?(?:[-–]| to | a ) ?(\w{2,})\.?")
_JOINING_WORDS = {"and", "y", "e", "feira"}


def parse_weekdays(text: str) -> tuple[int, ...]:
    """Monday is 0. Two names with a dash are a range. `M` alone is refused, because in Spanish it is Tuesday."""
    words = [word for word in words_of(text.lower()) if word not in _JOINING_WORDS]
    ends = [_BY_NAME.get("".join(words_of(end))) for end in found.groups()] if (found := _RANGE.fullmatch(text)) else []
    if len(ends) == 2 and ends[0] is not None and ends[1] is not None:
        return tuple(sorted((ends[0] + step) % 7 for step in range((ends[1] - ends[0]) % 7 + 1)))
    if words and all(word in _BY_NAME for word in words):
        return tuple(sorted({_BY_NAME[word] for word in words}))
    letters = "".join(words)
    fitting = [own for own in _INITIALS if letters and len(set(letters) & set(own)) == len(letters)]
    if len(meanings := {tuple(sorted(map(own.index, letters))) for own in fitting}) == 1:
        return meanings.pop()
    raise ValueError(_NOT_WEEKDAYS(value=quoted(text)))
