"""Which street map the console offers."""

from urllib.parse import urlsplit

from reparto_schemas.console import StreetMap

NO_TILES = "none"
"""The value of `REPARTO_TILE_URL` that forbids a street map."""

OPENSTREETMAP = StreetMap(
    url="https://tile.openstreetmap.org/{z}/{x}/{y}.png",
    credit="© OpenStreetMap contributors",
    credit_url="https://www.openstreetmap.org/copyright",
    shown=False,
)


def street_map(tile_url: str | None, credit: str) -> StreetMap | None:
    """An operator's own tiles are shown at once. OpenStreetMap's wait for a click."""
    if tile_url == NO_TILES:
        return None
    return StreetMap(url=tile_url, credit=credit, shown=True) if tile_url else OPENSTREETMAP


def image_source(tiles: StreetMap | None) -> str:
    """The tiles' server as a Content-Security-Policy names it, or nothing if they are on this one."""
    parts = urlsplit(tiles.url if tiles else "")
    return f"{parts.scheme}://{parts.netloc.replace('{s}', '*')}" if parts.netloc else ""
