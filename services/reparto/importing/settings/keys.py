"""The keys of `depot.toml`, their sections, and how each is written as a line."""

from collections.abc import Mapping

from reparto.importing.problems import split_setting, toml_key, toml_literal
from reparto.importing.settings.reading import CHOICES, FILTER_SECTIONS, POSITIONS, ReadingSettings
from reparto_schemas.fields import DAY_S, format_clock
from reparto_schemas.fleet import BreakRule, TruckSettings

TYPE_KEYS = tuple(field.alias or name for name, field in TruckSettings.model_fields.items())
BREAK_KEYS = tuple(BreakRule.model_fields)
SECTIONS = {
    "depot": ("id", "lat", "lon", "timezone", "opens", "closes", "cutoff"),
    "fleet": (*TYPE_KEYS, "spare_trucks", "service_minutes", "types"),
    "travel": ("speed_kmh", "detour_factor", "osrm_url", "max_snap_km"),
    "territories": ("max_compactness",),
}
SECTION_OF = {key: section for section, keys in SECTIONS.items() for key in keys}
TYPES_HEADING = "[[fleet.types]]"

_HOUR_S = 3600
_LUNCH_S = (11 * _HOUR_S + 1800, 14 * _HOUR_S)


def lines_by_section(settings: Mapping[str, object], reading: ReadingSettings) -> dict[str, dict[str, str]]:
    """Each key's line, except for `types`. A key that a user has chosen is quoted, so that it cannot inject lines."""
    values = {f"{SECTION_OF[key]}.{key}": settings[key] for key in SECTION_OF if key in settings and key != "types"}
    sections: dict[str, dict[str, str]] = {}
    named = {key: own for key, own in reading.items() if split_setting(key)[0] in (*FILTER_SECTIONS, POSITIONS)}
    for name, value in (values | {key: reading[key] for key in CHOICES if key in reading} | named).items():
        section, key = split_setting(name)
        is_list = section in FILTER_SECTIONS
        sections.setdefault(section, {})[key] = key_line(
            key, list(filter(None, str(value).split("\n"))) if is_list else value
        )
    return sections


def type_lines(settings: Mapping[str, object]) -> dict[str, str]:
    """The lines of one type of truck, by key."""
    return {key: key_line(key, settings[key]) for key in TYPE_KEYS if key in settings}


def key_line(key: str, value: object) -> str:
    """A break is an inline table, so that it can stand anywhere among the keys of the fleet or of a type."""
    if isinstance(value, Mapping):
        return f"{key} = {{ {', '.join(key_line(name, value[name]) for name in BREAK_KEYS)} }}"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    return f"{toml_key(key)} = {toml_literal(value)}"


def usual_break(opens_s: int, closes_s: int, minutes: float = 30) -> dict[str, object]:
    """A break at lunchtime, or around the middle of the depot's hours if lunchtime is outside them."""
    closes_s += DAY_S * (closes_s < opens_s)
    middle_s, spread_s = (opens_s + closes_s) // 2, min(_HOUR_S, (closes_s - opens_s) // 4)
    has_lunch = opens_s <= _LUNCH_S[0] and _LUNCH_S[1] < closes_s
    times_s = _LUNCH_S if has_lunch else (middle_s - spread_s, middle_s + spread_s)
    earliest, latest = (format_clock(time_s % DAY_S)[:5] for time_s in times_s)
    return {"minutes": minutes, "earliest": earliest, "latest": latest}
