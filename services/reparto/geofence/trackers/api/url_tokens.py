"""Lets a sender that can set only a URL put its token there."""

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import HTTPException, Request, Response
from fastapi.routing import APIRoute

from reparto.model.messages import Template

OR_IN_PATH = Template("tracker.token_in_path", "{advice}, or as the last part of the path")


class TokenInUrlRoute(APIRoute):
    """Copies `token` from the path or the query to the Authorization header, so that the usual checks apply."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_with_header(request: Request) -> Response:
            if token := request.path_params.get("token") or request.query_params.get("token"):
                others = [header for header in request.scope["headers"] if header[0] != b"authorization"]
                request.scope["headers"] = [*others, (b"authorization", f"Bearer {token}".encode(errors="replace"))]
            try:
                return await handle(Request(request.scope, request.receive))
            except HTTPException as refusal:
                if refusal.status_code == 401 and "authorization" not in request.headers and not token:
                    refusal.detail = OR_IN_PATH(advice=refusal.detail)
                raise

        return handle_with_header
