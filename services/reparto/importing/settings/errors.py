"""Words the mistakes in `depot.toml` for someone who is editing the file."""

from collections.abc import Collection, Mapping
from typing import Any

from pydantic_core import ErrorDetails

from reparto.importing.problems import closest, quoted
from reparto.importing.settings.keys import SECTION_OF, SECTIONS, TYPES_HEADING, key_line, usual_break
from reparto.importing.settings.reading import BAD_SETTING, CHOICES, UNKNOWN_SETTING, WRITE_TEXT
from reparto.importing.settings.toml import KeyPath
from reparto.model.messages import Template, code_of
from reparto.model.validation import error_cause
from reparto_schemas.fields import DAY_S, parse_clock
from reparto_schemas.fleet import DEFAULT_TYPE

MISPLACED = Template("setting.misplaced", "{key} is misplaced; move it under [{section}]")
_UNKNOWN_SECTION = Template("setting.unknown_section", "there is no section {section}; use {known}")
_MISSPELT_SECTION = Template("setting.misspelt_section", "there is no section {section}; write [{similar}]")
_MISSPELT = Template("setting.misspelt", "there is no setting {key}; did you mean {similar}?")
_IN_OTHER_SECTION = Template("setting.in_other_section", "there is no setting {key}; move it under [{section}]")
_WRITE_INSTEAD = Template("setting.write_instead", "there is no setting {key}; in its place, write: {line}")
_UNKNOWN_IN_TABLE = Template("setting.unknown_in_table", "there is no setting {key}; use {known:or}")
_MISSING = Template("setting.missing", "{key} is missing; add it under [{section}]")
_INCOMPLETE_BREAK = Template("setting.incomplete_break", "the break has no {key}; add {line}")
_BAD_BREAK = Template("setting.bad_break", "a break needs its length and when it may start; write: {line}")
_BAD_TYPES = Template("setting.bad_types", "begin each type with the line {heading}, and give its name below that")
_REFUSED = Template("setting.refused", "{key} {cause}")
_SAME_HOURS = Template("setting.bad_hours", '{cause}; for a whole day, write opens = "00:00" and closes = "24:00"')
_BAD_LAT = Template("setting.bad_lat", "lat cannot be {value}; {cure}. Are lat and lon swapped?")
_IN_TYPE = Template("setting.in_type", "type {name}: {cause}")
_CURES = {
    "float_type": Template("setting.write_number", "write a number, without quotes"),
    "int_type": Template("setting.write_integer", "write a whole number, without quotes"),
    "finite_number": Template("setting.write_finite_number", "write an ordinary number"),
    "string_type": WRITE_TEXT,
    "string_too_short": Template("setting.write_name", "write a short name"),
    "greater_than": Template("setting.write_more_than", "write more than {gt:g}"),
    "greater_than_equal": Template("setting.write_at_least", "write at least {ge:g}"),
    "less_than_equal": Template("setting.write_at_most", "write at most {le:g}"),
}
"""By the type of pydantic's error."""
_WRITE_ONE_WORD = Template("setting.write_one_word", "write it without spaces, as in small-van")
_TOO_MANY_TYPES = Template(
    "setting.too_many_types", "there are more than {max_length} types; join those that are alike"
)

_FLEET_SECTIONS = {"break": "fleet.break", "types": "[fleet.types]"}
_OTHER_WORDS = {
    "count": ("number", "quantity", "trucks", "vehicles"),
    "trips": ("max_trips", "reloads"),
    "types": ("truck_types", "vehicle_types"),
    "minutes": ("duration", "length"),
    "earliest": ("start", "starts", "from", "after"),
    "latest": ("end", "ends", "to", "until", "before"),
    "id": ("name",),
}
"""What users write for a key, where it is not a misspelling."""
_KEY_FOR_ERROR = {"invalid.type_name": "name", "invalid.type_hours": "starts", "invalid.break": "break"}


def unknown_section(section: str) -> str:
    known = {name: name for name in (*SECTIONS, "files")} | _FLEET_SECTIONS
    if similar := closest(section, known):
        return _MISSPELT_SECTION(section=quoted(section), similar=known[similar])
    return _UNKNOWN_SECTION(section=quoted(section), known=(*SECTIONS, "files"))


def unknown_key(key: str, value: object, known: Collection[str], settings: Mapping[str, Any]) -> str:
    """`known` are the keys that may stand where this one does, and `settings` are the depot's."""
    if "break" in known and not isinstance(value, dict) and (line := _replacement(key.lower(), value, settings)):
        return _WRITE_INSTEAD(key=quoted(key), line=line)
    meant = next((name for name in known if key.lower() in _OTHER_WORDS.get(name, ())), None)
    dotted = next((name for name in CHOICES if name.endswith(f".{key}")), None)
    if not meant and dotted and (known is SECTION_OF or dotted.count(".") == 1):
        return _IN_OTHER_SECTION(key=quoted(key), section=dotted.rpartition(".")[0])
    if not meant and key in SECTION_OF:
        return MISPLACED(key=key, section=SECTION_OF[key])
    if similar := meant or closest(key, known):
        return _MISSPELT(key=quoted(key), similar=similar)
    return UNKNOWN_SETTING(key=quoted(key)) if known is SECTION_OF else _UNKNOWN_IN_TABLE(key=quoted(key), known=known)


def in_type(path: KeyPath, settings: Mapping[str, Any], message: str) -> str:
    """Names the type that the key at `path` belongs to, if any. A type with no name goes by its number."""
    if len(path) < 3 or not isinstance(index := path[1], int):
        return message
    name = settings["types"][index].get("name")
    return _IN_TYPE(name=quoted(name) if name and isinstance(name, str) else index + 1, cause=message)


def explain(detail: ErrorDetails, settings: Mapping[str, Any]) -> tuple[KeyPath, str]:
    """Returns the key that a validation error is about, and its message."""
    if path := detail["loc"]:
        return path, in_type(path, settings, _explain_key(path, detail, settings))
    cause = error_cause(detail)
    if code_of(cause) == "invalid.depot_hours":
        return ("closes",), _SAME_HOURS(cause=cause)
    types = settings.get("types", ())
    if code_of(cause) == "invalid.no_capacity" and not types:
        return ("capacity_kg",), _MISSING(key="capacity_kg", section="fleet")
    key, default_name = _KEY_FOR_ERROR.get(cause.code, "count"), settings.get("name", DEFAULT_TYPE)
    for index, own in reversed(list(enumerate(types))):
        if own.get("name", default_name) == cause.params.get("name") and (key != "break" or key in own):
            return ("types", index, key), cause
    return (key,), cause


def _explain_key(path: KeyPath, detail: ErrorDetails, settings: Mapping[str, Any]) -> str:
    key, kind, context, cause = str(path[-1]), detail["type"], detail.get("ctx", {}), error_cause(detail)
    if kind == "missing" and "break" in path:
        return _INCOMPLETE_BREAK(key=key, line=key_line(key, _break_for(settings, None)[key]))
    if kind == "missing":
        return _MISSING(key=key, section=SECTION_OF[key])
    if key == "break":
        return _BAD_BREAK(line=key_line(key, _break_for(settings, detail["input"])))
    if path[0] == "types" and len(path) < 3:
        return _TOO_MANY_TYPES(**context) if kind == "too_long" else _BAD_TYPES(heading=TYPES_HEADING)
    if kind == "value_error":
        return _REFUSED(key=key, cause=cause)
    value, cure = quoted(detail["input"]), _CURES[kind](**context) if kind in _CURES else cause
    if key == "lat" and context:
        return _BAD_LAT(value=value, cure=cure)
    is_spaced = key == "name" and kind == "string_pattern_mismatch"
    return BAD_SETTING(key=key, value=value, cure=_WRITE_ONE_WORD() if is_spaced else cure)


def _replacement(key: str, value: object, settings: Mapping[str, Any]) -> str | None:
    """The line that does what a key such as `break_minutes` or `max_hours` was meant to do."""
    words = set(key.split("_"))
    if words & {"break", "lunch"}:
        return key_line("break", _break_for(settings, value))
    if words & {"hours", "shift"} and not words & {"cost", "start", "starts", "end", "ends"} and _is_minutes(value):
        is_in_hours = "hours" in words or ("minutes" not in words and float(str(value)) <= 24)
        minutes = round(float(str(value)) * (60 if is_in_hours else 1))
        return key_line("max_shift_minutes", minutes) if _is_minutes(minutes) else None
    return None


def _break_for(settings: Mapping[str, Any], minutes: object) -> dict[str, object]:
    try:
        hours_s = parse_clock(settings.get("opens")), parse_clock(settings.get("closes"))
    except ValueError:
        hours_s = 0, DAY_S
    return usual_break(*hours_s, float(str(minutes))) if _is_minutes(minutes) else usual_break(*hours_s)


def _is_minutes(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and 1 <= value <= DAY_S / 60
