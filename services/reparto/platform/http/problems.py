"""Turns every error into RFC 9457 problem details."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from sqlalchemy.exc import OperationalError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from reparto.model.errors import ConflictError, ForbiddenError, InputError, NotFoundError, UnavailableError
from reparto.model.messages import Template, coded, text_of, with_code
from reparto.model.validation import explain
from reparto_schemas.receipts import Problem, Rejection

MEDIA_TYPE = "application/problem+json"
DOCUMENTED: dict[int | str, dict[str, Any]] = {
    "default": {
        "description": "Problem details",
        "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
    }
}
NOTHING_VALID = Template("http.nothing_valid", "no item is valid; the first: {cause}")
CUT_SHORT = Template("http.cut_short", "the body was cut short")
NO_DATABASE = Template("http.no_database", "the database is not available; send the request again")
NO_BROKER = Template("http.no_broker", "the broker is not available; send the request again")
FAILED = Template("http.failed", "the request failed; the server's log has the cause")


class NothingValidError(HTTPException):
    def __init__(self, rejected: list[Rejection]) -> None:
        super().__init__(422, NOTHING_VALID(cause=with_code(rejected[0].reason, rejected[0].coded_reason)))
        self.rejected = rejected


def answer_errors_as_problems(app: FastAPI) -> None:
    @app.exception_handler(HTTPException)
    def refused(_request: Request, error: HTTPException) -> Response:
        rejected = error.rejected if isinstance(error, NothingValidError) else None
        return problem(error.status_code, error.detail, error.headers, rejected)

    @app.exception_handler(RequestValidationError)
    def invalid(_request: Request, error: RequestValidationError) -> Response:
        return problem(422, explain(error.errors()))

    @app.exception_handler(InputError)
    def bad_input(_request: Request, error: InputError) -> Response:
        return problem(
            {ForbiddenError: 403, NotFoundError: 404, ConflictError: 409}.get(type(error), 422), text_of(error)
        )

    @app.exception_handler(ClientDisconnect)
    def abandoned(_request: Request, _error: ClientDisconnect) -> Response:
        return problem(400, CUT_SHORT())

    @app.exception_handler(OperationalError)
    def unavailable(_request: Request, error: OperationalError) -> Response:
        logging.getLogger(__name__).error("The database failed: %s", error.orig)
        return problem(503, NO_DATABASE(), {"Retry-After": "5"})

    @app.exception_handler(UnavailableError)
    def no_broker(_request: Request, error: UnavailableError) -> Response:
        logging.getLogger(__name__).error("%s", error)
        return problem(503, NO_BROKER(), {"Retry-After": "5"})

    @app.exception_handler(Exception)
    def failed(_request: Request, _error: Exception) -> Response:
        return problem(500, FAILED())


def problem(
    status: int, detail: str, headers: Mapping[str, str] | None = None, rejected: list[Rejection] | None = None
) -> Response:
    text = detail.encode(errors="backslashreplace").decode()  # it may quote a caller's lone surrogate
    details = Problem(
        title=HTTPStatus(status).phrase, status=status, detail=text, coded_detail=coded(detail), rejected=rejected
    )
    return Response(details.model_dump_json(exclude_none=True), status, headers, MEDIA_TYPE)
