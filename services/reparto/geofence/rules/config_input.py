"""Reads the geofence's settings and areas as a command line gives them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pydantic import ValidationError

from reparto.model.errors import InputError
from reparto.model.messages import Template
from reparto.model.validation import describe_error
from reparto_schemas.watch import Areas, WatchSettings

NO_SUCH_SETTING = Template("geofence.no_such_setting", "{name}: no such setting. They are {names}")
IN_FILE = Template("geofence.in_file", "{file}: {cause}")

MAX_PROBLEMS = 20


def changed_settings(settings: WatchSettings, changes: Iterable[str]) -> WatchSettings:
    """Each change is `NAME=VALUE` or `NAME=default`."""
    names, given = list(WatchSettings.model_fields), dict(change.partition("=")[::2] for change in changes)
    if unknown := [name for name in given if name not in names]:
        raise InputError(*(NO_SUCH_SETTING(name=name, names=names) for name in unknown))
    with explained(None):
        return WatchSettings.model_validate(
            {name: own for name, own in (dict(settings) | given).items() if own != "default"}
        )


def read_areas(file: Path | None) -> Areas:
    return Areas.model_validate_json(file.read_text("utf-8-sig", errors="replace")) if file else Areas(features=[])


@contextmanager
def explained(file: Path | None) -> Iterator[None]:
    """Turns validation errors into an `InputError` that names the file, if there is one."""
    try:
        yield
    except (ValidationError, InputError) as error:
        problems = (
            error.problems if isinstance(error, InputError) else map(describe_error, error.errors()[:MAX_PROBLEMS])
        )
        raise InputError(*(IN_FILE(file=file, cause=problem) if file else problem for problem in problems)) from None
