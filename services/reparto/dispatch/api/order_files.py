"""Orders that come as a spreadsheet."""

from fastapi import APIRouter, Response

from reparto.dispatch.api.dependencies import TheCommands
from reparto.importing.api import FORM, TheUpload
from reparto.importing.day_orders import read_placed_orders
from reparto.importing.problems import AT_LINE, FileProblem, quoted
from reparto.model.errors import InputError
from reparto.model.messages import Template
from reparto.plans.api.dependencies import TheVersions
from reparto.platform.http.access import SEND_ORDERS
from reparto_schemas.uploads import Findings, OrderFile

MOST_ERRORS_QUOTED, MOST_CHOICES_QUOTED = 20, 12

router = APIRouter(prefix="/v1", tags=["orders"])
IN_READING = Template("order.in_reading", "{cause}; `reading` may set {setting} to {choices:or}")
ONE_FILE = Template("order.one_file", "files: send one file of orders at a time")


@router.post(
    "/orders/file",
    dependencies=[SEND_ORDERS],
    status_code=202,
    responses={200: {"model": OrderFile}},
    openapi_extra=FORM,
)
def place_orders_from_file(
    commands: TheCommands, versions: TheVersions, upload: TheUpload, response: Response, preview: bool = False
) -> OrderFile:
    """Place every order of one table, or none if it has errors. With `preview`, only say how it would be read."""
    file, *others = upload.folder.iterdir()
    if others:
        raise InputError(ONE_FILE())
    found = read_placed_orders(file, upload.reading, uploaded=True, depot=commands.settings_of(versions.depot_id))
    if preview:
        response.status_code = 200
    elif found.errors:
        listed = (own for number, own in enumerate(found.errors) if number < MOST_ERRORS_QUOTED or own.setting)
        raise InputError(*(AT_LINE(file=own.file, line=own.line or 1, cause=_with_cure(own)) for own in listed))
    else:
        rows = (order.model_dump(exclude_none=True) for order in found.orders)
        commands.place_table(rows, versions.depot_id)
    findings = dict(Findings.model_validate(found, from_attributes=True))
    return OrderFile(orders=len(found.orders), dates=sorted({order.date for order in found.orders}), **findings)


def _with_cure(error: FileProblem) -> str:
    """An upload has no `depot.toml`, so a setting is named as the request gives it."""
    if not error.setting or not error.choices:
        return error.message
    return IN_READING(
        cause=error.message, setting=error.setting, choices=map(quoted, error.choices[:MOST_CHOICES_QUOTED])
    )
