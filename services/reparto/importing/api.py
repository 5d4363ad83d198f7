"""Uploaded files, in a scratch folder. They are read only after the caller has been admitted."""

import shutil
import unicodedata
from collections.abc import AsyncIterator
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import Annotated, Any, NamedTuple

from fastapi import Depends, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import TypeAdapter, ValidationError
from starlette.datastructures import UploadFile

from reparto.importing.limits import MOST_FILES
from reparto.importing.problems import quoted
from reparto.model.errors import InputError
from reparto_schemas.uploads import Reading

LONGEST_NAME = 200  # bytes
_READING = TypeAdapter[dict[str, str]](Reading)
_FIELDS = {
    "files": {"type": "array", "items": {"type": "string", "format": "binary"}},
    "reading": {"type": "string", "description": "A JSON object of reading settings"},
}
FORM: dict[str, Any] = {
    "requestBody": {
        "required": True,
        "content": {
            "multipart/form-data": {"schema": {"type": "object", "properties": _FIELDS, "required": ["files"]}}
        },
    }
}


class Upload(NamedTuple):
    folder: Path
    reading: dict[str, str]


async def _receive(request: Request) -> AsyncIterator[Upload]:
    """As parameters of a route, files would be spooled before its token is checked."""
    async with request.form(max_files=MOST_FILES, max_fields=4) as form:
        files = [file for file in form.getlist("files") if isinstance(file, UploadFile)]
        if not files:
            raise InputError("files: send one or more, as multipart/form-data")
        try:
            reading = _READING.validate_json(str(form.get("reading", "{}")))
        except ValidationError:
            raise InputError("reading: send a JSON object whose values are texts") from None
        with TemporaryDirectory(prefix="reparto-upload-") as scratch:
            for file in files:
                await run_in_threadpool(_save, file, Path(scratch))
            yield Upload(Path(scratch), reading)


def _save(file: UploadFile, folder: Path) -> None:
    name = unicodedata.normalize("NFC", PureWindowsPath(file.filename or "").name)
    if (
        not name.strip(". ")
        or any(unicodedata.category(letter) in ("Cc", "Cs") for letter in name)
        or len(name.encode()) > LONGEST_NAME
    ):
        raise InputError(f"files: {quoted(file.filename)} will not do as a name; rename the file")
    if (folder / name).exists():
        raise InputError(f"files: two are named {name}; rename one")
    with (folder / name).open("wb") as target:
        shutil.copyfileobj(file.file, target)


TheUpload = Annotated[Upload, Depends(_receive)]
