import numpy as np
import pytest
from samples import BUNDLED, MTL, QUAD_OBJ, SHIRT, compiled_twin, npz_bytes, quad_asset, write

from mh_importer.core.assets.hiding import Layer, cover, covered_on_asset, maskable
from mh_importer.core.assets.loading import load_asset
from mh_importer.core.common.errors import MakeHumanError
from mh_importer.core.common.report import collecting
from mh_importer.core.formats.mhclo import read_mhclo
from mh_importer.core.formats.mhpxy import read_compiled_mesh, read_mhpxy
from mh_importer.core.formats.obj import read_obj
from mh_importer.core.model import bundled
from mh_importer.core.model.fitting import fit, inherit
from mh_importer.core.model.mesh import Topology
from mh_importer.core.model.weights import Weights, dense

BODY = bundled.base_mesh().points
UNDER_THIRD = 1.5 * BODY[30] - 0.25 * BODY[31] - 0.25 * BODY[32]


def test_the_three_kinds_of_row(tmp_path):
    points = fit(read_mhclo(quad_asset(tmp_path)).binding, BODY)
    second = 0.5 * BODY[20] + 0.25 * BODY[21] + 0.25 * BODY[22]
    assert np.allclose(points, [BODY[10], second, np.add(UNDER_THIRD, (0.1, 0.2, -0.3)), BODY[4000]])


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("x_scale 11998 5399 2", abs(BODY[5399, 0] - BODY[11998, 0]) / 2),
        ("shear_x 11998 5399 1 3", (BODY[5399, 0] - BODY[11998, 0]) / 2),
        ("l_shear_x 1 2 0 9\nshear_x 5399 11998 1 3", (BODY[11998, 0] - BODY[5399, 0]) / 2),
    ],
)
def test_the_first_family_of_gauges_scales_the_offsets(tmp_path, header, factor):
    points = fit(read_mhclo(quad_asset(tmp_path, header)).binding, BODY)
    assert np.allclose(points[2] - UNDER_THIRD, (0.1 * factor, 0.2, -0.3))


def test_keywords_among_rows_and_ranges_over_lines(tmp_path):
    asset = read_mhclo(
        quad_asset(tmp_path, "# license: CC-BY 4.0", "1\nz_depth 7\n2\n3\n4\ndelete_verts\n3 5 -\n7 9\n")
    )
    assert (asset.z_depth, len(asset.binding.vertices), asset.deleted.tolist()) == (7, 4, [3, 5, 6, 7, 9])
    assert asset.credits == {"license": "CC-BY 4.0"}


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("", "1\n2\n21816\n4\n", r"line 8: vertex 21816 is not on the hm08 body"),
        ("", "1\n2 3\n", "line 7: a row has 1, 6 or 9 numbers"),
        ("", "1\n2\n3\n", "3 vertex rows, but quad.obj has 4"),
        ("", "1\n2\n3\n4\ndelete_verts\n9 - 3\n", "9 - 3 runs backwards"),
        ("x_scale 1 2 0", "1\n", "line 4: x_scale divides"),
        ("basemesh alpha_7", "1\n", "alpha_7"),
        ("obj_file gone.obj", "1\n", "gone.obj was not found"),
    ],
)
def test_faults_are_named(tmp_path, header, rows, message):
    with pytest.raises(MakeHumanError, match=f"quad.mhclo.*{message}"):
        load_asset(quad_asset(tmp_path, header, rows), BUNDLED)


def test_the_official_way_of_stating_a_licence(tmp_path):
    credits = read_mhclo(quad_asset(tmp_path, "# It was released as CC0 in 2020.\n# Copyright (C) Someone")).credits
    assert credits == {"license": "CC0", "copyright": "(C) Someone"}


def test_clear_means_nothing(tmp_path):
    assert load_asset(write(tmp_path / "clear.mhclo", "name clear\n"), BUNDLED) is None


def test_missing_companions_are_warnings(tmp_path):
    header = "material gone.mhmat\nvertexboneweights_file gone.mhw\nspecial_pose foot heels"
    with collecting() as report:
        asset = load_asset(quad_asset(tmp_path, header), BUNDLED)
    assert (asset.material, asset.weights, asset.feet, len(report.warnings)) == (None, None, {}, 3)


def test_the_mtl_stands_in_for_a_material(tmp_path):
    path = quad_asset(tmp_path)
    write(tmp_path / "quad.obj", "mtllib quad.mtl\nusemtl cloth\n" + QUAD_OBJ)
    write(tmp_path / "quad.mtl", MTL)
    material = load_asset(path, BUNDLED).material
    assert (material.name, material.opacity, material.color[2]) == ("cloth", 0.5, 1)


def test_obj_corners_in_every_notation(tmp_path):
    text = "v 0 0 0\n" * 4 + "vt 0.5 0.25\nf 1//1 2//1 3//1\nf -1/1/1 -2/1/1 \\\n -3/1/1\nf 1 1 2\n"
    with collecting() as report:
        topology = read_obj(write(tmp_path / "a.obj", text)).topology
    assert topology.corners.tolist() == [0, 1, 2, 3, 2, 1]
    assert topology.uvs[3].tolist() == [0.5, 0.25]
    assert "left out 1 face" in report.warnings[0]


def test_a_compiled_asset_needs_no_text(tmp_path):
    text, compiled = load_asset(SHIRT, BUNDLED), load_asset(compiled_twin(SHIRT, tmp_path), BUNDLED)
    assert np.allclose(fit(compiled.stated.binding, BODY * 2), fit(text.stated.binding, BODY * 2))
    assert np.array_equal(compiled.topology.corners, text.topology.corners)
    assert np.array_equal(compiled.topology.uvs, text.topology.uvs)
    assert np.array_equal(compiled.stated.deleted, text.stated.deleted)
    assert (compiled.kind, compiled.stated.credits) == ("clothes", {"license": "CC0"})


def test_compiled_single_vertices_shear_and_triangles(tmp_path):
    shear = {"tmat_scale": [np.nan] * 3, "tmat_scale_idx": [0] * 6, "tmat_shear_idx": [1, 2, 0, 0, 0, 0]}
    arrays = npz_bytes(num_refverts=1, ref_vIdxs=[5, 6], weights=[1.0, 1], tmat_shear=[1, 3] + [np.nan] * 4, **shear)
    binding = read_mhpxy(write(tmp_path / "a.mhpxy", arrays)).binding
    assert np.allclose(fit(binding, BODY), BODY[5:7])
    assert [(gauge.axis, gauge.length, gauge.signed) for gauge in binding.gauges] == [(0, 2, True)]
    mesh = read_compiled_mesh(write(tmp_path / "a.npz", npz_bytes(coord=np.zeros((3, 3)), fvert=[[0, 1, 2, 0]])))
    assert mesh.topology.face_sizes.tolist() == [3]


def test_a_pickled_array_is_refused(tmp_path):
    with pytest.raises(MakeHumanError, match=r"key weights.*wrong type"):
        read_mhpxy(compiled_twin(SHIRT, tmp_path, weights=np.array([print], object)))


def test_negative_terms_drop_out_of_inherited_weights(tmp_path):
    body = Weights(("a", "b"), np.array([0, 1, 1]), np.array([30, 31, 20]), np.ones(3))
    table = dense(inherit(read_mhclo(quad_asset(tmp_path)).binding, body), ["a", "b"], np.arange(4))
    assert table.tolist() == [[0, 0], [0, 0.5], [1.5, 0], [0, 0]]


def test_layers_hide_from_the_outside_in():
    layers = [Layer(10, "a", np.array([1])), Layer(50, "a", np.array([2])), Layer(50, "b", np.array([3]))]
    outside, covered = cover(layers)
    assert [np.flatnonzero(each).tolist() for each in (*outside, covered)] == [[2, 3], [3], [], [1, 2, 3]]


def test_an_asset_vertex_hides_with_two_of_its_three(tmp_path):
    covered = np.isin(np.arange(len(BODY)), [10, 20, 31, 32])
    assert covered_on_asset(read_mhclo(quad_asset(tmp_path)).binding, covered).tolist() == [True, False, True, False]


def test_no_vertex_of_a_visible_face_is_masked():
    two_triangles = Topology(4, np.array([3, 3]), np.array([0, 1, 2, 1, 2, 3]), np.zeros((0, 2)))
    assert maskable(two_triangles, np.array([True, True, True, False])).tolist() == [True, False, False, False]
