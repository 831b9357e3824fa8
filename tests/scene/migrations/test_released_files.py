"""Files that each released version really saved, opened with today's code."""

import os
import shutil
import subprocess
import sys

import bpy
import make_released
import numpy as np
import pytest
from make_released import SCENES, body, measured, reshape_and_refit
from samples import OLD_POSE, ROOT, SOCKS, SURPRISE, write
from scenes import activate, bone_totals, distance, face_count, load, ops, points

RELEASES = {1: "76081ca"}  # by the version of their stored data


@pytest.fixture(scope="session", params=RELEASES.values())
def released(request, tmp_path_factory):
    if bpy.app.binary_path:
        pytest.skip("needs Blender as a module")
    checkout, folder = (tmp_path_factory.mktemp(name) for name in ("release", "blends"))
    archive = ["git", "archive", "-o", folder / "release.zip", request.param]
    if not shutil.which("git") or subprocess.run(archive, cwd=ROOT, capture_output=True).returncode:
        (pytest.fail if "CI" in os.environ else pytest.skip)("needs the project's git history")
    shutil.unpack_archive(folder / "release.zip", checkout)
    for script in (["scripts/build_data.py"], [make_released.__file__, checkout, folder]):
        subprocess.run([sys.executable, *script], cwd=checkout, check=True, timeout=900)
    shutil.rmtree(checkout)
    return folder


@pytest.fixture(params=[scene.__name__ for scene in SCENES])
def opened(request, released):
    bpy.ops.wm.open_mainfile(filepath=str(path := released / f"{request.param}.blend"))
    return path


def differences(path):
    wanted, found = np.load(path), measured()
    assert sorted(found) == sorted(wanted)
    return [name for name, value in found.items() if not np.allclose(value, wanted[name], atol=1e-4)]


def test_it_opens_whole_and_refits_as_it_did(opened):
    assert differences(opened.with_suffix(".saved.npz")) == []
    ops.refit()
    assert differences(opened.with_suffix(".saved.npz")) == []
    reshape_and_refit()
    assert differences(opened.with_suffix(".refitted.npz")) == []


def test_it_can_be_worked_on(opened, tmp_path):
    skin = activate(body())
    worn = [obj for obj in bpy.data.objects if obj.type == "MESH" and obj != skin]
    worn += load(ops.import_mhclo, SOCKS)
    ops.add_rig(rig="default")
    assert all(np.allclose(bone_totals(obj, skin.parent), 1, atol=1e-3) for obj in worn)
    for operator, path in ((ops.import_mhpose, SURPRISE), (ops.import_mhp, write(tmp_path / "a.mhp", OLD_POSE))):
        before = points(skin)
        load(operator, path)
        assert distance(points(skin), before) > 3
    ops.export_character(filepath=str(tmp_path / "a.glb"))
    for obj in worn:
        ops.remove_asset(asset=obj.name)
    assert face_count(skin) == 13378
