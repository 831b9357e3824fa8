"""Motions from .fbx and glTF files, and from armatures in the scene."""

import json

import bpy
import numpy as np
import pytest
from animators import import_walk, key, skin_on
from captures import skeleton, walking, write_bvh
from scenes import activate, gltf_json, load, mean_distance, new_object, ops, reopen, rigged, snapshot

import mh_importer
from mh_importer import cli
from mh_importer.core.common import limits
from mh_importer.core.common.errors import MakeHumanError
from mh_importer.ui.importers import DropFiles

FRAMES = (1, 6, 12)


def walker(folder, name="walk", **steps):
    """Blender's own reading of a walk at 30 frames per second, in centimetres."""
    path = folder / f"{name}.bvh"
    write_bvh(path, walking(skeleton(), 16, **steps)[0])
    bpy.ops.import_anim.bvh(filepath=str(path), update_scene_fps=True)
    bpy.context.scene.frame_end = 16
    return bpy.context.object


def saved(path):
    """Export the scene, and empty it."""
    if path.suffix == ".fbx":
        bpy.ops.export_scene.fbx(filepath=str(path), bake_anim_use_nla_strips=False)
    else:
        bpy.ops.export_scene.gltf(filepath=str(path), export_format="GLB" if path.suffix == ".glb" else "GLTF_SEPARATE")
    bpy.ops.wm.read_homefile(use_empty=True)
    return path


def all_names():
    kinds = [each.identifier for each in bpy.data.bl_rna.properties if each.type == "COLLECTION"]
    return {(kind, block.name) for kind in kinds if kind != "all_ids" for block in getattr(bpy.data, kind)}


def gap_to_bvh(body, folder):
    """In millimetres, between what plays now and what the .bvh itself gives."""
    skin = skin_on(body, *FRAMES)
    load(ops.import_bvh, folder / "walk.bvh")
    return mean_distance(skin, skin_on(body, *FRAMES))


@pytest.mark.parametrize("suffix", [".fbx", ".glb", ".gltf"])
def test_a_file_plays_like_its_bvh_and_leaves_only_an_action(tmp_path, suffix):
    name = walker(tmp_path).name
    bpy.ops.mesh.primitive_cube_add()
    bpy.context.object.data.materials.append(bpy.data.materials.new("theirs"))
    path = saved(tmp_path / f"a stroll{suffix}")
    if suffix == ".gltf":  # whose joints become plain nodes
        path.write_text(json.dumps(json.loads(path.read_text()) | {"skins": []}))
    mine = new_object(name, None)
    body, rig = rigged("game_engine")
    before = all_names()
    load(ops.import_motion, path)
    assert all_names() ^ before == {("actions", "a stroll")} and mine.name == name
    assert bpy.context.scene.render.fps == 24 and bpy.context.object == body and body.select_get()
    assert rig.animation_data.action.frame_range[:] == pytest.approx((1, 13), abs=0.01)
    assert gap_to_bvh(body, tmp_path) < 5


@pytest.mark.parametrize("suffix", [".fbx", ".glb"])
def test_clips_and_files_give_a_library_that_is_saved_and_exported(tmp_path, suffix):
    other = walker(tmp_path, "creep", step=10)
    creep = other.animation_data.action
    bpy.data.objects.remove(other)
    animation = walker(tmp_path).animation_data
    strip = animation.nla_tracks.new().strips.new("creep", 1, creep)
    if hasattr(strip, "action_slot"):
        creep.slots[0].name_display = animation.action_slot.name_display
    path = saved(tmp_path / f"two{suffix}")
    write_bvh(tmp_path / "pose.bvh", walking(skeleton(), 1)[0])
    rigged("game_engine")
    load(ops.import_motion, tmp_path / "pose.bvh", path)
    reopen(tmp_path / "a.blend")
    assert sorted(bpy.data.actions.keys()) == ["creep", "pose", "walk"]
    ops.export_character(filepath=str(tmp_path / "out.glb"), texture_size=256)
    assert sorted(clip["name"] for clip in gltf_json(tmp_path / "out.glb")["animations"]) == ["creep", "pose", "walk"]


def test_an_fbx_may_have_a_turned_frame_for_its_rest_pose(tmp_path):
    clip, _ = walking(skeleton(), 16)
    clip.rotate("Hips", y=20)
    write_bvh(tmp_path / "walk.bvh", clip)
    bpy.ops.import_anim.bvh(filepath=str(tmp_path / "walk.bvh"), update_scene_fps=True)
    path = saved(tmp_path / "a.fbx")
    body, _ = rigged("game_engine")
    load(ops.import_motion, path)
    assert gap_to_bvh(body, tmp_path) < 5


def test_refusals_name_the_file_and_change_nothing(tmp_path, monkeypatch):
    walker(tmp_path)
    long = saved(tmp_path / "long.glb")
    walker(tmp_path).animation_data_clear()
    bpy.data.batch_remove(bpy.data.actions)
    still = saved(tmp_path / "still.fbx")
    bpy.ops.object.armature_add()
    key(bpy.context.object.pose.bones[0], "location", {1: (0, 0, 0), 5: (1, 0, 0)})
    stick = saved(tmp_path / "stick.glb")
    causes = {long: "16 frames are more", still: "it has no motion", stick: "no human"}
    for name, text, cause in (
        ("junk.fbx", "junk", "Blender could not read"),
        ("odd.gltf", '{"animations": [1], "nodes": [2]}', "it is not laid out"),
        ("a.mhm", "", "this is no motion"),
    ):
        (tmp_path / name).write_text(text)
        causes[tmp_path / name] = cause
    monkeypatch.setattr(limits, "FRAMES", 10)
    before = snapshot(), all_names()
    for path, cause in causes.items():
        with pytest.raises(RuntimeError, match=f"{path.name}: {cause}"):
            load(ops.import_motion, path)
        assert (snapshot(), all_names()) == before


def test_the_camera_view_and_what_is_not_keyed_yet_stay(tmp_path):
    walker(tmp_path)
    path = saved(tmp_path / "a.glb")
    camera = bpy.context.scene.camera = new_object("camera", bpy.data.cameras.new("camera"))
    view = next(area for area in bpy.context.window.screen.areas if area.type == "VIEW_3D").spaces.active.region_3d
    view.view_perspective = "CAMERA"
    key(camera, "location", {1: (0, 0, 0), 9: (0, 0, 1)})
    rigged("game_engine")
    camera.location.x = 5
    load(ops.import_motion, path)
    bpy.context.view_layer.update()
    assert camera.location.x == 5 and view.view_perspective == "CAMERA"


def test_an_importer_that_is_off_works_and_stays_off(tmp_path):
    walker(tmp_path)
    path = saved(tmp_path / "a.fbx")
    bpy.ops.preferences.addon_disable(module="io_scene_fbx")
    try:
        load(ops.import_motion, path)
        assert "a" in bpy.data.actions and "io_scene_fbx" not in bpy.context.preferences.addons
    finally:
        bpy.ops.preferences.addon_enable(module="io_scene_fbx")


def test_up_overrules_the_file(tmp_path):
    walker(tmp_path)
    path = saved(tmp_path / "a.glb")
    body, _ = rigged("game_engine")
    for operator, file in ((ops.import_motion, path), (ops.import_bvh, tmp_path / "walk.bvh")):
        for up, stands in (("Y", True), ("Z", False)):
            load(operator, file, up=up)
            assert (np.ptp(skin_on(body, 1)[:, 2]) > 1.3) == stands


def test_a_strangers_constraints_nla_and_parent_are_copied(tmp_path):
    source = walker(tmp_path)
    animation = source.animation_data
    animation.nla_tracks.new().strips.new("walk", 1, animation.action)
    animation.action = None
    source.parent = new_object("lift", None)
    key(source.parent, "location", {1: (0, 0, 0), 16: (200, 0, 0)})
    aim = source.pose.bones["LeftShoulder"].constraints.new("DAMPED_TRACK")
    aim.target = new_object("sky", None)
    aim.target.location.z = 1e5
    source.hide_viewport = True
    _, rig = rigged("game_engine")
    ops.copy_motion(source=source.name)
    bpy.context.scene.frame_set(16)
    bones = rig.pose.bones
    assert bones["upperarm_l"].y_axis.z > 0.95 and bones["pelvis"].head.x > 1.5 and bones["pelvis"].head.y < -0.3
    assert source.hide_viewport and not animation.action


@pytest.mark.parametrize(
    ("first", "second", "millimetres"),
    [("default", "default", 0.1), ("game_engine", "mixamo", 10), ("rigify", "game_engine", 10)],
)
def test_one_of_our_people_comes_over_from_where_they_stand(tmp_path, first, second, millimetres):
    source_body, source = rigged(first)
    if first != second:
        ops.set_rest_pose(pose="T")
    import_walk(tmp_path)
    expected = skin_on(source_body, *FRAMES)
    source.location.x = 3
    source.rotation_euler.z = 1
    body, _ = rigged(second)
    activate(source)
    ops.copy_motion(source=source.name)
    assert mean_distance(skin_on(body, *FRAMES), expected) < millimetres


def test_an_armature_that_does_nothing_is_refused():
    _, rig = rigged("game_engine")
    before = snapshot()
    for name, message in ((rig.name, "Human Rig: it has no motion"), ("nobody", "no armature named nobody")):
        with pytest.raises(RuntimeError, match=message):
            ops.copy_motion(source=name)
        assert snapshot() == before


def test_command_line_load_and_drop(tmp_path, capsys):
    walker(tmp_path)
    path = saved(tmp_path / "a.glb")
    data = path.read_bytes()
    assert cli.run([str(path), "--up", "y", "--rig", "game_engine", "-o", str(tmp_path / "a.blend")]) == 0
    assert bpy.data.actions.keys() == ["a"]
    assert cli.run([str(path), "-o", str(path)]) == 1 and path.read_bytes() == data
    assert cli.run([str(path), "--check"]) == 0 and "needs Blender" in capsys.readouterr().out
    with pytest.raises(MakeHumanError, match=r"a\.glb: this format needs Blender"):
        mh_importer.load(path)
    assert {".fbx", ".glb", ".gltf"}.isdisjoint(DropFiles.bl_file_extensions.split(";"))


def test_a_source_that_pops_in_walks_on_the_floor(tmp_path):
    body, rig = rigged("game_engine")
    import_walk(tmp_path)
    walk = skin_on(body, *FRAMES)
    key(rig, "scale", {1: (0, 0, 0), 2: (0.1,) * 3, 3: (1, 1, 1)})
    other = rigged("game_engine")[0]
    ops.copy_motion(source=rig.name)
    assert np.abs(np.subtract(skin_on(other, *FRAMES), walk)).max() < 0.005
