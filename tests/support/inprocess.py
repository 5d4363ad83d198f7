"""The API with no socket and no background job, so that nothing it is told can make it send anything."""

from starlette.testclient import TestClient

from reparto.app.api import create_app
from reparto.platform.http.exposure import Exposure
from reparto.platform.http.gateway import Gateway

LOCAL = Exposure()


def app_of(office, exposure=LOCAL):
    services = office.services
    return create_app(Gateway(services, services, exposure, lambda: True))


def client_of(office, exposure=LOCAL, headers=None):
    return TestClient(app_of(office, exposure), base_url="http://127.0.0.1", headers=headers)
