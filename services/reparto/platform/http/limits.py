"""Refuses a body that is too large, too long or too deep, before anything parses it."""

import re
from fnmatch import fnmatchcase

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from reparto.model.messages import Template

MOST_BYTES = 16 << 20
MOST_ITEMS = 20_000  # below the 32,766 parameters that SQLite takes in one statement
MOST_LEVELS = 32
MOST_UPLOAD_BYTES = 200 << 20
UPLOAD_PATHS = ("/v1/drafts", "/v1/orders/file", "/v1/roster/file", "/v1/drafts/*/assignment")

_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NOT_PUNCTUATION = bytes(set(range(256)) - set(b"[]{},"))
UPLOAD_TOO_LARGE = Template("http.upload_too_large", "the body is over {mib} MiB; send fewer days, or fewer columns")
BODY_TOO_LARGE = Template("http.body_too_large", "the body is over {mib} MiB; send it in parts")
TOO_DEEP = Template("http.too_deep", "the body is nested more than {levels} levels deep")
TOO_MANY_ITEMS = Template("http.too_many_items", "the body has over {items:,} items; send them in parts")


class BodyLimits:
    """Applies the limits when a route first reads the body, so the body of an unauthorised caller is never read."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            headers = Headers(scope=scope)
            is_form = headers.get("content-type", "").lower().startswith("multipart/form-data")
            if is_form and scope["method"] == "POST" and any(fnmatchcase(scope["path"], own) for own in UPLOAD_PATHS):
                receive = _counted(receive, headers, MOST_UPLOAD_BYTES, UPLOAD_TOO_LARGE)
            else:
                receive = _whole(_counted(receive, headers, MOST_BYTES, BODY_TOO_LARGE))
        await self._app(scope, receive, send)


def _counted(receive: Receive, headers: Headers, most_bytes: int, too_large: Template) -> Receive:
    """Passes each chunk on as it comes."""
    size = 0

    def check(size: int) -> None:
        if size > most_bytes:
            raise HTTPException(413, too_large(mib=most_bytes >> 20))

    async def receive_chunk() -> Message:
        nonlocal size
        check(int(headers.get("content-length", 0)))
        message = await receive()
        size += len(message.get("body", b""))
        check(size)
        return message

    return receive_chunk


def _whole(receive: Receive) -> Receive:
    async def receive_whole() -> Message:
        body = bytearray()
        while (message := await receive())["type"] == "http.request":
            body += message.get("body", b"")
            if not message.get("more_body"):
                _check_shape(body)
                return {"type": "http.request", "body": bytes(body)}
        return message

    return receive_whole


def _check_shape(body: bytearray) -> None:
    """Counts the brackets and commas outside strings, which takes far less memory than parsing."""
    level, items = 0, 1
    for character in _STRING.sub(b"", body).translate(None, _NOT_PUNCTUATION).decode():
        if character == ",":
            items += level == 1
        else:
            level += 1 if character in "[{" else -1
        if level > MOST_LEVELS:
            raise HTTPException(422, TOO_DEEP(levels=MOST_LEVELS))
        if items > MOST_ITEMS:
            raise HTTPException(413, TOO_MANY_ITEMS(items=MOST_ITEMS))
