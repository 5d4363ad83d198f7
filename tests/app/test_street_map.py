import pytest
from starlette.testclient import TestClient

from reparto.app.api import create_app
from reparto.platform.http.exposure import Exposure
from reparto.platform.http.gateway import Gateway

OWN = "https://{s}.tiles.test/{z}/{x}/{y}.png"


@pytest.mark.parametrize(
    ("setting", "images", "shown", "tile_url"),
    [
        (None, "https://tile.openstreetmap.org", False, None),
        (OWN, "https://*.tiles.test", True, OWN),
        ("none", "", None, None),
    ],
)
def test_page_may_load_images_only_from_the_tile_server_that_it_offers(office, setting, images, shown, tile_url):
    app = create_app(Gateway(office.services, office.services, Exposure(), lambda: True, setting))
    api = TestClient(app, base_url="http://127.0.0.1")
    assert f"img-src 'self' data: {images};" in api.get("/").headers["Content-Security-Policy"]
    session = api.get("/v1/console").json()
    assert ((session["street_map"] or {}).get("shown"), session["tile_url"]) == (shown, tile_url)
