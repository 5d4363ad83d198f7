"""The command `reparto init`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from reparto.importing.cli.output import describe_totals, print_message, print_tables
from reparto.model.errors import InputError
from reparto.model.messages import Template

_ALREADY_THERE = Template(
    "init.already_there", "{file}: the file is there already; `reparto check` tests it, or remove it to start again"
)
_ONE_COORDINATE = Template("init.one_coordinate", "give both --lat and --lon, or neither")
_TO_RESOLVE = Template("init.to_resolve", "To resolve: {problem}")
_WRITTEN = Template("init.written", "Wrote {file}. Correct the lines marked {marker}, then run: reparto check {month}")

_MAX_LISTED = 20


def init(
    month: Annotated[
        Path, typer.Argument(metavar="[MONTH]", help="A folder with your tables, or one export. Default: this folder.")
    ] = Path(),
    lat: Annotated[float | None, typer.Option(min=-90, max=90, metavar="DEGREES", help="The depot's latitude.")] = None,
    lon: Annotated[
        float | None, typer.Option(min=-180, max=180, metavar="DEGREES", help="The depot's longitude.")
    ] = None,
    capacity_kg: Annotated[
        float | None, typer.Option(min=1, max=1e9, metavar="KG", help="The weight that one truck can carry.")
    ] = None,
) -> None:
    """Write a commented depot.toml beside your tables of customers and orders.

    Examples:
        reparto init march
        reparto init march --lat 41.62 --lon -4.76 --capacity-kg 5000
    """
    from reparto.importing.month import folder_of
    from reparto.importing.preview import preview_month
    from reparto.importing.settings.depot import DEPOT, GUESSED
    from reparto.importing.settings.suggestion import nearest_time_zone
    from reparto.importing.settings.template import depot_template

    path = folder_of(month) / DEPOT
    if month.exists() and path.exists():
        raise InputError(_ALREADY_THERE(file=path))
    if (lat is None) != (lon is None):
        raise InputError(_ONE_COORDINATE())
    found = preview_month(month)
    if not found.tables and not any(problem.setting for problem in found.errors):
        raise InputError(*(error.text for error in found.errors))
    if lat is not None and lon is not None:
        found.depot["timezone"] = nearest_time_zone(lat, lon)
    given = {"lat": lat, "lon": lon, "capacity_kg": capacity_kg}
    with path.open("x", encoding="utf-8") as file:
        file.write(depot_template(found, {key: value for key, value in given.items() if value is not None}))

    print_tables(found.tables, found.notes)
    for line in describe_totals(found.totals) if found.totals and not found.errors else ():
        print_message(line)
    for problem in (own for number, own in enumerate(found.errors) if number < _MAX_LISTED or own.setting):
        print_message(_TO_RESOLVE(problem=problem.text), sys.stderr)
    print_message(_WRITTEN(file=path, marker=GUESSED, month=month))
