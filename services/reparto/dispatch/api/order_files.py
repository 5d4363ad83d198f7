"""The routes that place a spreadsheet of orders, and undo one."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from reparto.dispatch.api.dependencies import TheCommands
from reparto.dispatch.uploads.rules.wrong_depot import warning_of
from reparto.dispatch.uploads.service.files import OrderFiles
from reparto.importing.api import FORM, TheUpload
from reparto.importing.day_orders import read_placed_orders
from reparto.importing.problems import AT_LINE, FileProblem, quoted
from reparto.model.errors import InputError
from reparto.model.messages import Template, coded
from reparto.plans.api.dependencies import TheVersions
from reparto.platform.http.access import READ, SEND_ORDERS, TheCaller
from reparto.platform.http.activity import TheActivity
from reparto.platform.http.gateway import TheGateway, TheTime, provided
from reparto_schemas.fields import Date, Id
from reparto_schemas.uploads import Finding, Findings, OrderFile, PlacedFile, PlacedFiles, UndoReport

MOST_ERRORS_QUOTED, MOST_CHOICES_QUOTED = 20, 12

TheFiles = Annotated[OrderFiles, provided(OrderFiles)]
router = APIRouter(prefix="/v1", tags=["orders"])
IN_READING = Template("order.in_reading", "{cause}; `reading` may set {setting} to {choices:or}")
ONE_FILE = Template("order.one_file", "files: send one file of orders at a time")
_PLACED = Template(
    "activity.file_placed",
    "Placed the file {name}, with {count:,} order (upload {upload_id})",
    "Placed the file {name}, with {count:,} orders (upload {upload_id})",
)
_UNDONE = Template("activity.file_undone", "Undid the file {name} (upload {upload_id})")


@router.post(
    "/orders/file",
    dependencies=[SEND_ORDERS],
    status_code=202,
    responses={200: {"model": OrderFile}},
    openapi_extra=FORM,
)
def place_orders_from_file(
    gateway: TheGateway,
    commands: TheCommands,
    files: TheFiles,
    versions: TheVersions,
    caller: TheCaller,
    activity: TheActivity,
    now: TheTime,
    upload: TheUpload,
    response: Response,
    preview: bool = False,
) -> OrderFile:
    """Place every order of one table, or none if it has errors. With `preview`, only say how it would be read."""
    file, *others = upload.folder.iterdir()
    if others:
        raise InputError(ONE_FILE())
    depot_id = versions.depot_id
    found = read_placed_orders(file, upload.reading, uploaded=True, depot=commands.settings_of(depot_id), now=now)
    findings = dict(Findings.model_validate(found, from_attributes=True))
    findings["wrong_depot"] = wrong = files.wrong_depot(caller, depot_id, found.orders, findings["tables"])
    if wrong:
        text = warning_of(wrong, depot_id)
        findings["warnings"].insert(0, Finding(file=file.name, line=None, message=text, coded_message=coded(text)))
    activity.skip()
    if preview:
        response.status_code = 200
    elif found.errors:
        listed = (own for number, own in enumerate(found.errors) if number < MOST_ERRORS_QUOTED or own.setting)
        raise InputError(*(AT_LINE(file=own.file, line=own.line or 1, cause=_with_cure(own)) for own in listed))
    elif orders := commands.decode_table((order.model_dump(exclude_none=True) for order in found.orders), depot_id):
        findings["upload_id"] = upload_id = files.place(gateway.intake, caller, depot_id, file.name, orders).upload_id
        activity.record(depot_id, _PLACED(name=file.name, count=len(orders), upload_id=upload_id))
    return OrderFile(orders=len(found.orders), dates=sorted({order.date for order in found.orders}), **findings)


@router.get("/uploads", dependencies=[READ])
def read_uploads(
    files: TheFiles,
    caller: TheCaller,
    depot_id: Id | None = None,
    date: Date | None = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 20,
) -> PlacedFiles:
    """The files of orders that were last placed, at one depot or at all. With `date`, those that have orders for it."""
    return PlacedFiles(uploads=files.newest(caller, depot_id, date, limit))


@router.get("/uploads/{upload_id}", dependencies=[READ])
def read_upload(files: TheFiles, caller: TheCaller, upload_id: Id) -> PlacedFile:
    """One placed file. Once it is undone, this says what that did."""
    return files.one(caller, upload_id)


@router.post("/uploads/{upload_id}/undo/preview", dependencies=[SEND_ORDERS])
def preview_undo(files: TheFiles, caller: TheCaller, upload_id: Id) -> UndoReport:
    """What undoing the file would do. Nothing changes."""
    return files.preview_undo(caller, upload_id)


@router.post("/uploads/{upload_id}/undo", dependencies=[SEND_ORDERS], status_code=202)
def undo_upload(
    gateway: TheGateway, files: TheFiles, caller: TheCaller, activity: TheActivity, upload_id: Id
) -> PlacedFile:
    """Cancel the file's new orders, and restore those it replaced. With Kafka, `undo` is set once a worker has."""
    file = files.undo(gateway.intake, caller, upload_id)
    activity.record(file.depot_id, _UNDONE(name=file.name, upload_id=upload_id))
    return file


def _with_cure(error: FileProblem) -> str:
    """An upload has no `depot.toml`, so a setting is named as the request gives it."""
    if not error.setting or not error.choices:
        return error.message
    return IN_READING(
        cause=error.message, setting=error.setting, choices=map(quoted, error.choices[:MOST_CHOICES_QUOTED])
    )
