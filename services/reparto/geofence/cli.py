"""`reparto watch`."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from reparto.model.errors import InputError
from reparto.model.messages import Template
from reparto.platform.cli import DataFolder, DepotId

NO_SUCH_SETTING = Template("geofence.no_such_setting", "{name}: no such setting. They are {names}")
FILE_AND_CLEAR = Template("geofence.file_and_clear", "give a file or --clear, not both")
IN_FILE = Template("geofence.in_file", "{file}: {cause}")

MAX_PROBLEMS = 20

watch = typer.Typer(name="watch", no_args_is_help=True, help="Configure a depot's geofence.")


@watch.command()
def settings(
    context: typer.Context,
    changes: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME=VALUE]...", help="The settings to change. NAME=default restores a default."),
    ] = None,
    depot: DepotId = None,
    data: DataFolder = None,
) -> None:
    """Show or change the geofence's margins and delays.

    Running servers apply a change at once.

    Examples:
        reparto watch settings
        reparto watch settings margin_m=800 signal_lost_s=default
    """
    from reparto.geofence.service.config import GeofenceConfigs
    from reparto_schemas.watch import WatchSettings

    fields, given = WatchSettings.model_fields, dict(change.partition("=")[::2] for change in changes or ())
    if unknown := [name for name in given if name not in fields]:
        raise InputError(*(NO_SUCH_SETTING(name=name, names=list(fields)) for name in unknown))
    with context.obj(data) as services:
        configs: GeofenceConfigs = services.get(GeofenceConfigs)
        values = configs.read(depot).settings
        if given:
            wanted = {name: value for name, value in (dict(values) | given).items() if value != "default"}
            with _explained(None):
                values = configs.write(depot, services.clock(), settings=WatchSettings.model_validate(wanted)).settings
    for name, value in values:
        usual = "" if value == fields[name].default else f" (default {json.dumps(fields[name].default)})"
        print(f"{name:16} {json.dumps(value):>6}  {fields[name].description}{usual}")


@watch.command()
def areas(
    context: typer.Context,
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]", exists=True, dir_okay=False, help="A GeoJSON file with all of the depot's areas."
        ),
    ] = None,
    clear: Annotated[bool, typer.Option("--clear", help="Remove all the areas.")] = False,
    depot: DepotId = None,
    data: DataFolder = None,
) -> None:
    """Show or replace the allowed and forbidden areas.

    With no file, it prints them as GeoJSON.

    Examples:
        reparto watch areas
        reparto watch areas --clear
    """
    from reparto.geofence.service.config import GeofenceConfigs
    from reparto_schemas.watch import Areas

    if file and clear:
        raise InputError(FILE_AND_CLEAR())
    with context.obj(data) as services:
        configs: GeofenceConfigs = services.get(GeofenceConfigs)
        depot = configs.only_depot(depot)
        if not (file or clear):
            print(configs.read(depot).areas.model_dump_json(indent=2, exclude_none=True))
            return
        text = file.read_text("utf-8-sig", errors="replace") if file else '{"features": []}'
        with _explained(file):
            stored = configs.write(depot, services.clock(), areas=Areas.model_validate_json(text)).areas
    kinds = [area.properties.kind for area in stored.features]
    print(f"Areas: {kinds.count('allowed')} allowed, {kinds.count('forbidden')} forbidden.", file=sys.stderr)


@contextmanager
def _explained(file: Path | None) -> Iterator[None]:
    """Turns validation errors into an `InputError` that names the file, if there is one."""
    from pydantic import ValidationError

    from reparto.model.validation import describe_error

    try:
        yield
    except (ValidationError, InputError) as error:
        problems = (
            error.problems if isinstance(error, InputError) else map(describe_error, error.errors()[:MAX_PROBLEMS])
        )
        raise InputError(*(IN_FILE(file=file, cause=problem) if file else problem for problem in problems)) from None
