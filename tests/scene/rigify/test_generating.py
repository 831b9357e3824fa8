"""Rigify's own Generate button, the rig's panels and widgets, and the user's preferences."""

import bpy  # isort: split

import addon_utils  # which only bpy makes importable
import pytest
from animators import import_walk, key, move_sliders, set_up_rig, settings_of, skin_on
from samples import SURPRISE, WAVE
from scenes import activate, distance, editing, gltf_json, load, ops, reopen, rigged, select, snapshot

import mh_importer


def metarig_of(rig):
    return next(child for child in rig.children if child.type == "ARMATURE")


def press_generate(rig):
    metarig = metarig_of(rig)
    metarig.hide_viewport = False
    activate(metarig)
    bpy.ops.pose.rigify_generate()


def scripts_for(rig):
    return [text for text in bpy.data.texts if text.use_module and rig.data["rig_id"] in text.as_string()]


def names_in_file():
    kinds = ("objects", "meshes", "armatures", "collections", "texts")
    return {kind: len(getattr(bpy.data, kind)) for kind in kinds}


def test_generate_makes_the_same_rig_again_with_all_that_is_on_it(tmp_path):
    body, rig = rigged("rigify")
    set_up_rig(rig)
    activate(body)
    import_walk(tmp_path)
    before = settings_of(rig), names_in_file(), len(rig.animation_data.nla_tracks)
    skin = skin_on(body, 5, 30)
    old_id = rig.data["rig_id"]
    press_generate(rig)
    assert rig.data["rig_id"] != old_id and scripts_for(rig) == [rig["rig_ui"]]
    assert (settings_of(rig), names_in_file(), len(rig.animation_data.nla_tracks)) == before
    assert distance(skin_on(body, 5, 30), skin) < 0.5
    assert bpy.context.view_layer.objects.active == rig == metarig_of(rig).data.rigify_target_rig


@pytest.mark.parametrize("age", [0.15, 0.8])
def test_generate_works_on_straight_arms(age):
    _, rig = rigged("rigify")
    ops.set_modifier(name="macrodetails/Age", value=age)
    ops.set_rest_pose(pose="T")
    elbow = metarig_of(rig).data.bones["forearm.L"].head_local.copy()
    press_generate(rig)
    assert (metarig_of(rig).data.bones["forearm.L"].head_local - elbow).length < 1e-5


def test_generate_keeps_what_is_on_the_armatures_data():
    _, rig = rigged("rigify")
    rig.data["studio"] = rig.data.bones["head"]["studio"] = 7
    rig.data.bones["DEF-spine"].driver_add("bbone_easein").driver.expression = "0.25"
    key(rig.data.collections_all["Face"], "is_visible", {1: True, 5: False})
    press_generate(rig)
    bpy.context.scene.frame_set(5)
    assert rig.data["studio"] == rig.data.bones["head"]["studio"] == 7
    assert (
        rig.data.bones["DEF-spine"].bbone_easein == pytest.approx(0.25)
        and not rig.data.collections_all["Face"].is_visible
    )


def test_a_part_that_was_added_to_the_metarig_is_generated_and_follows_sliders():
    body, rig = rigged("rigify")
    metarig = metarig_of(rig)
    metarig.hide_viewport = False
    with editing(metarig) as bones:
        horn = bones.new("horn")
        horn.head, horn.tail, horn.parent = (0, 0, 1.65), (0, 0, 1.8), bones["spine.006"]
        for joint in ("03", "02", "01"):
            bones.remove(bones[f"f_pinky.{joint}.L"])
    metarig.pose.bones["horn"].rigify_type = "basic.super_copy"
    press_generate(rig)
    assert "horn" in rig.data.bones and "f_pinky.01.L" not in rig.data.bones
    activate(body)
    move_sliders()
    ops.set_rest_pose(pose="T")
    assert rig.data.bones["horn"].head_local.z < 1.3


def test_a_metarig_that_rigify_refuses_leaves_the_rig_as_it_was():
    _, rig = rigged("rigify")
    set_up_rig(rig)
    before = settings_of(rig), names_in_file()
    metarig_of(rig).pose.bones["jaw"].rigify_type = "limbs.leg"
    with pytest.raises(RuntimeError, match="Generation has thrown"):
        press_generate(rig)
    bpy.context.view_layer.update()
    assert (settings_of(rig), names_in_file()) == before and scripts_for(rig)


def test_a_rig_that_was_generated_again_without_the_add_on_still_works(tmp_path):
    body, rig = rigged("rigify")
    import_walk(tmp_path)
    skin = skin_on(body, 5, 30)
    mh_importer.unregister()
    press_generate(rig)
    mh_importer.register()
    assert len([obj for obj in bpy.data.objects if obj.type == "ARMATURE"]) == 2
    activate(body)
    import_walk(tmp_path)
    assert distance(skin_on(body, 5, 30), skin) < 2
    move_sliders()
    ops.add_rig(rig="default")


def test_the_script_and_hidden_widgets_come_along_when_appended(tmp_path):
    ops.add_human(rig="rigify")
    name = bpy.context.object.users_collection[0].name
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "cast.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.wm.append(directory=f"{tmp_path}/cast.blend/Collection/", filename=name)
    shown = [obj for obj in bpy.context.scene.objects if obj.visible_get()]
    assert not any(obj.name.startswith("WGT") for obj in shown)
    (rig,) = (obj for obj in shown if obj.type == "ARMATURE")
    assert scripts_for(rig) and rig.pose.bones["hand_ik.L"].custom_shape
    activate(rig)
    move_sliders()


def test_a_script_that_the_user_deleted_stays_away(tmp_path):
    _, rig = rigged("rigify")
    bpy.data.texts.remove(rig["rig_ui"])
    reopen(tmp_path / "a.blend")
    assert not bpy.data.texts


def test_another_rig_takes_script_and_widgets_away_unless_a_copy_has_them():
    body, rig = rigged("default")
    before = names_in_file()
    ops.add_rig(rig="rigify")
    select(body, rig)
    bpy.ops.object.duplicate()
    copy = bpy.context.object
    activate(body)
    ops.add_rig(rig="default")
    assert scripts_for(copy.parent) and copy.parent.pose.bones["hand_ik.L"].custom_shape
    activate(copy)
    ops.add_rig(rig="default")
    assert not bpy.data.texts and len(bpy.data.collections) == before["collections"] and len(bpy.data.objects) == 4


@pytest.mark.parametrize(
    "needs_a_rig",
    [
        lambda: ops.add_rig(rig="default"),
        lambda: load(ops.import_bvh, WAVE),
        lambda: load(ops.import_mhpose, SURPRISE),
        lambda: ops.set_rest_pose(pose="T"),
    ],
    ids=["rig", "motion", "expression", "rest pose"],
)
def test_a_deleted_rig_is_gone(needs_a_rig):
    body, rig = rigged("rigify")
    activate(rig)
    bpy.ops.object.delete()
    activate(body)
    needs_a_rig()
    assert body.parent.visible_get() and body.modifiers["Armature"].object == body.parent


def test_a_deleted_rig_is_not_exported(tmp_path):
    body, rig = rigged("rigify")
    activate(rig)
    bpy.ops.object.delete()
    activate(body)
    before = snapshot()
    ops.export_character(filepath=str(tmp_path / "a.glb"))
    assert snapshot() == before
    assert "skins" not in gltf_json(tmp_path / "a.glb")


def test_enabling_rigify_leaves_no_preferences_to_save():
    addon_utils.disable("rigify", default_set=True)
    bpy.context.preferences.is_dirty = False
    rigged("rigify")
    assert not bpy.context.preferences.is_dirty


def test_keys_on_the_metarig_stay_in_the_file_when_it_goes():
    _, rig = rigged("rigify")
    metarig = metarig_of(rig)
    metarig.pose.bones["spine"].keyframe_insert("location")
    action = metarig.animation_data.action
    ops.add_rig(rig="game_engine")
    assert action.users
