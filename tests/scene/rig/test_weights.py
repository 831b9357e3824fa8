import json

import bpy  # isort: split

import addon_utils  # which only bpy makes importable
import numpy as np
import pytest
from build_data import MPFB_DATA
from downloads import wheel
from samples import write
from scenes import activate, bone_totals, load, new_body, new_object, ops, rigged, weights

WHOLE = {"a": [[0, 1], [1, 1], [2, 0.5]], "b": [[2, 0.5]]}


@pytest.fixture
def triangle():
    rig = new_object("rig", bpy.data.armatures.new("rig"))
    bpy.ops.object.mode_set(mode="EDIT")
    for name in ("root", "DEF-a", "b"):
        bone = rig.data.edit_bones.new(name)
        bone.tail, bone.parent = (0, 0, 1), rig.data.edit_bones[0] if name != "root" else None
    bpy.ops.object.mode_set(mode="OBJECT")
    mesh = bpy.data.meshes.new("triangle")
    mesh.from_pydata(np.eye(3).tolist(), [], [(0, 1, 2)])
    obj = new_object("triangle", mesh)
    obj.modifiers.new("Armature", "ARMATURE").object = rig
    return obj


@pytest.mark.parametrize(
    ("files", "options", "result"),
    [
        (
            [{"a": [[0, 0.1], [0, 0.2]], "B": [[0, 0.1]]}],
            {},
            {"DEF-a": [0.75, 0, 0], "b": [0.25, 0, 0], "root": [0, 1, 1]},
        ),
        ([WHOLE, {"b": [[0, 0.25]]}], {}, {"DEF-a": [0.8, 1, 0.5], "b": [0.2, 0, 0.5]}),
        ([WHOLE, {"b": [[0, 0.25]]}], {"mode": "REPLACE"}, {"b": [1, 0, 0], "root": [0, 1, 1]}),
        ([{"b": [[0, 0.25], [1, 0.75]]}] * 2, {"normalize": False}, {"b": [0.5, 1, 0]}),
        ([WHOLE, {"mhmask-x": [[0, 0.3]]}], {}, {"DEF-a": [1, 1, 0.5], "b": [0, 0, 0.5], "mhmask-x": [0.3, 0, 0]}),
        ([{"b": [[0, 0.5]], "odd": [[0, 0.5]]}], {}, {"b": [1, 0, 0], "root": [0, 1, 1], "odd": [0.5, 0, 0]}),
    ],
)
def test_modes_and_normalising(tmp_path, triangle, files, options, result):
    for content in files:
        load(ops.import_mhw, write(tmp_path / "a.mhw", {"weights": content}), **options)
    assert {name: row.round(6).tolist() for name, row in weights(triangle).items() if row.any()} == result


@pytest.mark.parametrize(
    ("content", "message"), [({"odd": [[0, 1]]}, "no group matches"), ({"b": [[3, 1]]}, "vertex 3")]
)
def test_weights_that_do_not_fit_are_refused(tmp_path, triangle, content, message):
    with pytest.raises(RuntimeError, match=f"a.mhw, key weights.*{message}"):
        load(ops.import_mhw, write(tmp_path / "a.mhw", {"weights": content}))
    assert not triangle.vertex_groups


def from_wheel(folder, name):
    return write(folder / name.rpartition("/")[2], wheel("anny").read(f"{MPFB_DATA}/rigs/{name}"))


def generated_rigify():
    addon_utils.enable("rigify", default_set=True)
    bpy.ops.object.armature_human_metarig_add()
    bpy.ops.pose.rigify_generate()
    return bpy.data.objects["rig"]


@pytest.mark.parametrize("file", ["standard/weights.mixamo.json", "rigify/weights.human_toes.json"])
@pytest.mark.parametrize(
    ("name", "shin"), [("default", "lowerleg01.L"), ("game_engine", "calf_l"), ("mixamo", "mixamorig:LeftLeg")]
)
def test_real_weights_land_on_other_rigs(tmp_path, said, file, name, shin):
    body, rig = rigged(name)
    before = weights(body)[shin]
    load(ops.import_mhw, from_wheel(tmp_path, file), mode="REPLACE")
    assert said["WARNING"] == [] and np.allclose(bone_totals(body, rig), 1, atol=1e-3)
    assert weights(body)[shin][before > 0.9].mean() > 0.7


def test_real_weights_land_on_a_rig_that_rigify_generated(tmp_path, said):
    rig, body = generated_rigify(), new_body()
    body.modifiers.new("Armature", "ARMATURE").object = rig
    for file in ("standard/weights.mixamo.json", "standard/weights.default.json", "rigify/weights.human_toes.json"):
        load(ops.import_mhw, from_wheel(tmp_path, file), mode="REPLACE")
        table = weights(body)
        assert said["WARNING"] == [] and np.allclose(bone_totals(body, rig), 1, atol=1e-3)
        assert table["DEF-hand.L"].sum() > 50 and table["DEF-spine.006"].sum() > 1000


def test_exported_weights_come_back_without_our_masks(tmp_path, said):
    body, _ = rigged("game_engine")
    body.vertex_groups.new(name='mine "quoted"').add([7], 1 / 3, "REPLACE")
    body.vertex_groups.new(name="empty")
    before = weights(body)
    del before["mhmask-helpers"]
    ops.export_mhw(filepath=str(tmp_path / "out"))
    assert "quoted" in said["WARNING"][-1] and "empty" not in said["WARNING"][-1]
    assert json.loads((tmp_path / "out.mhw").read_text())["version"] == 110
    activate(body).vertex_groups.clear()
    load(ops.import_mhw, tmp_path / "out.mhw", normalize=False)
    after = weights(body)
    assert after.keys() == before.keys() and all(np.array_equal(after[name], before[name]) for name in before)


@pytest.mark.parametrize("is_disabled", [False, True])
def test_a_rig_leaves_the_users_groups_as_they_are_even_on_a_disabled_body(is_disabled):
    body, rig = rigged("default")
    mine = body.vertex_groups.new(name="Mine")
    mine.add([7], 0.25, "REPLACE")
    mine.lock_weight = True
    activate(rig)
    body.hide_viewport = is_disabled
    ops.add_rig(rig="game_engine")
    assert np.allclose(bone_totals(body, rig), 1, atol=1e-3)
    assert weights(body)["Mine"].sum() == weights(body)["Mine"][7] == 0.25 and body.vertex_groups["Mine"].lock_weight
