"""Sends a file as a download."""

import re
import unicodedata
from typing import Any
from urllib.parse import quote

from fastapi import Response

LONGEST_NAME = 100
MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "geojson": "application/geo+json",
    "gpx": "application/gpx+xml",
    "html": "text/html",
}


def download(content: bytes, ending: str, *name_parts: object) -> Response:
    """The file's name keeps only the letters and digits of users' text."""
    stem = re.sub(r"[\W_]+", "-", "-".join(str(part) for part in name_parts if part))[:LONGEST_NAME].strip("-")
    plain = re.sub(r"[^A-Za-z0-9-]", "", unicodedata.normalize("NFKD", stem)).strip("-")
    names = f"filename=\"{plain}.{ending}\"; filename*=UTF-8''{quote(stem)}.{ending}"
    headers = {
        "Content-Disposition": f"{'inline' if ending == 'html' else 'attachment'}; {names}",
        "X-Content-Type-Options": "nosniff",
        "Cache-Control": "no-store",
    }
    return Response(content, headers=headers, media_type=MEDIA_TYPES[ending])


def file_response(ending: str) -> dict[str, Any]:
    """Returns the route options that describe a download in OpenAPI."""
    schema = {"type": "object"} if ending == "geojson" else {"type": "string", "format": "binary"}
    return {"response_class": Response, "responses": {200: {"content": {MEDIA_TYPES[ending]: {"schema": schema}}}}}
