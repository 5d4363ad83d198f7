"""Finds the latitude and the longitude in a cell that holds both."""

import re

from reparto.importing.cells.missing import is_failed_coordinate

_WORD = r"[^\s;,()\[\]{}\"']+"
_DECIMAL = r"[-+]?[0-9]{1,3}\.[0-9]+"
_USUAL_PAIR = re.compile(rf"({_DECIMAL}), ?({_DECIMAL})")
_PAIRS = (
    re.compile(r"\(?(?P<lat>[^\s;,]+[.,][^\s;,]+)(?: ?[;,] ?| )(?P<lon>[^\s;,]+[.,][^\s;,)]+)\)?"),
    # Whole degrees, or words. `41,65` is one number with a decimal comma.
    re.compile(rf"(?!-?[0-9]+,0*[1-9][0-9]*$)\(?(?P<lat>{_WORD}) ?[;,] ?(?P<lon>{_WORD})\)?"),
)
_EMBEDDED = (
    # Well-known text and GeoJSON give the longitude first, and may add a height.
    re.compile(rf"POINT ?Z?M? ?\(\(? ?(?P<lon>{_WORD}) (?P<lat>{_WORD})(?: {_WORD}){{0,2}} ?\)\)?$", re.IGNORECASE),
    re.compile(rf"""coordinates["'] ?: ?\[ ?(?P<lon>{_WORD}) ?, ?(?P<lat>{_WORD})(?: ?, ?{_WORD})? ?\]"""),
    re.compile(
        rf"""^(?=.*["']lat(?:itude)?["'] ?: ?["']?(?P<lat>{_WORD}))"""
        rf"""(?=.*["'](?:lng|lon|longitude)["'] ?: ?["']?(?P<lon>{_WORD}))"""
    ),
    re.compile(rf"\( ?(?P<lat>{_DECIMAL})°? ?, ?(?P<lon>{_DECIMAL})°? ?\)$"),
    # A link to a map. What follows its `@` is the centre of the view, and not the place.
    re.compile(rf"^http.*!3d(?P<lat>{_DECIMAL})!4d(?P<lon>{_DECIMAL})"),
    re.compile(rf"^http.*[?&](?:q|query|ll|destination)=(?P<lat>{_DECIMAL})(?:,|%2[Cc])[ +]?(?P<lon>{_DECIMAL})"),
)
_ADDRESS = re.compile(r"[^\W\d]{3}")
_MAX_LENGTH = 500


def split_points(texts: set[str]) -> dict[str, tuple[str, str] | None]:
    """Return (lat, lon) for each text, or None if it holds no position that can be read."""
    points = {text: _split_point(text) for text in texts}
    located = (text for text, point in points.items() if point and point[0])
    if None in points.values() and any(_is_address(text.partition("(")[0]) for text in located):
        # Where addresses are followed by their positions, an address alone is one that was not found.
        points |= {text: ("", "") for text, point in points.items() if not point and _is_address(text)}
    return points


def _split_point(text: str) -> tuple[str, str] | None:
    if usual := _USUAL_PAIR.fullmatch(text):
        return usual[1], usual[2]
    plain = " ".join(text[-_MAX_LENGTH:].split())
    found = next(filter(None, (pattern.search(plain) for pattern in _EMBEDDED)), None)
    if found := found or next(filter(None, (pattern.fullmatch(plain[:100]) for pattern in _PAIRS)), None):
        lat, lon = found["lat"], found["lon"]
        if any(map(str.isdigit, lat + lon)) or is_failed_coordinate(lat):
            return lat, lon
    return ("", "") if not text or is_failed_coordinate(plain.rpartition(";")[2]) else None


def _is_address(text: str) -> bool:
    return bool(_ADDRESS.search(re.sub(r"(?i)(srid=\d+;)?(multi)?point", "", text[:_MAX_LENGTH]))) and "{" not in text
