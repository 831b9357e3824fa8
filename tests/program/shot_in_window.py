"""A ten-second shot on Rigify, in Blender's window. Takes `make` or `reopen`, and a folder for its files."""

import sys
from pathlib import Path

import bpy
import numpy as np

ROOT = Path(__file__).resolve().parents[2]
sys.path += [str(ROOT / folder) for folder in ("", "scripts", "tests")]

from animators import key, move_sliders, settings_of, skin_on  # noqa: E402
from captures import skeleton, walking, write_bvh  # noqa: E402
from samples import SHIRT, TROUSERS  # noqa: E402
from scenes import activate, distance, load, ops  # noqa: E402
from window import play, viewport  # noqa: E402

STAGE, FOLDER = sys.argv[-2], Path(sys.argv[-1])
FRAMES = (1, 60, 130, 240)


def show_controls(rig):
    """So that Rigify's panels are drawn."""
    activate(rig)
    bpy.ops.object.mode_set(mode="POSE")
    bpy.ops.pose.select_all(action="SELECT")
    viewport().spaces.active.show_region_ui = True
    bpy.ops.view3d.view_selected()
    yield from [None] * 4
    bpy.ops.object.mode_set(mode="OBJECT")


def check(body):
    rig = body.parent
    assert distance(skin_on(body, *FRAMES), np.load(FOLDER / "skin.npy")) < 0.1
    assert repr(settings_of(rig)) == (FOLDER / "settings.txt").read_text()
    bpy.context.scene.frame_set(130)
    assert body.mh_face.JawDrop > 0.99
    wrist = rig.matrix_world @ rig.pose.bones["DEF-hand.R"].head
    assert (wrist - bpy.data.objects["cup"].matrix_world.translation).length < 0.005
    assert not any(obj.visible_get() for obj in bpy.context.view_layer.objects if obj.name.startswith("WGT"))


def make():
    bpy.data.batch_remove(bpy.data.objects)
    bpy.context.preferences.is_dirty = False
    ops.add_human(rig="rigify")
    assert "rigify" not in bpy.context.preferences.addons and not bpy.context.preferences.is_dirty
    body = bpy.context.view_layer.objects.active
    rig = body.parent
    scene = bpy.context.scene
    rig.pose.bones["root"].location.x = 1
    yield

    key(body.mh_face, "JawDrop", {100: 0, 130: 1, 160: 0})
    yield
    write_bvh(FOLDER / "walk.bvh", walking(skeleton(), frame_count=300)[0])
    load(ops.import_bvh, FOLDER / "walk.bvh")
    yield

    cup = bpy.data.objects.new("cup", None)
    body.users_collection[0].objects.link(cup)
    scene.frame_set(130)
    cup.location = np.add(rig.pose.bones["DEF-upper_arm.R"].head, (0, -0.3, -0.2))
    hold = rig.pose.bones["hand_ik.R"].constraints.new("COPY_LOCATION")
    hold.target = cup
    key(hold, "influence", {110: 0, 125: 1, 135: 1, 150: 0})
    yield

    move_sliders({"macrodetails-universal/Weight": 1, "macrodetails-universal/Muscle": 0.2})
    ops.remove_asset(asset=next(obj.name for obj in rig.children if "suit" in obj.name))
    load(ops.import_mhclo, SHIRT, TROUSERS)
    yield
    np.save(FOLDER / "skin.npy", skin_on(body, *FRAMES))
    (FOLDER / "settings.txt").write_text(repr(settings_of(rig)))
    check(body)
    yield from show_controls(rig)
    bpy.ops.wm.save_as_mainfile(filepath=str(FOLDER / "shot.blend"))
    print("make passed")


def reopen():
    bpy.ops.wm.open_mainfile(filepath=str(FOLDER / "shot.blend"))
    yield
    body = bpy.data.objects["Human"]
    collection = body.users_collection[0].name
    check(body)
    assert hasattr(bpy.types, f"VIEW3D_PT_rig_ui_{body.parent.data['rig_id']}")
    yield from show_controls(body.parent)

    bpy.ops.preferences.addon_enable(module="rigify")
    metarig = activate(bpy.data.objects["Human Rig Metarig"])
    metarig.hide_viewport = False
    yield
    bpy.ops.pose.rigify_generate("EXEC_DEFAULT", True)
    yield
    check(body)

    bpy.ops.wm.read_homefile(use_empty=True)
    yield
    bpy.ops.wm.append(directory=f"{FOLDER}/shot.blend/Collection/", filename=collection)
    yield
    check(bpy.data.objects["Human"])
    yield from show_controls(bpy.data.objects["Human"].parent)
    print("reopen passed")


play(make() if STAGE == "make" else reopen())
