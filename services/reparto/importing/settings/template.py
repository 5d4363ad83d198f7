"""Writes the commented `depot.toml` from which a new user starts."""

from collections.abc import Mapping

from reparto.importing.preview import MonthPreview
from reparto.importing.problems import FileProblem
from reparto.importing.settings.depot import GUESSED
from reparto.importing.settings.keys import lines_by_section
from reparto.importing.settings.suggestion import GUESSED_SETTINGS
from reparto.importing.tables.mapping import TableMapping

_COMMENTS = {
    "id": "territories are named after it: main-01, main-02, ...",
    "detour_factor": "road distance divided by straight-line distance",
}
_OPTIONAL = {
    "fleet": ["spare_trucks = 2"],
    "travel": ['osrm_url = "http://127.0.0.1:5000"', 'matrix = "times.csv"'],
    "territories": ["max_compactness = 10"],
}


def depot_template(preview: MonthPreview, known: Mapping[str, object]) -> str:
    """`known` are the settings that the user has given. Each open question gets its answers as commented lines."""
    guessed = set(preview.guessed) - known.keys()
    blocks: dict[str, list[str]] = {"depot": [], "fleet": [], "travel": [], "territories": []}
    for section, lines in lines_by_section({"lat": 0.0, "lon": 0.0, **preview.depot, **known}, preview.reading).items():
        for key, line in lines.items():
            comment = f"{GUESSED}: {GUESSED_SETTINGS[key]}" if key in guessed else _COMMENTS.get(key)
            blocks.setdefault(section, []).append(f"{line:<32} # {comment}" if comment else line)
    for section, optional in _OPTIONAL.items():
        blocks[section] += [f"# {line}" for line in optional]
    for problem in preview.errors + preview.warnings:
        if problem.setting:
            blocks.setdefault(problem.setting.rpartition(".")[0], []).extend(_question(problem))
    for table in preview.tables:
        if mapping := _column_mapping(table):
            blocks.setdefault(f"files.{table.table}.columns", []).extend(mapping)
    top = f"# Correct each line marked {GUESSED}, and remove that word. `reparto check` then says what is left to do.\n"
    return "\n".join([top, *(f"[{name}]\n" + "".join(f"{line}\n" for line in lines) for name, lines in blocks.items())])


def _question(problem: FileProblem) -> list[str]:
    return [
        _comment(f"{problem.message}. Remove the # from one of these:"),
        *(_comment(_line(problem.setting or "", choice)) for choice in problem.choices[:30]),
    ]


def _column_mapping(table: TableMapping) -> list[str]:
    """The mapping is written as comments, so that next month's export may have other headers."""
    renamed = [column for column in table.columns if column.header not in (None, column.column)]
    lines = [_comment(_line(column.setting, column.header or "")) for column in renamed]
    return lines and [_comment(f"Found in {table.source}. To use another header, remove the # and name it."), *lines]


def _line(setting: str, value: str) -> str:
    section, _, key = setting.rpartition(".")
    return lines_by_section({}, {setting: value})[section][key]


def _comment(text: str) -> str:
    return f"# {''.join(filter(str.isprintable, text))}"
