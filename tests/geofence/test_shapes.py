"""The kernels' geometry, against shapely's."""

import numpy as np
import pytest
import shapely

from reparto.geofence.rules.kernels.shapes import blocks_of, contains, distance


@pytest.mark.parametrize("seed", range(3))
def test_blocks_agree_with_shapely(seed):
    rng = np.random.default_rng(seed)
    discs = shapely.buffer(shapely.points(rng.uniform(-5, 5, (12, 2))), rng.uniform(1, 2, 12), quad_segs=3)
    shape = shapely.union_all(discs[:9]).difference(shapely.union_all(discs[9:]).buffer(-0.5))
    blocks = blocks_of(map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(shape))))
    for x, y in rng.uniform(-8, 8, (100, 2)):
        assert contains(blocks, (0, len(blocks)), x, y) == shapely.contains_xy(shape, x, y)
        expected = min(2, shape.boundary.distance(shapely.Point(x, y)))
        assert distance(blocks, (0, len(blocks)), x, y, 2) == pytest.approx(expected, abs=1e-4)
