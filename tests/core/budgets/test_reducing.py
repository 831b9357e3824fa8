import numpy as np

from mh_importer.core.assets.texels import sampled
from mh_importer.core.budgets.atlas import atlas_of, laid_out
from mh_importer.core.budgets.collapsing import uv_areas
from mh_importer.core.budgets.surfaces import Surface, reduced
from mh_importer.core.model.weights import single_group

SIDE = 21  # vertices


def sheet(shapes=None):
    """A flat square metre, whose halves have a material each."""
    grid = np.arange(SIDE * SIDE).reshape(SIDE, SIDE)
    quads = np.stack([grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]], axis=-1).reshape(-1, 4)
    quads[len(quads) // 2 :] += grid.size
    triangles = quads[:, (0, 1, 2, 0, 2, 3)].reshape(-1, 3)
    uvs = np.column_stack(np.divmod(grid.ravel(), SIDE)[::-1]) / (SIDE - 1)
    vertex = np.tile(grid.ravel(), 2)
    points = np.pad(uvs, ((0, 0), (0, 1)))
    weights = single_group("root", grid.ravel())
    material = np.repeat([0, 1], grid.size)
    part = np.zeros(grid.size, int)
    surface = Surface(["clothes"], part, points, shapes or {}, weights, vertex, uvs[vertex], points[vertex], material)
    return surface, triangles


def test_a_sheet_keeps_its_outline_its_seam_and_what_a_shape_moves():
    peak = 5 * SIDE + 7
    offsets = np.zeros((SIDE * SIDE, 3))
    offsets[peak, 2] = 0.1
    surface, triangles = sheet({"Peak": offsets})
    fewer = reduced(surface, triangles, 100)
    areas = uv_areas(surface.uvs[fewer])
    assert len(fewer) <= 100 and areas.min() > 0 and peak in surface.vertex[fewer]
    assert not np.ptp(surface.material[fewer], axis=1).any()
    assert np.allclose(np.bincount(surface.material[fewer[:, 0]], areas), 0.5)


def test_reducing_stops_where_it_would_spoil_the_surface():
    surface, triangles = sheet()
    fewest = reduced(surface, triangles, 0)
    assert len(fewest) < 10 and np.isclose(uv_areas(surface.uvs[fewest]).sum(), 1)


def test_an_atlas_shows_what_the_pictures_did_in_its_mip_maps_too():
    surface, triangles = sheet()
    ramp = np.stack(np.meshgrid(*[(np.arange(512) + 0.5) / 512] * 2), axis=-1)
    tiles, uvs = laid_out(surface, triangles, {0: 1, 1: 1})
    atlas = atlas_of(tiles, {0: ramp, 1: ramp + 5}, 1024)
    wedges = np.unique(triangles)
    wanted = surface.uvs[wedges] + 5 * surface.material[wedges, None]
    assert np.abs(sampled(atlas, uvs[wedges]) - wanted).max() < 0.002
    third_mip_map = atlas.reshape(128, 8, 128, 8, 2).mean(axis=(1, 3))
    assert np.abs(sampled(third_mip_map, uvs[wedges]) - wanted).max() < 0.01
