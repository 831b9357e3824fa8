import json

import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix
from samples import RELAXED, ROBIN, SHIRT, SIMPLE_RIG, SMILE, one_bone_rig, write
from scenes import (
    activate,
    bone_totals,
    distance,
    face_count,
    foreign_body,
    load,
    new_body,
    new_object,
    ops,
    points,
    rigged,
    values,
    weights,
)

from mh_importer.core.model import bundled

ODD_PLACE = Matrix.LocRotScale((1, -2, 3), Euler((0.4, 0.2, 2)), (3, 3, 3))


def bone_frames(rig):
    """Heads, and the tips of the X axes, in the world."""
    frames = [rig.matrix_world @ bone.matrix_local for bone in rig.data.bones]
    return np.array([frame.translation for frame in frames]), np.array([f.col[0].xyz.normalized() for f in frames])


def test_the_default_human_stands_on_the_ground():
    body = new_body()
    skin = points(body)[:13380]
    assert (len(body.data.vertices), face_count(body)) == (19158, 13378)
    assert skin[:, 2].min() == pytest.approx(0, abs=1e-6) and 1.6 < skin[:, 2].max() < 1.7
    assert body.data.uv_layers.active and all(face.use_smooth for face in body.data.polygons)
    assert points(new_body(feet_on_ground=False, scale=1))[:13380, 2].min() < -8


def test_a_skeleton_parents_weights_and_sorts_its_bones():
    body = new_body()
    (rig,) = load(ops.import_mhskel, SIMPLE_RIG)
    assert body.parent == rig == body.modifiers[0].object
    assert np.allclose(bone_totals(body, rig), 1, atol=1e-3)
    regions = [rig.data.bones[name].collections[0].name for name in ("chest", "jaw", "hand.L", "foot.R")]
    assert regions == ["Body", "Face", "Hands", "Feet"]


def test_mpfbs_rolls_are_blenders():
    _, rig = rigged("cmu_mb")
    stated = json.loads(bundled.rig("cmu_mb").read_text())
    stated = stated.get("bones", stated)
    activate(rig)
    bpy.ops.object.mode_set(mode="EDIT")
    assert max(abs(np.sin((bone.roll - stated[bone.name]["roll"]) / 2)) for bone in rig.data.edit_bones) < 1e-3


@pytest.mark.parametrize("applied", [False, True])
@pytest.mark.parametrize("make", [new_body, foreign_body])
def test_it_does_not_matter_where_the_body_stands(make, applied):
    results = []
    for matrix in (Matrix(), ODD_PLACE):
        body = make()
        body.data.transform(matrix) if applied else setattr(body, "matrix_world", matrix)
        (rig,), (shirt,) = load(ops.import_mhskel, SIMPLE_RIG), load(ops.import_mhclo, SHIRT)
        load(ops.import_mhpose, SMILE)
        back, (heads, axes) = np.array(matrix.inverted()), bone_frames(rig)
        places = np.concatenate([heads, points(body), points(shirt)])
        results.append((places @ back[:3, :3].T + back[:3, 3], axes @ np.array(matrix.to_quaternion().to_matrix())))
    assert distance(results[0][0], results[1][0]) < 0.02
    assert np.allclose(results[0][1], results[1][1], atol=4e-3)


def test_a_second_skeleton_replaces_the_first():
    body, rig = rigged()
    (shirt,) = load(ops.import_mhclo, SHIRT)
    body.vertex_groups.new(name="mine").add([3], 0.5, "REPLACE")
    prop = new_object("prop", None)
    prop.parent, prop.parent_type, prop.parent_bone = rig, "BONE", "wrist.L"
    activate(rig)
    bpy.ops.object.mode_set(mode="POSE")
    held_at = prop.matrix_world.translation.copy()
    ops.add_rig(rig="game_engine")
    (rig,) = (obj for obj in bpy.data.objects if obj.type == "ARMATURE")
    assert (rig.name, rig.mode, len(bpy.data.armatures), prop.parent_bone) == ("Human Rig", "POSE", 1, "hand_l")
    assert (prop.matrix_world.translation - held_at).length < 1e-5
    assert weights(body)["mine"][3] == 0.5 and "spine05" not in [
        *body.vertex_groups.keys(),
        *shirt.vertex_groups.keys(),
    ]
    assert np.allclose(bone_totals(shirt, rig), 1, atol=1e-3) and shirt.modifiers[0].object == rig


def test_awkward_bone_names_and_lengths_survive(tmp_path, said):
    names = ['a"]b\\', "x" * 70 + "1", "x" * 70 + "2", "é" * 40, "point"]
    bones = {name: {"tail": "h" if name == "point" else "t"} for name in names}
    write(tmp_path / "w.mhw", {"weights": {name: [[i + 1, 1]] for i, name in enumerate(names)}})
    body = new_body()
    (rig,) = load(ops.import_mhskel, one_bone_rig(tmp_path / "a.mhskel", bones, weights_file="w.mhw"))
    table = weights(body)
    assert sorted(table[name][1:6].argmax() for name in rig.data.bones.keys()) == [0, 1, 2, 3, 4]
    assert any("63 bytes" in text for text in said["WARNING"]) and any("point" in text for text in said["WARNING"])


@pytest.mark.parametrize("mode", ["EDIT", "SCULPT", "WEIGHT_PAINT"])
def test_the_mode_comes_back(mode):
    body = new_body()
    bpy.ops.object.mode_set(mode=mode)
    load(ops.import_mhskel, SIMPLE_RIG)
    assert (bpy.context.view_layer.objects.active, body.mode) == (body, mode)
    bpy.ops.object.mode_set(mode="OBJECT")
    assert np.allclose(bone_totals(body, body.parent), 1, atol=1e-3)


def test_a_new_character_leaves_the_user_in_their_mode():
    _, rig = rigged()
    activate(rig)
    bpy.ops.object.mode_set(mode="POSE")
    load(ops.import_mhm, ROBIN)
    assert (bpy.context.view_layer.objects.active, rig.mode) == (rig, "POSE")


def test_shape_keys_survive_rigging():
    body = foreign_body()
    basis = body.shape_key_add(name="Basis")
    basis.points[5].co.x += 1
    before = values(basis.points, "co")
    ops.add_rig()
    assert np.array_equal(values(body.data.shape_keys.key_blocks[0].points, "co"), before)


def test_the_character_is_the_active_or_the_only_or_a_new_one():
    made = load(ops.import_mhclo, SHIRT)
    assert sorted(obj.name for obj in made) == ["Human", "shirt"]
    new_object("empty", None)
    assert load(ops.import_mhclo, SHIRT)[0].parent.name == "Human"
    load(ops.import_mhm, ROBIN)
    activate(bpy.data.objects["socks"])
    assert load(ops.import_mhclo, SHIRT)[0].parent.name == "Robin Rig"
    activate(bpy.data.objects["empty"])
    with pytest.raises(RuntimeError, match="2 characters"):
        load(ops.import_mhclo, SHIRT)


def test_a_prop_stays_on_its_bone_when_a_posed_rig_is_swapped():
    body, rig = rigged()
    prop = new_object("prop", None)
    prop.parent, prop.parent_type, prop.parent_bone = rig, "BONE", "wrist.L"
    bpy.context.view_layer.update()
    at_rest = prop.matrix_world.translation.copy()
    activate(body)
    load(ops.import_bvh, RELAXED)
    assert (prop.matrix_world.translation - at_rest).length > 0.1
    ops.add_rig(rig="game_engine")
    body.parent.data.pose_position = "REST"
    bpy.context.view_layer.update()
    assert (prop.matrix_world.translation - at_rest).length < 1e-5
