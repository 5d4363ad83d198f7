"""Receives uploaded files into a temporary folder. They are read only after the caller has been authorised."""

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

from reparto.importing.limits import MAX_FILES
from reparto.importing.problems import quoted
from reparto.model.errors import InputError
from reparto.model.messages import Template
from reparto_schemas.uploads import Reading

_NO_FILES = Template("upload.no_files", "files: send one or more, as multipart/form-data")
_BAD_READING = Template("upload.bad_reading", "reading: send a JSON object whose values are texts")
_BAD_NAME = Template("upload.bad_name", "files: {name} is not a valid file name; rename the file")
_DUPLICATE_NAME = Template("upload.duplicate_name", "files: two are named {name}; rename one")

_MAX_NAME_BYTES = 200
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
    """If the files were parameters of a route, FastAPI would spool them before it checked the token."""
    async with request.form(max_files=MAX_FILES, max_fields=4) as form:
        files = [file for file in form.getlist("files") if isinstance(file, UploadFile)]
        if not files:
            raise InputError(_NO_FILES())
        try:
            reading = _READING.validate_json(str(form.get("reading", "{}")))
        except ValidationError:
            raise InputError(_BAD_READING()) from None
        with TemporaryDirectory(prefix="reparto-upload-") as scratch:
            for file in files:
                await run_in_threadpool(_save, file, Path(scratch))
            yield Upload(Path(scratch), reading)


def _save(file: UploadFile, folder: Path) -> None:
    name = unicodedata.normalize("NFC", PureWindowsPath(file.filename or "").name)
    if (
        not name.strip(". ")
        or any(unicodedata.category(letter) in ("Cc", "Cs") for letter in name)
        or len(name.encode()) > _MAX_NAME_BYTES
    ):
        raise InputError(_BAD_NAME(name=quoted(file.filename)))
    if (folder / name).exists():
        raise InputError(_DUPLICATE_NAME(name=name))
    with (folder / name).open("wb") as target:
        shutil.copyfileobj(file.file, target)


TheUpload = Annotated[Upload, Depends(_receive)]
