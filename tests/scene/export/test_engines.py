"""Exports as other people's readers see them: three.js, ufbx and usd-core."""

import json
import os
import re
import subprocess

import bpy
import numpy as np
import pytest
from samples import EYES, ROBIN, ROOT, SMILE, SURPRISE, WAVE, write
from scenes import activate, load, meshes, nearest_gap, ops, shown_points, snapshot

FORMATS = pytest.mark.parametrize("suffix", ["glb", "fbx", "usdc"])
TIMES = (0.0, 0.25, 0.75)
pytestmark = pytest.mark.skipif(
    not {"NODE_PATH", "MH_TEST_READERS"} <= os.environ.keys() or bool(bpy.app.binary_path),
    reason="needs npm's three, and a Python with ufbx and usd-core",
)


def exported(path):
    """three.js reads four weights, so the scene is limited to as many."""
    before = snapshot()
    assert ops.export_character(filepath=str(path), max_weights=4) == {"FINISHED"}
    assert snapshot() == before
    reader = ["node", "three.cjs"] if path.suffix == ".glb" else [os.environ["MH_TEST_READERS"], "read.py"]
    done = subprocess.run(
        [*reader, path, *map(str, TIMES)], cwd=ROOT / "tests/engines", capture_output=True, timeout=300
    )
    assert not done.returncode, done.stderr.decode()
    return json.loads(done.stdout)


def limit_weights():
    for obj in (obj for obj in meshes() if obj.vertex_groups):
        activate(obj)
        bpy.ops.object.vertex_group_limit_total(group_select_mode="BONE_DEFORM", limit=4)


def shown(frame=None):
    if frame is not None:
        bpy.context.scene.frame_set(round(frame))
    return np.concatenate([shown_points(obj) for obj in meshes()]) * bpy.context.scene.unit_settings.scale_length


def apart(first, second):
    return max(nearest_gap(first, second), nearest_gap(second, first))


def robin(rig="default"):
    load(ops.import_mhm, ROBIN)
    body = bpy.context.active_object
    ops.bake_face_units()
    ops.add_rig(rig=rig)
    limit_weights()
    return activate(body), body.parent


@FORMATS
@pytest.mark.parametrize("kind", ["default", "game_engine", "rigify"])
def test_every_action_is_a_clip_that_moves_as_in_blender(tmp_path, suffix, kind):
    scene = bpy.context.scene
    scene.frame_start = 31
    _, rig = robin(kind)
    wanted = {}
    for path in (write(tmp_path / "slow.bvh", re.sub("Frame Time: .*", "Frame Time: 0.5", WAVE.read_text())), WAVE):
        load(ops.import_bvh, path)
        start, end = rig.animation_data.action.frame_range
        wanted[path.stem] = (end - start) / 24, [shown(start + 24 * time) for time in TIMES]
    found = exported(tmp_path / f"wave.{suffix}")  # a .usdc's first clip goes by the file's name
    assert found["clips"].keys() == wanted.keys()
    for name, (seconds, frames) in wanted.items():
        clip = found["clips"][name]
        assert clip["start"] == 0 and clip["end"] == pytest.approx(seconds, abs=0.05)
        assert max(map(apart, clip["points"], frames)) < 1 and apart(frames[0], frames[2]) > 10
    assert np.allclose(found["scales"], 1, atol=1e-4) and "eyes" in "".join(found["textured"]).lower()
    assert "JawDrop" in "".join(found["morphs"]["teeth"]) and len(found["morphs"]["Robin"]) == 59
    if suffix != "glb":
        assert found["off rest"] < 1e-3
    if suffix == "fbx":  # or three.js shows a Mixamo clip lying down, and the skin as chrome
        assert np.allclose(found["turns"], (0, 0, 0, 1), atol=1e-5) and np.max(found["speculars"]) < 0.25


@FORMATS
def test_a_keyed_face_is_a_clip(tmp_path, suffix):
    robin("game_engine")
    load(ops.import_mhpose, SMILE, SURPRISE, SMILE, insert_keyframes=True)
    frames = [shown(1 + 24 * time) for time in TIMES]
    (clip,) = exported(tmp_path / f"robin.{suffix}")["clips"].values()
    assert max(map(apart, clip["points"], frames)) < 0.5 and apart(frames[0], frames[1]) > 2


@FORMATS
@pytest.mark.parametrize("state", ["centimetres", "mirrored", "prop", "unrigged"])
def test_a_still_character_stands_as_in_blender(tmp_path, suffix, state):
    bpy.context.scene.unit_settings.scale_length = 0.01 if state == "centimetres" else 1
    if state == "unrigged":
        ops.add_body()
        load(ops.import_mhclo, EYES)
    else:
        body, rig = robin()
        rig.location.x, rig.rotation_euler.z = 1, 0.5
        rig.scale = (-1.2, 1.2, 1.2) if state == "mirrored" else (1, 1, 1)
    if state == "prop":
        bpy.ops.mesh.primitive_cube_add(size=0.1)
        prop = bpy.context.active_object
        prop.parent, prop.parent_type, prop.parent_bone = rig, "BONE", "wrist.L"
        activate(body)
    found = exported(tmp_path / f"robin.{suffix}")
    assert apart(found["still"], shown()) < 0.5 and np.allclose(found["scales"], 1, atol=1e-4)
