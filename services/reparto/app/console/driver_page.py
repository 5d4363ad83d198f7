"""The files of the driver's page. All are under one path, so that a proxy can expose that and nothing else."""

from functools import cache
from pathlib import Path

from fastapi import APIRouter, HTTPException
from fastapi.responses import FileResponse, JSONResponse

from reparto.model.messages import Template
from reparto.model.translation import Language, load_catalogue
from reparto.platform.http.access import OPEN
from reparto.platform.http.exposure import DRIVER_PATH

NO_FILE = Template("driver.no_file", "the driver's page has no such file; open the link that the depot gave you")

_FOLDER = Path(__file__).with_name("static")
_SHARED = ("roster/phone.js", "shell/dom.js", "shell/labels.js", "shell/language.js", "style/icon.svg")
_FILES = {
    f"console/{path.relative_to(_FOLDER).as_posix()}": path
    for path in (*_FOLDER.glob("driver/*.js"), *_FOLDER.glob("driver/*.css"), *(_FOLDER / name for name in _SHARED))
} | {"": _FOLDER / "driver/index.html", "worker.js": _FOLDER / "driver/worker.js"}
_TYPES = {".css": "text/css", ".html": "text/html", ".js": "text/javascript", ".svg": "image/svg+xml"}
_HEADERS = {
    "Cache-Control": "no-cache",
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "X-Robots-Tag": "noindex",
}

router = APIRouter(prefix=DRIVER_PATH.rstrip("/"), dependencies=[OPEN], include_in_schema=False)


@router.get("/console/catalogues/{language}.json")
def read_drivers_catalogue(language: Language) -> JSONResponse:
    return JSONResponse(_catalogue(language), headers=_HEADERS)


@router.get("/{name:path}")
async def read_drivers_file(name: str) -> FileResponse:
    if name not in _FILES:
        raise HTTPException(404, NO_FILE())
    return FileResponse(_FILES[name], headers=_HEADERS, media_type=_TYPES[_FILES[name].suffix])


@cache
def _catalogue(language: Language) -> dict[str, dict[str, tuple[str, ...]]]:
    """Only what the page uses, which is a small part of the whole."""
    whole, source = load_catalogue(language), "".join(path.read_text("utf-8") for path in _FILES.values())
    return {
        "labels": {english: forms for english, forms in whole.labels.items() if f'"{english}"' in source},
        "messages": {code: forms for code, forms in whole.messages.items() if code.startswith("driver.")},
    }
