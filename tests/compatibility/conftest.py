import datetime as dt
import json
from dataclasses import dataclass
from pathlib import Path

import pytest

from stack import postgres
from tests.compatibility.answers import ask
from tests.compatibility.installation import RECEIVER, Installation, WebhookEndpoint, wait_until

RELEASES = sorted(Path(__file__).with_name("releases").iterdir())


@dataclass
class ReopenedDatabase:
    """What today's server did with a release's database. The requests go in one order, so tests share one run."""

    recorded: dict
    stored: dict
    continued: dict
    statuses_by_token: dict
    webhook_requests: list
    outbox_before: dict
    outbox_after: dict
    openapi: dict
    metrics: str


@pytest.fixture(scope="session", params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture(scope="session")
def on_sqlite(release, tmp_path_factory):
    return reopen(release, "sqlite", tmp_path_factory.mktemp("sqlite"), None)


@pytest.fixture(scope="session")
def postgresql_server():
    if not postgres.installed_programs():
        pytest.skip(postgres.NOT_INSTALLED)
    with postgres.temporary_server() as url:
        yield url


@pytest.fixture(scope="session")
def on_postgresql(release, postgresql_server, tmp_path_factory):
    url = postgres.create_database(postgresql_server)
    return reopen(release, "postgresql", tmp_path_factory.mktemp("postgresql"), url)


def reopen(release, dialect, folder, postgresql_url):
    with WebhookEndpoint(204) as receiver:
        recorded = json.loads((release / f"{dialect}.json").read_text().replace(RECEIVER, receiver.url))
        site = Installation(folder, dt.datetime.fromisoformat(recorded["now"]), postgresql_url)
        site.restore(release / f"{dialect}.sql", receiver)
        outbox_before = _outbox(site)
        with site.serving(recorded["tokens"]["admin"]) as client:
            stored = {name: ask(client, request) for name, request in recorded["stored"].items()}
            statuses = {
                name: [
                    client.get(url, headers={"Authorization": f"Bearer {token}"}).status_code
                    for url in ("/v1/alerts", "/v1/webhooks")
                ]
                for name, token in recorded["tokens"].items()
            }
            outbox_after = _outbox(site)
            site.set_clock(dt.datetime.fromisoformat(recorded["later"]))
            continued = {name: ask(client, request) for name, request in recorded["continued"].items()}
            wait_until(lambda: not _pending(client), "the webhook to be delivered")
            served = client.get("/openapi.json").json(), client.get("/metrics").text
    return ReopenedDatabase(
        recorded, stored, continued, statuses, receiver.requests, outbox_before, outbox_after, *served
    )


def _outbox(site):
    with site.connect() as connection:
        rows = connection.execute("SELECT topic, key, subject, body FROM outbox").fetchall()
    return {f"{topic} {key} {subject}": json.loads(body) for topic, key, subject, body in rows}


def _pending(client):
    return sum(webhook["pending"] for webhook in client.get("/v1/webhooks").json()["webhooks"])
