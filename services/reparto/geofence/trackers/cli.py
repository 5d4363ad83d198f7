"""`reparto devices`"""

import datetime as dt
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from reparto.model.errors import InputError
from reparto.platform.cli import DataFolder, open_service

Device = Annotated[str, typer.Argument(metavar="DEVICE", help="The id that the tracker sends.")]
_DATE = ["%Y-%m-%d"]

devices = typer.Typer(name="devices", no_args_is_help=True, help="Assign GPS trackers to trucks.")


@devices.command("list")
def list_devices(context: typer.Context, data: DataFolder = None) -> None:
    """Show the mapped devices, and those that send pings but are on no truck.

    Examples:
        reparto devices list
    """
    from reparto.geofence.trackers.repository.mappings import Mappings
    from reparto.geofence.trackers.repository.unknown_devices import unknown_devices
    from reparto.plans.service.publishing import PlanService
    from reparto.platform.database.instants import clock_ms

    with open_service(context, PlanService, data) as plans, plans.database.reading() as session:
        mappings, unknown = Mappings(plans).all(), unknown_devices(session, clock_ms())
    if mappings:
        rows = [(m.truck_id, m.device_id, m.from_date, m.until_date or "") for m in mappings]
        _show(("Truck", "Device", "From", "Until"), rows)
    else:
        print("No device is mapped. One whose id is a truck's needs no mapping.", file=sys.stderr)
    if unknown:
        places = ("" if d.lat is None else f"{d.lat:.5f}, {d.lon:.5f}" for d in unknown)
        seen = [
            (d.device_id, f"{d.last_seen:%F %H:%M}", place, d.fixes, f"{d.kept_since:%F %H:%M}", d.name)
            for d, place in zip(unknown, places, strict=True)
        ]
        print(end="\n" * bool(mappings))
        _show(("Unknown device", "Last seen, UTC", "At", "Fixes", "Kept since, UTC", "Name"), seen)


@devices.command("map")
def map_device(
    context: typer.Context,
    device: Device,
    truck: Annotated[str, typer.Argument(metavar="TRUCK", help="The truck's id, such as main-01.")],
    first: Annotated[
        dt.datetime | None,
        typer.Option(
            "--from", formats=_DATE, metavar="DATE", show_default="today at the depot", help="The first date."
        ),
    ] = None,
    until: Annotated[dt.datetime | None, typer.Option(formats=_DATE, metavar="DATE", help="The last date.")] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Take these dates from other mappings of the device or the truck.")
    ] = False,
    data: DataFolder = None,
) -> None:
    """Put a device on a truck.

    A running server then checks the pings that it has buffered for those dates.

    Examples:
        reparto devices map 356938035643809 main-01
        reparto devices map ana-phone main-02 --from 2026-04-01 --until 2026-04-07
    """
    from reparto.geofence.trackers.repository.mappings import Mappings, in_words
    from reparto.plans.service.publishing import PlanService
    from reparto_schemas.devices import NewMapping

    new = NewMapping(
        device_id=_id("DEVICE", device),
        truck_id=_id("TRUCK", truck),
        from_date=first.date() if first else None,
        until_date=until.date() if until else None,
        replace=replace,
    )
    with open_service(context, PlanService, data) as plans:
        print(f"The {in_words(Mappings(plans).add(new, dt.datetime.now(dt.UTC)))}.")


@devices.command("unmap")
def unmap_device(
    context: typer.Context,
    device: Device,
    first: Annotated[
        dt.datetime | None, typer.Option("--from", formats=_DATE, metavar="DATE", help="The first date.")
    ] = None,
    until: Annotated[dt.datetime | None, typer.Option(formats=_DATE, metavar="DATE", help="The last date.")] = None,
    data: DataFolder = None,
) -> None:
    """Take a device off its trucks, on some dates or on all.

    Examples:
        reparto devices unmap ana-phone --from 2026-04-05
    """
    from reparto.geofence.trackers.repository.mappings import Mappings
    from reparto.plans.service.publishing import PlanService

    dates = [moment.date() if moment else None for moment in (first, until)]
    with open_service(context, PlanService, data) as plans:
        Mappings(plans).remove(_id("DEVICE", device), *dates)
    print(f"The device {device} is on no truck{' then' * any(dates)}.")


@devices.command("forget")
def forget_device(context: typer.Context, device: Device, data: DataFolder = None) -> None:
    """Delete an unknown device and its pings.

    It is listed again if it sends more.

    Examples:
        reparto devices forget test-phone
    """
    from reparto.geofence.trackers.repository.unknown_devices import forget
    from reparto.plans.service.publishing import PlanService

    with open_service(context, PlanService, data) as plans, plans.database.writing() as session:
        forget(session, _id("DEVICE", device))
    print(f"The device {device} is forgotten.")


def _id(argument: str, text: str) -> str:
    from reparto.geofence.trackers.rules.values import LONGEST_ID, is_device_id

    if not is_device_id(text):
        raise InputError(f"{argument}: an id is 1 to {LONGEST_ID} printable characters, with no space at either end")
    return text


def _show(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    lines = [list(map(str, row)) for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())
