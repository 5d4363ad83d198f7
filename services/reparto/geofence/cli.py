"""`reparto watch`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from reparto.model.errors import InputError
from reparto.model.messages import Template
from reparto.platform.cli import DataFolder, DepotId

FILE_AND_CLEAR = Template("geofence.file_and_clear", "give a file or --clear, not both")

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
    from reparto.geofence.rules.config_input import changed_settings
    from reparto.geofence.service.config import GeofenceConfigs
    from reparto_schemas.watch import WatchSettings

    with context.obj(data) as services:
        configs: GeofenceConfigs = services.get(GeofenceConfigs)
        values, fields = configs.read(depot).settings, WatchSettings.model_fields
        if changes:
            values = configs.write(depot, services.clock(), settings=changed_settings(values, changes)).settings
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
    from reparto.geofence.rules.config_input import explained, read_areas
    from reparto.geofence.service.config import GeofenceConfigs

    if file and clear:
        raise InputError(FILE_AND_CLEAR())
    with context.obj(data) as services:
        configs: GeofenceConfigs = services.get(GeofenceConfigs)
        depot = configs.only_depot(depot)
        if not (file or clear):
            print(configs.read(depot).areas.model_dump_json(indent=2, exclude_none=True))
            return
        with explained(file):
            stored = configs.write(depot, services.clock(), areas=read_areas(file)).areas
    kinds = [area.properties.kind for area in stored.features]
    print(f"Areas: {kinds.count('allowed')} allowed, {kinds.count('forbidden')} forbidden.", file=sys.stderr)


@watch.command()
def familiar(
    context: typer.Context,
    erase: Annotated[bool, typer.Option("--erase", help="Erase all that has been learned.")] = False,
    depot: DepotId = None,
    data: DataFolder = None,
) -> None:
    """Show or erase the roads and places that have been learned from the tracks.

    Examples:
        reparto watch familiar
    """
    from reparto.geofence.familiar.service import FamiliarService

    with context.obj(data) as services:
        service: FamiliarService = services.get(FamiliarService)
        view = service.erase(depot, None) if erase else service.view(depot)
    print(f"Learned from: {view.truck_days:,} truck-days")
    print(f"New driving on familiar roads: {view.coverage:.0%}")
    print(f"Familiar places: {len(view.places):,}, of which {sum(own.marked for own in view.places):,} were marked")
