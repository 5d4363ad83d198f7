from itertools import combinations

import numpy as np
import pytest
import shapely

from reparto.model.colours import PALETTE, territory_colours, with_colours
from reparto_schemas.plan import Territory
from tests.support.inprocess import client_of
from tests.support.town import town


def random_map(seed, count):
    points = shapely.multipoints(np.random.default_rng(seed).random((count, 2)))
    cells = shapely.get_parts(shapely.voronoi_polygons(points)) & shapely.box(0, 0, 1, 1)
    shapes = {f"main-{n:02}": cell for n, cell in enumerate(cells, 1)}
    territories = [
        Territory(territory_id=id_, rings=[list(cell.exterior.coords)], compactness=4, area_km2=1)
        for id_, cell in shapes.items()
    ]
    return territories, [(a, b) for a, b in combinations(shapes, 2) if shapes[a].distance(shapes[b]) < 1e-9]


@pytest.mark.parametrize(("seed", "count"), [(0, 5), (1, 13), (2, 13), (3, 30), (4, 120)])
def test_neighbours_have_neither_the_same_hue_nor_the_next(seed, count):
    territories, neighbours = random_map(seed, count)
    hues = {id_: PALETTE.index(colour) for id_, colour in territory_colours(territories).items()}
    assert {(hues[a] - hues[b]) % len(PALETTE) for a, b in neighbours} <= set(range(2, len(PALETTE) - 1))


def test_white_text_is_legible_on_every_colour():
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in PALETTE]) / 255
    luminance = ((channels + 0.055) / 1.055) ** 2.4 @ [0.2126, 0.7152, 0.0722]
    assert (1.05 / (luminance + 0.05)).min() >= 4.5


def test_territory_keeps_its_earlier_colour_and_a_new_neighbour_gives_way():
    west, east = town().territories
    taken = territory_colours([west, east])["main-01"]
    earlier = town().model_copy(update={"territories": [east.model_copy(update={"colour": taken})]})
    new_west, new_east = with_colours(town(), earlier).territories
    assert new_east.colour == taken != new_west.colour


def test_plan_stored_without_colours_has_the_same_ones_everywhere(office):
    api = client_of(office)
    [depot] = api.get("/v1/console").json()["depots"]
    drawn = {own["territory_id"]: own["colour"] for own in api.get("/v1/plans/1").json()["territories"]}
    features = [feature["properties"] for feature in api.get("/v1/territories").json()["features"]]
    assert depot["colours"] == drawn == {own["territory_id"]: own["colour"] for own in features}
    report = api.get("/v1/plans/1/report.html").text
    for id_, colour in drawn.items():
        assert f'class="area c{PALETTE.index(colour)}" data-territory="{id_}"' in report
        assert f".c{PALETTE.index(colour)} {{ --ink: {colour}; }}" in report
