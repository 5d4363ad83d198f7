"""schemathesis makes valid and invalid requests from our OpenAPI, and checks the replies against it. On PostgreSQL."""

from contextlib import suppress

import pytest
import schemathesis
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.errors import Unsatisfiable
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import content_type_conformance, response_schema_conformance

from reparto.platform.http.exposure import Exposure
from reparto.platform.tokens.service import Scope, Tokens
from reparto_schemas.orders import PlacedOrder
from reparto_schemas.pings import Ping
from tests.support.inprocess import app_of
from tests.support.town import DATE, MORNING, order, town, track

KNOWN = {"customer_id": "w1", "depot_id": "main", "truck_id": "main-01", "date": DATE, "time": MORNING.isoformat()}
CHECKS = [not_a_server_error, content_type_conformance, response_schema_conformance]
SHORT = settings(
    max_examples=10, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
UNSTORABLE = ("a\0b", "a\ud800b")


def real(fields):
    return st.fixed_dictionaries({}, optional={name: st.just(KNOWN[name]) for name in fields if name in KNOWN})


def can_be_sent(case):
    """A lone surrogate can be written in JSON, but not in a form."""
    return "form" not in (case.media_type or "") or "\\ud800" not in repr(case.body)


@pytest.fixture
def contract(site):
    site.services.plans.publish(town())
    site.services.take_orders([PlacedOrder(**order("a", "w1"))])
    site.services.take_pings([Ping(**ping) for ping in track([(-5, 60)] * 4)])
    config = schemathesis.Config.from_dict({"seed": 0, "generation": {"allow-x00": True}})
    app = app_of(site, Exposure(names=frozenset({"testserver"})))
    schema = schemathesis.openapi.from_asgi("/openapi.json", app, config=config)

    @schema.hook
    def flatmap_body(context, body):
        """Random ids match nothing and so reach little code: put in real ones, and text that a database refuses."""
        if not isinstance(body, dict) or not body:
            return st.just(body)
        spoilt = st.dictionaries(st.sampled_from(list(body)), st.sampled_from(UNSTORABLE), max_size=1)
        return st.one_of(real(body), spoilt).map(lambda changes: body | changes)

    @schema.hook
    def flatmap_query(context, query):
        return real(query).map(lambda changes: query | changes) if isinstance(query, dict) else st.just(query)

    return schema


@pytest.mark.fuzz
def test_no_request_gets_a_500_or_a_reply_that_the_schema_does_not_describe(site, contract):
    headers = {"Authorization": "Bearer " + Tokens(site.services.database).create("fuzzer", [Scope.ADMIN])}
    statuses = set()
    for operation in (result.ok() for result in contract.get_all_operations()):
        for mode in schemathesis.GenerationMode:

            @SHORT
            @given(operation.as_strategy(generation_mode=mode).filter(can_be_sent))
            def check(case):
                statuses.add(case.call_and_validate(headers=headers, checks=CHECKS).status_code)

            with suppress(Unsatisfiable):  # a route with no input has no invalid request
                check()
    assert statuses >= {200, 201, 202, 404, 422}
