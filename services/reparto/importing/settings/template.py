"""Writes the commented `depot.toml` from which a new user starts."""

from collections.abc import Mapping
from typing import Any

from reparto.importing.preview import MonthPreview
from reparto.importing.problems import BAD_ROWS, FileProblem, split_setting
from reparto.importing.settings.depot import GUESSED
from reparto.importing.settings.keys import TYPES_HEADING, key_line, lines_by_section, type_lines, usual_break
from reparto.importing.settings.reading import FILTER_SECTIONS
from reparto.importing.settings.suggestion import GUESSED_SETTINGS
from reparto_schemas.fields import DAY_S, format_clock, parse_clock
from reparto_schemas.uploads import TableTaken

_COMMENTS = {
    "id": "territories are named after it: main-01, main-02, ...",
    "detour_factor": "road distance divided by straight-line distance",
    "count": "how many there are; without it, as many as are needed",
    "spare_trucks": "how many more may be called, of types with no count",
    "starts": "a truck's own hours, within the depot's",
    "max_shift_minutes": "from leaving to the last return",
    "break": "it starts between the two",
    "trips": "the most in a day",
    "reload_minutes": "between two trips",
    "cost_per_month": "with costs, the plan is the cheapest and not the one with the fewest trucks",
}
_EXAMPLE_TYPES = ({"name": "large", "count": 4, "cost_per_month": 1500}, {"name": "van", "capacity_kg": 1200})
_OPTIONAL = {
    "travel": ['osrm_url = "http://127.0.0.1:5000"', 'matrix = "times.csv"'],
    "territories": ["max_compactness = 10"],
}


def depot_template(preview: MonthPreview, known: Mapping[str, object]) -> str:
    """`known` are the settings that the user has given. Each open question gets its answers as commented lines."""
    guessed, settings = set(preview.guessed) - known.keys(), {"lat": 0.0, "lon": 0.0, **preview.depot, **known}
    blocks: dict[str, list[str]] = {"depot": [], "fleet": [], "travel": [], "territories": []}
    for section, lines in lines_by_section(settings, preview.reading).items():
        blocks.setdefault(section, []).extend(_explained(key, line, key in guessed) for key, line in lines.items())
    blocks["fleet"] += _fleet_examples(settings) + _types(settings, known)
    for section, optional in _OPTIONAL.items():
        blocks[section] += [f"# {line}" for line in optional]
    for problem in preview.errors + preview.warnings:
        if problem.setting:
            blocks.setdefault(split_setting(problem.setting)[0], []).extend(_question(problem))
    for table in preview.tables:
        if mapping := _column_mapping(table):
            blocks.setdefault(f"files.{table.table}.columns", []).extend(mapping)
    top = f"# Correct each line marked {GUESSED}, and remove that word. `reparto check` then says what is left to do.\n"
    return "\n".join([top, *(f"[{name}]\n" + "".join(f"{line}\n" for line in lines) for name, lines in blocks.items())])


def _explained(key: str, line: str, is_guess: bool = False) -> str:
    comment = f"{GUESSED}: {GUESSED_SETTINGS[key]}" if is_guess else _COMMENTS.get(key)
    return f"{line:<32} # {comment}" if comment else line


def _fleet_examples(settings: Mapping[str, Any]) -> list[str]:
    """Each example suits the depot's hours, so that it works as it stands."""
    opens_s, closes_s = parse_clock(settings["opens"]), parse_clock(settings["closes"])
    examples = {
        "spare_trucks": 2,
        "starts": format_clock((opens_s + 1800) % DAY_S)[:5],
        "ends": format_clock((closes_s - 1800) % DAY_S)[:5],
        "max_shift_minutes": 600,
        "break": usual_break(opens_s, closes_s),
        "trips": 2,
        "reload_minutes": 30,
        "cost_per_month": 900,
        "cost_per_day": 30,
        "cost_per_hour": 12,
        "cost_per_km": 0.3,
    }
    return [_explained(key, f"# {key_line(key, value)}") for key, value in examples.items()]


def _types(settings: Mapping[str, Any], known: Mapping[str, object]) -> list[str]:
    """The suggested types, or else commented examples."""
    lines = ["", "# Each type of truck has a block. A key that it leaves out has the value under [fleet]."]
    for own in settings.get("types", ()):
        given = {key: line for key, line in type_lines(own).items() if key not in known}
        lines += [TYPES_HEADING, _explained("types", given.pop("name"), is_guess=True)]
        lines += [_explained(key, line, is_guess=True) for key, line in given.items()]
        lines += [_explained("count", "# count = 4"), ""]
    for own in () if "types" in settings else _EXAMPLE_TYPES:
        commented = [
            f"# {line}" if key != "count" else _explained(key, f"# {line}") for key, line in type_lines(own).items()
        ]
        lines += [f"# {TYPES_HEADING}", *commented, ""]
    return lines[:-1]


def _question(problem: FileProblem) -> list[str]:
    setting = problem.setting or ""
    if setting == BAD_ROWS:
        return ["# Some rows cannot be used. To plan the rest, remove the # here:", _comment(_line(setting, "skip"))]
    is_filter = split_setting(setting)[0] in FILTER_SECTIONS
    answers = dict.fromkeys(["\n".join(problem.choices), ""]) if is_filter else problem.choices[:30]
    return [
        _comment(f"{problem.message}. Remove the # from one of these:"),
        *(_comment(_line(setting, own)) for own in answers),
    ]


def _column_mapping(table: TableTaken) -> list[str]:
    """The mapping is written as comments, so that next month's export may have other headers."""
    renamed = [column for column in table.columns if column.header not in (None, column.column)]
    lines = [_comment(_line(column.setting, column.header or "")) for column in renamed]
    return lines and [_comment(f"Found in {table.source}. To use another header, remove the # and name it."), *lines]


def _line(setting: str, value: str) -> str:
    section, key = split_setting(setting)
    return lines_by_section({}, {setting: value})[section][key]


def _comment(text: str) -> str:
    return f"# {''.join(filter(str.isprintable, text))}"
