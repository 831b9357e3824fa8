"""Shape is not animation: nothing of an animated shape key gets into teeth, clothes or bones."""

import bpy
import numpy as np
import pytest
from samples import SHIRT, TEETH
from scenes import activate, distance, load, ops, reshape, rigged, values

WEIGHT = "macrodetails-universal/Weight"


def dressed():
    """A body with a shape key at zero that widens all of its skin, as a sculpt does, without the helpers."""
    body, rig = rigged()
    worn = load(ops.import_mhclo, TEETH, SHIRT)
    reshape(body)
    basis, key = body.data.shape_keys.key_blocks
    sculpt = values(key.points, "co")
    sculpt[13380:] = values(basis.points, "co")[13380:]
    key.points.foreach_set("co", sculpt.ravel())
    key.value = 0
    return body, rig, worn, key


def fitted(rig, meshes):
    return np.concatenate([values(rig.data.bones, "head_local"), *(values(obj.data.vertices, "co") for obj in meshes)])


def keyed(key):
    for frame, key.value in ((1, 0), (20, 1)):
        key.keyframe_insert("value", frame=frame)


def in_a_strip(key):
    keyed(key)
    animation = key.id_data.animation_data
    animation.nla_tracks.new().strips.new("Laugh", 1, animation.action)
    animation.action = None


def driven(key):
    key.driver_add("value").driver.expression = "(frame - 1) / 19"


def switched_on(key):
    key.value = 1
    for frame, key.mute in ((1, True), (20, False)):
        key.keyframe_insert("mute", frame=frame)


def absolute(key):
    keys = key.id_data
    keys.use_relative = False
    for frame, keys.eval_time in ((1, 0), (20, key.frame)):
        keys.keyframe_insert("eval_time", frame=frame)


@pytest.mark.parametrize("animate", [keyed, in_a_strip, driven, switched_on, absolute])
def test_a_slider_and_a_refit_leave_an_animated_key_out(animate, said):
    body, rig, worn, key = dressed()
    before = fitted(rig, [body, *worn])
    animate(key)
    bpy.context.scene.frame_set(20)
    ops.set_modifier(name=WEIGHT, value=0.6)
    ops.set_modifier(name=WEIGHT, value=0.5)
    ops.refit()
    assert distance(fitted(rig, [body, *worn]), before) < 0.01
    assert any("animated" in text and key.name in text for text in said["INFO"])


def test_a_still_key_is_shape_until_it_is_keyed():
    body, rig, worn, key = dressed()
    before = fitted(rig, [body, *worn])
    key.value = 1
    ops.set_modifier(name=WEIGHT, value=0.6)
    ops.set_modifier(name=WEIGHT, value=0.5)
    assert distance(fitted(rig, worn)[: len(rig.data.bones)], before[: len(rig.data.bones)]) > 50
    keyed(key)
    bpy.context.scene.frame_set(20)
    ops.refit()
    assert distance(fitted(rig, [body, *worn]), before) < 0.1


def test_clothes_follow_a_keyed_target_and_bones_do_not(tmp_path):
    body, rig = rigged()
    (shirt,) = load(ops.import_mhclo, SHIRT)
    path = tmp_path / "forward.target"
    path.write_text("".join(f"{vertex} 0 0 1\n" for vertex in range(19150)))
    load(ops.import_target, path)
    before = fitted(rig, [body, shirt])
    keyed(body.data.shape_keys.key_blocks["forward"])
    bpy.context.scene.frame_set(20)
    ops.refit()
    assert distance(fitted(rig, [body, shirt]), before) < 0.01
    assert shirt.data.shape_keys.key_blocks["forward"].value == 1


def offsets(obj, name):
    keys = obj.data.shape_keys.key_blocks
    return values(keys[name].points, "co") - values(keys[0].points, "co")


def test_other_work_comes_out_the_same_on_any_frame(tmp_path):
    def work_on(frame):
        bpy.ops.wm.read_homefile(use_empty=True)
        body, rig, (teeth, shirt), key = dressed()
        keyed(key)
        reshape(teeth)
        keyed(teeth.data.shape_keys.key_blocks[1])
        bpy.context.scene.frame_set(frame)
        ops.bake_face_units()
        ops.add_arkit_shapes()
        ops.set_rest_pose(pose="T")
        ops.set_modifier(name="macrodetails/Age", value=0.3)
        activate(teeth)
        ops.wear_mesh(kind="teeth")
        ops.add_rig(rig="game_engine")
        ops.set_modifier(name="macrodetails/Age", value=0.6)
        shapes = [offsets(body, "JawDrop"), offsets(body, "jawOpen"), offsets(teeth, "JawDrop")]
        return np.concatenate([fitted(rig, [body, teeth, shirt]), *shapes])

    assert distance(work_on(20), work_on(1)) < 0.01
