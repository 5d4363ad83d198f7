import asyncio
import json
from http.client import HTTPConnection

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from starlette.exceptions import HTTPException

from reparto.model.errors import InputError
from reparto.platform.http import limits
from reparto.platform.settings import read_settings
from tests.support.inprocess import client_of
from tests.support.town import order

TRICKY = st.text('"\\[]{},ñ', max_size=5)
DOCUMENTS = st.recursive(TRICKY, lambda inner: st.lists(inner) | st.dictionaries(TRICKY, inner), max_leaves=12)


def levels(value):
    if isinstance(value, str):
        return 0
    return 1 + max(map(levels, value.values() if isinstance(value, dict) else value), default=0)


@settings(derandomize=True, deadline=None, database=None)
@given(DOCUMENTS)
def test_quick_count_of_levels_and_items_agrees_with_a_parser(document):
    too_long = not isinstance(document, str) and len(document) > 3
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(limits, "MOST_LEVELS", 2)
        patch.setattr(limits, "MOST_ITEMS", 3)
        try:
            status = limits._check_shape(bytearray(json.dumps(document).encode()))
        except HTTPException as refusal:
            status = refusal.status_code
    due = {code for code, broken in [(422, levels(document) > 2), (413, too_long)] if broken}
    assert status in (due or {None})


def test_body_declared_too_large_is_refused_before_it_is_sent(api):
    connection = HTTPConnection(api.base_url.host, api.base_url.port, timeout=60)
    connection.request("POST", "/v1/orders", headers={"Content-Length": str(limits.MOST_BYTES + 1)})
    assert connection.getresponse().status == 413
    connection.close()


@pytest.mark.parametrize("path", ["/v1/orders", "/v1/webhooks"])
def test_limits_hold_on_every_kind_of_route_and_with_no_declared_length(office, path):
    api = client_of(office, headers={"Content-Type": "application/json"})
    assert api.post(path, content=iter([b" " * (1 << 20)] * 17)).status_code == 413
    assert "nested more than 32" in api.post(path, content=b"[" * 33 + b"]" * 33).json()["detail"]


def chunks_passed_on(path, content_type, mebibytes):
    """The sizes that a route is given of a body of brackets, and then the status that refuses it, if any."""
    chunk, seen = b"[" * (1 << 20), []
    messages = ({"type": "http.request", "body": chunk, "more_body": left > 1} for left in range(mebibytes, 0, -1))

    async def receive():
        return next(messages)

    async def route(_scope, receive, _send):
        message = {"more_body": True}
        while message.get("more_body"):
            message = await receive()
            seen.append(len(message["body"]))

    scope = {"type": "http", "method": "POST", "path": path, "headers": [(b"content-type", content_type)]}
    try:
        asyncio.run(limits.BodyLimits(route)(scope, receive, None))
    except HTTPException as refusal:
        seen.append(refusal.status_code)
    return seen


@pytest.mark.parametrize("path", limits.UPLOAD_PATHS)
def test_upload_is_streamed_under_a_limit_of_its_own(path):
    form = b"multipart/form-data; boundary=x"
    assert chunks_passed_on(path, form, 200) == [1 << 20] * 200
    assert chunks_passed_on(path, form, 201) == [1 << 20] * 200 + [413]
    assert chunks_passed_on(path, b"application/json", 17) == chunks_passed_on("/v1/orders", form, 17) == [413]


def test_tile_url_must_be_a_template():
    for url in ("https://{s}.tiles.test:8443/{z}/{x}/{y}{r}.png?key=a", "/tiles/{z}/{x}/{-y}.png"):
        assert read_settings(tile_url=url).tile_url == url
    for url in ("https://tiles.test/", "javascript:{z}/{x}/{y}", "https://a; b/{z}/{x}/{y}"):
        with pytest.raises(InputError, match="REPARTO_TILE_URL"):
            read_settings(tile_url=url)


def test_text_that_postgresql_cannot_store_is_refused_item_by_item(office):
    api = client_of(office)
    items = [order("a\0", "w1"), order("b", "\ud800"), order("c", "w1", window_end="\ud800"), order("d", "w1")]
    receipt = api.post("/v1/orders", content=json.dumps(items)).json()
    assert [rejection["index"] for rejection in receipt["rejected"]] == [0, 1, 2]
    assert receipt["rejected"][0]["reason"] == "order_id: text may not hold the character NUL"
    assert api.delete("/v1/orders/a%00").status_code == 422
    assert api.get("/v1/routes?date=2026-04-01&depot_id=%00").status_code == 422
    assert office.trucks() == {"d": "main-01"}
