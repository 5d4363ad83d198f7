"""`reparto devices`"""

import datetime as dt
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from reparto.model.errors import InputError
from reparto.model.messages import Template
from reparto.platform.cli import DataFolder, open_service

BAD_ID = Template(
    "device.bad_argument", "{argument}: an id is 1 to {limit} printable characters, with no space at either end"
)

DeviceArgument = Annotated[str, typer.Argument(metavar="DEVICE", help="The id that the tracker sends.")]
_DATE = ["%Y-%m-%d"]

devices = typer.Typer(name="devices", no_args_is_help=True, help="Assign GPS trackers to trucks.")


@devices.command("list")
def list_devices(context: typer.Context, data: DataFolder = None) -> None:
    """Show the mapped devices, and those that send pings but are on no truck.

    Examples:
        reparto devices list
    """
    from reparto.geofence.trackers.service.devices import Devices

    with context.obj(data) as services:
        found = services.get(Devices).all(services.clock())
    mappings, unknown = found.mappings, found.unknown
    if mappings:
        rows = [(m.truck_id, m.device_id, m.from_date, m.until_date or "") for m in mappings]
        _show(("Truck", "DeviceArgument", "From", "Until"), rows)
    else:
        print("No device is mapped. A device whose id is a truck's id needs no mapping.", file=sys.stderr)
    if unknown:
        places = ("" if d.lat is None else f"{d.lat:.5f}, {d.lon:.5f}" for d in unknown)
        seen = [
            (d.device_id, f"{d.last_seen:%F %H:%M}", place, d.fixes, f"{d.kept_since:%F %H:%M}", d.name)
            for d, place in zip(unknown, places, strict=True)
        ]
        print(end="\n" * bool(mappings))
        _show(("Unknown device", "Last seen, UTC", "At", "Pings", "Oldest ping, UTC", "Name"), seen)


@devices.command("map")
def map_device(
    context: typer.Context,
    device: DeviceArgument,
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
    from reparto.geofence.trackers.rules.mappings import describe_mapping
    from reparto.geofence.trackers.service.devices import Devices
    from reparto_schemas.devices import NewMapping

    new = NewMapping(
        device_id=_id("DEVICE", device),
        truck_id=_id("TRUCK", truck),
        from_date=first.date() if first else None,
        until_date=until.date() if until else None,
        replace=replace,
    )
    with context.obj(data) as services:
        print(f"The {describe_mapping(services.get(Devices).map(new, services.clock()))}.")


@devices.command("unmap")
def unmap_device(
    context: typer.Context,
    device: DeviceArgument,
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
    from reparto.geofence.trackers.service.devices import Devices

    dates = [moment.date() if moment else None for moment in (first, until)]
    with open_service(context, Devices, data) as service:
        service.unmap(_id("DEVICE", device), dates[0], dates[1])
    print(f"The device {device} is on no truck{' then' * any(dates)}.")


@devices.command("forget")
def forget_device(context: typer.Context, device: DeviceArgument, data: DataFolder = None) -> None:
    """Delete an unknown device and its pings.

    It is listed again if it sends more.

    Examples:
        reparto devices forget test-phone
    """
    from reparto.geofence.trackers.service.devices import Devices

    with context.obj(data) as services:
        services.get(Devices).forget(_id("DEVICE", device), services.clock())
    print(f"The device {device} is forgotten.")


def _id(argument: str, text: str) -> str:
    from reparto.geofence.trackers.rules.values import LONGEST_ID, is_device_id

    if not is_device_id(text):
        raise InputError(BAD_ID(argument=argument, limit=LONGEST_ID))
    return text


def _show(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    lines = [list(map(str, row)) for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())
