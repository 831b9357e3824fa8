import re
import subprocess
import sys

import numpy as np
import pytest
from samples import QUAD_OBJ, ROBIN, ROOT, SIMPLE_RIG, WAVE, quad_asset, write

import mh_importer

AGE = "macrodetails/Age"
GENDER = "macrodetails/Gender"
BELLY = "stomach/stomach-pregnant-decr|incr"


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


def test_modifiers_go_on_top_of_a_file_as_its_lines_would(tmp_path):
    changes = {AGE: 0.9, BELLY: -0.5, "macrodetails/African": 1}
    lines = "".join(f"modifier {name} {value}\n" for name, value in changes.items())
    edited = write(tmp_path / "a.mhm", ROBIN.read_text() + lines)
    wanted = mh_importer.load(edited, library=ROBIN.parent)
    human = mh_importer.load(ROBIN, modifiers=changes)
    assert list(human.meshes) == list(wanted.meshes) and len(human.meshes) > 1
    for name, mesh in human.meshes.items():
        assert np.allclose(mesh.points, wanted.meshes[name].points, atol=1e-5)
    assert (human.modifiers[BELLY], human.years) == (-0.5, pytest.approx(77))


def test_measurements_are_met_in_any_pose_and_the_modifiers_give_the_body_again():
    human = mh_importer.load(WAVE, frame=2, modifiers={GENDER: 0}, measurements={"height": 1.58, "weight": 82})
    points = human.meshes["body"].rest_points
    assert np.ptp(points[:13380, 2]) == pytest.approx(1.58, abs=0.005)
    assert human.measurements["weight"] == pytest.approx(82, abs=0.5) and human.modifiers[GENDER] == 0
    assert np.allclose(mh_importer.load(modifiers=human.modifiers).meshes["body"].points, points, atol=1e-5)


def test_a_measurement_out_of_reach_is_a_warning():
    assert "The nearest has height" in mh_importer.load(measurements={"height": 2.9}).warnings[0]


def test_a_seed_gives_a_dressed_person_who_takes_the_files_hair():
    hair = ROOT / "mh_importer/data/hair/afro01/afro01.mhclo"
    human = mh_importer.load(hair, seed=np.int64(7), ranges={"age": (30, 31)}, modifiers={BELLY: 1})
    assert [name for name, mesh in human.meshes.items() if mesh.kind == "hair"] == ["afro01"]
    assert "clothes" in [mesh.kind for mesh in human.meshes.values()]
    assert 30 <= human.years <= 31 and human.modifiers[BELLY] == 1 and human.name == "Human 7"


def test_what_a_caller_overwrites_does_not_reach_the_next_human():
    def arrays(human):
        fields = [*vars(human.meshes["body"]).values(), *vars(human.bones["root"]).values()]
        return [field for field in [*fields, *human.keypoints.values()] if isinstance(field, np.ndarray)]

    first = mh_importer.load()
    kept = [array.copy() for array in arrays(first)]
    for array in arrays(first):
        array[...] = 0
    first.measurements.clear()
    assert all(map(np.array_equal, arrays(mh_importer.load()), kept)) and first.at(0).measurements


def test_keypoints_are_in_cocos_order_and_on_the_face():
    eyes = ROOT / "mh_importer/data/eyes/high-poly/high-poly.mhclo"
    human = mh_importer.load(eyes, WAVE, frame=2, modifiers={AGE: 0.2})
    pairs = ("eye", "ear", "shoulder", "elbow", "wrist", "hip", "knee", "ankle")
    assert list(human.keypoints) == ["nose", *(f"{side}_{part}" for part in pairs for side in ("left", "right"))]
    assert all(human.keypoints[f"left_{part}"][0] > human.keypoints[f"right_{part}"][0] for part in pairs)
    _, eyeballs = human.meshes.values()
    assert np.linalg.norm(eyeballs.points - human.keypoints["left_eye"], axis=1).min() < 0.003
    assert np.allclose(human.keypoints["left_wrist"], human.bones["wrist.L"].head, atol=1e-5)

    sneer = mh_importer.load(ROOT / "library/expressions/disgusted.mhpose").keypoints["nose"]
    assert 1e-4 < np.linalg.norm(sneer - mh_importer.load().keypoints["nose"]) < 0.01


@pytest.mark.parametrize("rig", ["game_engine", "cmu_mb", "mixamo", "rigify", SIMPLE_RIG])
def test_keypoints_follow_a_motion_alike_on_every_rig(rig):
    def keypoints(*files, **options):
        return np.array(list(mh_importer.load(*files, **options).at(-1 if not files else 2).keypoints.values()))

    posed = keypoints(WAVE, rig=rig)
    assert np.allclose(keypoints(rig=rig), keypoints(), atol=1e-6)
    assert np.abs(posed - keypoints()).max() > 0.2
    assert np.abs(posed - keypoints(WAVE)).max() < 0.02


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        (["gone.mhm"], {}, "gone.mhm: there is no such file"),
        (["a.txt"], {}, "a.txt: this kind of file"),
        ([ROBIN, ROBIN], {}, "one call makes one character"),
        ([], {"library": "gone"}, "no library folder"),
        ([], {"rig": "gone"}, "The rig gone"),
        ([WAVE], {"frame": 1000}, "no frame 1000"),
        ([], {"modifiers": {"macrodetails/Gendr": 1}}, "The nearest is macrodetails/Gender"),
        ([], {"modifiers": {AGE: float("nan")}}, "nan is not on its slider"),
        ([], {"modifiers": {AGE: 30}}, "goes from 0 to 1"),
        ([], {"modifiers": {AGE: "old"}}, "numbers by name"),
        ([], {"modifiers": [AGE]}, "must be a dict"),
        ([], {"measurements": {"height": 158}}, "give 1.58 m"),
        ([], {"measurements": {"height": None}}, "numbers by name"),
        ([], {"measurements": {"girth": 1}}, "no measurement girth"),
        ([ROBIN], {"seed": 1}, "the seed gives one already"),
        ([], {"seed": 1.5}, "whole number"),
        ([], {"seed": -1}, "whole number"),
        ([], {"population": "real"}, "Give a `seed`"),
        ([], {"seed": 1, "population": "elves"}, "no population elves"),
        ([], {"seed": 1, "ranges": {"age": 30}}, "must be like"),
        ([], {"seed": 1, "ranges": {"age": (40, 20)}}, "must go upwards"),
    ],
)
def test_every_fault_is_the_one_error(files, options, message):
    with pytest.raises(mh_importer.MakeHumanError, match=message):
        mh_importer.load(*files, **options)


def test_a_random_person_is_not_made_a_child_in_silence():
    human = mh_importer.load(seed=1, population="sliders", modifiers={"macrodetails/Age": 0.1})
    assert any("narrow the range of age" in warning for warning in human.warnings)
    with pytest.raises(mh_importer.MakeHumanError, match="macrodetails/Age"):
        mh_importer.load(measurements={"age": 8})
