import re
import subprocess
import sys

import numpy as np
import pytest
from samples import QUAD_OBJ, ROBIN, ROOT, WAVE, quad_asset, write

import mh_importer


def test_the_manuals_example_runs_without_blender():
    for code in re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text("utf-8"), re.DOTALL):
        blocked = "import sys; sys.modules.update(bpy=None, mathutils=None, bmesh=None)\n"
        subprocess.run([sys.executable, "-c", blocked + code], cwd=ROOT, check=True, timeout=120)


def test_no_file_is_the_default_human():
    human = mh_importer.load()
    body = human.meshes["body"]
    assert (body.points.shape, len(human.bones), (~body.hidden).sum()) == ((19158, 3), 163, 13378)
    assert body.points[:13380, 2].min() == pytest.approx(0, abs=1e-6)
    assert np.allclose(body.weights.sum(axis=1), 1, atol=1e-3)


def test_weights_and_matrices_give_the_points():
    human = mh_importer.load(ROBIN, WAVE, frame=2)
    moves = np.array([bone.matrix @ np.linalg.inv(bone.rest_matrix) for bone in human.bones.values()])
    for mesh in human.meshes.values():
        blended = np.einsum("vb,bij->vij", mesh.weights / mesh.weights.sum(axis=1, keepdims=True), moves)
        points = np.einsum("vij,vj->vi", blended[:, :3, :3], mesh.rest_points) + blended[:, :3, 3]
        assert np.abs(points - mesh.points).max() < 1e-5


def test_faces_of_mixed_sizes_namesakes_groups_and_targets(tmp_path):
    asset = quad_asset(tmp_path)
    write(tmp_path / "quad.obj", QUAD_OBJ + "f 1/1 2/2 3/4\n")
    lift = write(tmp_path / "lift.target", "10 0 1 0\n")
    human = mh_importer.load(asset, asset, lift, write(tmp_path / "head.lmk", "5\n"))
    quad = human.meshes["Quad.001"]
    assert quad.faces.tolist() == [[0, 1, 2, 3], [0, 1, 2, -1]] and quad.uvs[1, 2].tolist() == [0, 1]
    assert np.allclose(quad.shape_keys["lift"], [[0, 0, 0.1], *[[0, 0, 0]] * 3], atol=1e-6)
    assert np.flatnonzero(human.meshes["body"].groups["head landmarks"]).tolist() == [5]


def test_what_is_missing_is_a_warning(tmp_path):
    human = mh_importer.load(quad_asset(tmp_path, "material gone.mhmat"))
    assert any("gone.mhmat" in warning for warning in human.warnings)


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        (["gone.mhm"], {}, "gone.mhm: there is no such file"),
        (["a.txt"], {}, "a.txt: this kind of file"),
        ([ROBIN, ROBIN], {}, "one call makes one character"),
        ([], {"library": "gone"}, "no library folder"),
        ([], {"rig": "gone"}, "The rig gone"),
        ([WAVE], {"frame": 1000}, "no frame 1000"),
    ],
)
def test_every_fault_is_the_one_error(files, options, message):
    with pytest.raises(mh_importer.MakeHumanError, match=message):
        mh_importer.load(*files, **options)
