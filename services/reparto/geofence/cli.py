"""`reparto watch`."""

import datetime as dt
import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reparto.model.errors import InputError
from reparto.platform.cli import DataFolder, DepotId, open_service

if TYPE_CHECKING:
    from reparto.geofence.repository.settings import DepotRules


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
    from reparto_schemas.watch import WatchSettings

    fields, given = WatchSettings.model_fields, dict(change.partition("=")[::2] for change in changes or ())
    if unknown := [name for name in given if name not in fields]:
        raise InputError(*(f"{name}: no such setting. They are {', '.join(fields)}" for name in unknown))
    with _rules(context, data, depot) as rules, _explained(""):
        values = rules.read().settings
        if given:
            wanted = {name: value for name, value in (dict(values) | given).items() if value != "default"}
            values = rules.write(dt.datetime.now(dt.UTC), settings=WatchSettings.model_validate(wanted)).settings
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
    from reparto_schemas.watch import Areas

    if file and clear:
        raise InputError("give a file or --clear, not both")
    with _rules(context, data, depot) as rules, _explained(f"{file}: "):
        if not (file or clear):
            print(rules.read().areas.model_dump_json(indent=2, exclude_none=True))
            return
        text = file.read_text("utf-8-sig", errors="replace") if file else '{"features": []}'
        stored = rules.write(dt.datetime.now(dt.UTC), areas=Areas.model_validate_json(text)).areas
    kinds = [area.properties.kind for area in stored.features]
    print(f"Areas: {kinds.count('allowed')} allowed, {kinds.count('forbidden')} forbidden.", file=sys.stderr)


@contextmanager
def _rules(context: typer.Context, data: Path | None, depot_id: str | None) -> Iterator["DepotRules"]:
    from reparto.geofence.repository.settings import DepotRules
    from reparto.plans.service.publishing import PlanService

    with open_service(context, PlanService, data) as plans:
        yield DepotRules(plans, depot_id)


@contextmanager
def _explained(place: str) -> Iterator[None]:
    from pydantic import ValidationError

    from reparto.model.validation import explain

    try:
        yield
    except ValidationError as error:
        raise InputError(*(place + explain([fault]) for fault in error.errors()[:20])) from None
    except InputError as error:
        raise InputError(*(place + problem for problem in error.problems)) from None
