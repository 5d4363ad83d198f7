"""The HTTP API, as the simulator calls it."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import Any

import httpx

from reparto.model.errors import InputError, RepartoError
from reparto.platform.loopback import is_loopback
from reparto_schemas.alerts import AlertPage
from reparto_schemas.fields import Message
from reparto_schemas.receipts import Receipt
from reparto_schemas.routes import DayRoutes

TIMEOUT_S = 120


class Client:
    def __init__(self, url: str, token: str | None = None) -> None:
        try:
            address = httpx.URL(url)
        except httpx.InvalidURL as error:
            raise InputError(f"--url {url}: {error}") from None
        if address.scheme not in ("http", "https") or not address.host:
            raise InputError(f"--url {url}: write it as http://127.0.0.1:8000")
        if token and not re.fullmatch(r"[!-~]+", token.strip()):
            raise InputError("--token or REPARTO_TOKEN: that is not a token; `reparto token create` makes one")
        headers = {"Authorization": f"Bearer {token.strip()}"} if token else {}
        local = is_loopback(address.host)  # which a proxy could not reach
        self._http = httpx.Client(base_url=address, headers=headers, timeout=TIMEOUT_S, trust_env=not local)

    def close(self) -> None:
        self._http.close()

    def send(self, path: str, messages: Sequence[Message]) -> Receipt:
        items = [message.model_dump(mode="json", exclude_none=True) for message in messages]
        receipt = Receipt.model_validate(self._call("POST", path, json=items))
        if receipt.rejected:
            first = receipt.rejected[0]
            raise RepartoError(f"POST {path} rejected {items[first.index]}: {first.reason}")
        return receipt

    def truck_ids(self, depot_id: str) -> list[str]:
        features = self._call("GET", "/v1/territories", params={"depot_id": depot_id})["features"]
        return [feature["properties"]["territory_id"] for feature in features]

    def routes(self, depot_id: str, date: dt.date) -> DayRoutes:
        return DayRoutes.model_validate(self._call("GET", "/v1/routes", params={"date": date, "depot_id": depot_id}))

    def alerts(self, after: int) -> AlertPage:
        return AlertPage.model_validate(self._call("GET", "/v1/alerts", params={"after": after}))

    def _call(self, method: str, path: str, **request: Any) -> Any:
        try:
            response = self._http.request(method, path, **request)
        except httpx.TransportError as error:
            raise RepartoError(f"no answer from {self._http.base_url}: {error}. Is `reparto serve` running?") from None
        if response.status_code in (401, 403):
            raise InputError(
                f"{method} {response.url} answered {response.status_code}. "
                "Give --token or REPARTO_TOKEN a token with the scopes orders, pings and read"
            )
        if not response.is_success or "json" not in response.headers.get("content-type", ""):
            raise RepartoError(f"{method} {response.url} answered {response.status_code}: {response.text[:300]}")
        return response.json()
