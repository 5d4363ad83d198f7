"""The commented `depot.toml` that a new user starts from."""

from collections.abc import Mapping

from reparto.importing.preview import MonthPreview
from reparto.importing.problems import FileProblem
from reparto.importing.settings.depot import GUESSED, by_section
from reparto.importing.settings.suggestion import GUESSES
from reparto.importing.tables.history import TableUse

_REMARKS = {
    "id": "territories are named after it: main-01, main-02, ...",
    "detour_factor": "road over straight distance",
}
_OPTIONAL = {
    "fleet": ["spare_trucks = 2"],
    "travel": ['osrm_url = "http://127.0.0.1:5000"', 'matrix = "times.csv"'],
    "territories": ["max_compactness = 10"],
}


def depot_template(found: MonthPreview, known: Mapping[str, object]) -> str:
    """`known` are the settings that the user has given. What is in doubt is there to be uncommented."""
    guessed = set(found.guessed) - known.keys()
    blocks: dict[str, list[str]] = {"depot": [], "fleet": [], "travel": [], "territories": []}
    for section, lines in by_section({"lat": 0.0, "lon": 0.0, **found.depot, **known}, found.reading).items():
        for key, line in lines.items():
            remark = f"{GUESSED}: {GUESSES[key]}" if key in guessed else _REMARKS.get(key)
            blocks.setdefault(section, []).append(f"{line:<32} # {remark}" if remark else line)
    for section, optional in _OPTIONAL.items():
        blocks[section] += [f"# {line}" for line in optional]
    for problem in found.errors + found.warnings:
        if problem.setting:
            blocks.setdefault(problem.setting.rpartition(".")[0], []).extend(_question(problem))
    for table in found.tables:
        if lines_taken := _taken(table):
            blocks.setdefault(f"files.{table.table}.columns", []).extend(lines_taken)
    top = f"# Correct each line marked {GUESSED}, and remove that word. `reparto check` then says what is left to do.\n"
    return "\n".join([top, *(f"[{name}]\n" + "".join(f"{line}\n" for line in lines) for name, lines in blocks.items())])


def _question(problem: FileProblem) -> list[str]:
    return [
        _comment(f"{problem.message}. Remove the # from one of these:"),
        *(_comment(_line(problem.setting or "", choice)) for choice in problem.choices[:30]),
    ]


def _taken(table: TableUse) -> list[str]:
    """As comments, so that next month's export may have other headers."""
    uses = [use for use in table.columns if use.header not in (None, use.column)]
    lines = [_comment(_line(use.setting, use.header or "")) for use in uses]
    return lines and [_comment(f"Found in {table.source}. To take another header, remove the # and name it."), *lines]


def _line(setting: str, value: str) -> str:
    section, _, key = setting.rpartition(".")
    return by_section({}, {setting: value})[section][key]


def _comment(text: str) -> str:
    return f"# {''.join(filter(str.isprintable, text))}"
