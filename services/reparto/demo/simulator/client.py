"""The simulator's client of the HTTP API."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import Any

import httpx

from reparto.model.errors import InputError, RepartoError
from reparto.model.messages import Template
from reparto.platform.loopback import is_loopback
from reparto_schemas.alerts import AlertPage
from reparto_schemas.fields import Message
from reparto_schemas.receipts import Receipt
from reparto_schemas.routes import DayRoutes

TIMEOUT_S = 120

_INVALID_URL = Template("simulate.invalid_url", "--url {url}: {cause}")
_NOT_HTTP = Template("simulate.not_http", "--url {url}: write it as http://127.0.0.1:8000")
_INVALID_TOKEN = Template(
    "simulate.invalid_token", "--token or REPARTO_TOKEN: that is not a token; `reparto token create` makes one"
)
_REJECTED = Template("simulate.rejected", "POST {path} rejected {item}: {reason}")
_NO_ANSWER = Template("simulate.no_answer", "no answer from {url}: {cause}. Is `reparto serve` running?")
_NOT_AUTHORISED = Template(
    "simulate.not_authorised",
    "{method} {url} answered {status}. Give --token or REPARTO_TOKEN a token with the scopes orders, pings and read",
)
_FAILED = Template("simulate.failed", "{method} {url} answered {status}: {body}")


class ApiClient:
    def __init__(self, url: str, token: str | None = None) -> None:
        try:
            address = httpx.URL(url)
        except httpx.InvalidURL as error:
            raise InputError(_INVALID_URL(url=url, cause=error)) from None
        if address.scheme not in ("http", "https") or not address.host:
            raise InputError(_NOT_HTTP(url=url))
        if token and not re.fullmatch(r"[!-~]+", token.strip()):
            raise InputError(_INVALID_TOKEN())
        headers = {"Authorization": f"Bearer {token.strip()}"} if token else {}
        local = is_loopback(address.host)  # a proxy could not reach it
        self._http = httpx.Client(base_url=address, headers=headers, timeout=TIMEOUT_S, trust_env=not local)

    def close(self) -> None:
        self._http.close()

    def send(self, path: str, messages: Sequence[Message]) -> Receipt:
        items = [message.model_dump(mode="json", exclude_none=True) for message in messages]
        receipt = Receipt.model_validate(self._call("POST", path, json=items))
        if receipt.rejected:
            first = receipt.rejected[0]
            raise RepartoError(_REJECTED(path=path, item=str(items[first.index]), reason=first.reason))
        return receipt

    def reoptimise(self, depot_id: str, date: dt.date) -> None:
        self._call("POST", "/v1/routes/polish", params={"date": date, "depot_id": depot_id})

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
            raise RepartoError(_NO_ANSWER(url=self._http.base_url, cause=error)) from None
        if response.status_code in (401, 403):
            raise InputError(_NOT_AUTHORISED(method=method, url=response.url, status=response.status_code))
        if not response.is_success or "json" not in response.headers.get("content-type", ""):
            raise RepartoError(
                _FAILED(method=method, url=response.url, status=response.status_code, body=response.text[:300])
            )
        return response.json()
