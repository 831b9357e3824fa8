"""Make an operator fail at calls all through its work, and see that the scene is as it was."""

import inspect
import os
import sys
import traceback
from pathlib import Path

import bpy
import numpy as np
import pytest
from animators import key
from samples import (
    EARS,
    EYES,
    FACE_TAKE,
    HAIR,
    NECK_WEIGHTS,
    RELAXED,
    ROBIN,
    ROOT,
    SHIRT,
    SIMPLE_RIG,
    SKIN,
    SMILE,
    TEETH,
    WAVE,
    write,
)
from scenes import activate, in_edit_mode, load, ops, reopen, reshape, rigged, snapshot

from mh_importer.core.model import bundled
from mh_importer.scene.blender import transaction
from mh_importer.scene.storage import codec, stored

SUIT = bundled.FOLDER / "clothes/male_casualsuit01/male_casualsuit01.mhclo"
FAILURES = int(os.environ.get("MH_TEST_FAILURES", 6))  # per operation
WATCHED = tuple(str(ROOT / "mh_importer" / folder) for folder in ("operations", "scene"))
NOT_STEPS = (transaction.__file__, codec.__file__)  # the codec changes nothing, and would get most of the failures
NOT_WORK = {"__exit__", "catch_up"}  # undoing, and a handler whose errors Blender swallows
OPERATIONS = {
    "body": ops.add_body,
    "real person": lambda: ops.add_human(seed=1, population="real"),
    "crowd": lambda: ops.add_human(seed=1, count=2),
    "character": lambda: load(ops.import_mhm, ROBIN),
    "skeleton": lambda: load(ops.import_mhskel, SIMPLE_RIG),
    "weights": lambda: load(ops.import_mhw, NECK_WEIGHTS, mode="REPLACE"),
    "clothes": lambda: load(ops.import_mhclo, EYES, SHIRT.parents[1] / "socks/socks.mhclo"),
    "replacing": lambda: ops.apply_asset(filepath=str(HAIR)),
    "changing clothes": lambda: ops.apply_asset(filepath=str(SUIT), replace=True),
    "wearing": lambda: ops.wear_mesh(hide_skin=True),
    "removing": lambda: ops.remove_asset(asset="shirt"),
    "expression": lambda: load(ops.import_mhpose, SMILE, SMILE, insert_keyframes=True),
    "unit key": lambda: ops.toggle_unit_key(unit="JawDrop"),
    "auto keying": lambda: with_auto_keying(ops.reset_expression),
    "motions": lambda: load(ops.import_bvh, WAVE, RELAXED),
    "face take": lambda: load(ops.import_motion, write(Path(bpy.app.tempdir) / "a.csv", FACE_TAKE), WAVE),
    "copied motion": lambda: ops.copy_motion(source="Human Rig"),
    "materials": lambda: load(ops.import_mhmat, SKIN, EYES.with_suffix(".mhmat")),
    "targets": lambda: load(ops.import_target, EARS, EARS, value=1),
    "baking": ops.bake_face_units,
    "refit": ops.refit,
    "rest pose": ops.set_rest_pose,
    "engine": lambda: ops.export_character(filepath=f"{bpy.app.tempdir}/a", engine="godot", texture_size=256),
    "budget": lambda: ops.export_character(filepath=f"{bpy.app.tempdir}/a", budget="mobile", texture_size=256),
    "fbx": lambda: ops.export_character(filepath=f"{bpy.app.tempdir}/a.fbx", texture_size=256),
    "save target": lambda: ops.export_target(filepath=f"{bpy.app.tempdir}/a.target"),
    "swap": lambda: ops.add_rig(rig="game_engine"),
    "slider": lambda: ops.set_modifier(name="macrodetails/Age", value=0.3),
    "measurements": lambda: ops.set_measurements(height=1.8, age=40),
    "hold": lambda: ops.toggle_hold(measurement="waist"),
    "slider shape": lambda: ops.add_slider_shape(name="macrodetails/Gender", value=1),
    "symmetrize": ops.symmetrize,
    "color": lambda: ops.set_color(asset="shirt", color=(0.5, 0, 0)),
    "skin color": lambda: ops.set_color(asset="Human", color=(0.5, 0, 0)),
    "skin": lambda: ops.set_skin(freckles=1, years=70),
    "detail": ops.add_detail,
    "no detail": ops.remove_detail,
    "strands": lambda: ops.add_strands(asset="crop", density=0.05),
    "strands again": lambda: ops.add_strands(asset="crop", density=0.06),
    "strands off": lambda: ops.remove_strands(asset="crop"),
    "strands replaced": lambda: ops.apply_asset(filepath=str(HAIR)),
    "strands recoloured": lambda: ops.swap_material(asset="crop", filepath=str(SKIN)),
    "controls": lambda: ops.add_rig(rig="rigify"),
}
EXPORTS = ("engine", "budget", "fbx", "save target")
ON_RIGIFY = ("motions", "slider", "rest pose", "swap", "controls", "expression")


def with_auto_keying(operator):
    bpy.context.scene.tool_settings.use_keyframe_insert_auto = True
    operator()


def callers(frame):
    return {each.f_code.co_name for each, _ in traceback.walk_stack(frame)}


def run(operation, fail_at=None):
    """The number of calls made while the scene was being changed."""
    calls = 0

    def on_call(frame, event, _):
        nonlocal calls
        code = frame.f_code
        is_step = code.co_filename.startswith(WATCHED) and code.co_filename not in NOT_STEPS
        is_plain_call = event == "call" and code.co_name[0] != "<" and not code.co_flags & inspect.CO_GENERATOR
        if is_plain_call and is_step and transaction.is_open() and NOT_WORK.isdisjoint(callers(frame)):
            calls += 1
            if calls == fail_at:
                raise ZeroDivisionError(code.co_name)

    stored._known.clear()  # or the number would depend on what earlier tests left there
    sys.setprofile(on_call)
    try:
        operation()
    finally:
        sys.setprofile(None)
    return calls


def prepare(rig_name, name, path):
    """A scene that `bpy.ops.wm.revert_mainfile` brings back."""
    body, rig = rigged(rig_name)
    hand = "hand_ik" if rig_name == "rigify" else "wrist"
    rig.pose.bones[f"{hand}.L"].constraints.new("IK").influence = 0
    for bone in ("jaw", f"{hand}.R"):
        key(rig.pose.bones[bone], "rotation_quaternion", {1: (0.99, 0.1, 0, 0)})
    for bone in ("torso", "hand_ik.R") if rig_name == "rigify" else ("root",):
        key(rig.pose.bones[bone], "location", {9: (0, 0.2, 0), 1: (0, 0.1, 0)}, index=1)
    load(ops.import_mhclo, SHIRT, TEETH, HAIR)
    reshape(body)
    if name in ("skin", "no detail", "slider"):
        ops.add_detail()
    if name == "slider":
        OPERATIONS["slider shape"]()
    if name == "save target":
        body.active_shape_key_index = 1
    if name == "symmetrize":
        ops.set_modifier(name="armslegs/l-hand-scale-decr|incr", value=1)
        for shape in body.data.shape_keys.key_blocks:
            shape.points[100].co.z += 0.01 + shape.value / 100
    if name.startswith("strands "):
        OPERATIONS["strands"]()
    if name == "strands replaced":  # groomed ones are set aside
        bpy.data.hair_curves[0].points[1].position.z += 0.01
    if name == "wearing":
        is_chest = lambda vertex: 1.1 < vertex.co.z < 1.2  # noqa: E731
        in_edit_mode(body, is_chest, bpy.ops.mesh.duplicate, bpy.ops.mesh.separate)
        activate(bpy.data.objects["Human.001"])
    reopen(path)


@pytest.mark.parametrize(
    ("rig", "name"), [("default", name) for name in OPERATIONS] + [("rigify", name) for name in ON_RIGIFY]
)
def test_a_failure_anywhere_changes_nothing(rig, name, tmp_path):
    prepare(rig, name, tmp_path / "a.blend")
    before = snapshot()
    OPERATIONS[name]()
    assert (snapshot() == before) == (name in EXPORTS)  # exports change nothing when they work
    bpy.ops.wm.revert_mainfile()
    calls = run(OPERATIONS[name])  # not of the first run, which also fills caches; they still vary a little
    bpy.ops.wm.revert_mainfile()
    before = snapshot()
    for fail_at in np.unique(np.linspace(0.98 * calls, 1, FAILURES, endpoint=False).astype(int)):
        with pytest.raises(RuntimeError, match="nothing was changed: ZeroDivisionError") as failure:
            run(OPERATIONS[name], fail_at)
        assert "Traceback" not in str(failure.value)
        assert snapshot() == before, failure.value


def test_one_bad_file_among_several_changes_nothing(tmp_path):
    before = snapshot()
    with pytest.raises(RuntimeError, match=r"gone.mhpose: there is no such file"):
        load(ops.import_files, SIMPLE_RIG, SHIRT, tmp_path / "gone.mhpose")
    assert snapshot() == before
