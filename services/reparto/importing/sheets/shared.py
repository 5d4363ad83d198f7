"""What the sheets of an .xlsx workbook share: its texts and its number formats."""

import re

from reparto.importing.limits import SPLIT_IT
from reparto.importing.problems import UnreadableError
from reparto.importing.sheets.encoding import tidy
from reparto.importing.sheets.number_formats import style_of
from reparto.importing.sheets.package import DAMAGED, Package

_MOST_STRINGS = 2_000_000
_MOST_STYLES = 200_000  # Excel stops at 65,490 of each kind
_ESCAPE = re.compile(r"_x(?![Dd][89A-Fa-f])([0-9A-Fa-f]{4})_")


def shown(text: str) -> str:
    """Excel writes the characters that XML lacks as `_x000D_`."""
    return tidy(_ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text).strip()


def read_strings(package: Package, part: str | None) -> list[str]:
    strings: list[str] = []
    runs: list[str] = []
    for name, _, text in package.elements(part) if part and part in package else ():
        if name == "t":
            runs.append(text)
        elif name == "rPh":
            del runs[-1:]
        elif name == "si":
            strings.append(shown("".join(runs)))
            runs.clear()
            if len(strings) > _MOST_STRINGS:
                raise UnreadableError(f"the workbook has more than {_MOST_STRINGS:,} different texts; {SPLIT_IT}")
    return strings


def read_styles(package: Package, part: str | None) -> list[str]:
    """By the number that a cell refers to."""
    codes: dict[int, str] = {}
    format_ids: list[int] = []
    for name, attributes, _ in package.elements(part) if part else ():
        if name == "numFmt":
            codes[int(attributes["numFmtId"])] = attributes.get("formatCode", "")
        elif name == "xf":
            format_ids.append(int(attributes.get("numFmtId", 0)))
        elif name == "cellStyleXfs":
            format_ids.clear()
        elif name == "cellXfs":
            break
        if len(codes) + len(format_ids) > _MOST_STYLES:
            raise UnreadableError(DAMAGED)
    styles = {format_id: style_of(format_id, codes.get(format_id)) for format_id in set(format_ids)}
    return [styles[format_id] for format_id in format_ids]
