"""Files that each released version really saved, opened with today's code."""

import os
import shutil
import subprocess
import sys
from functools import cache

import bpy
import make_released
import numpy as np
import pytest
from make_released import body, measured, reshape_and_refit
from samples import OLD_POSE, ROOT, SOCKS, SURPRISE, write
from scenes import activate, bone_totals, distance, face_count, in_edit_mode, load, ops, points

RELEASES = {1: "76081ca", 2: "bc487a0"}  # by the version of their stored data


@pytest.fixture(scope="session")
def saved_by(tmp_path_factory):
    """Gives the folder of a release's scenes."""

    @cache
    def folder_of(version):
        if bpy.app.binary_path:
            pytest.skip("needs Blender as a module")
        checkout, folder = (tmp_path_factory.mktemp(name) for name in ("release", "blends"))
        archive = ["git", "archive", "-o", folder / "release.zip", RELEASES[version]]
        if not shutil.which("git") or subprocess.run(archive, cwd=ROOT, capture_output=True).returncode:
            (pytest.fail if "CI" in os.environ else pytest.skip)("needs the project's git history")
        shutil.unpack_archive(folder / "release.zip", checkout)
        for script in (["scripts/build_data.py"], [make_released.__file__, checkout, folder, str(version)]):
            subprocess.run([sys.executable, *script], cwd=checkout, check=True, timeout=900)
        shutil.rmtree(checkout)
        return folder

    return folder_of


def saved_scenes():
    for version in RELEASES:
        for scene in make_released.scenes_of(version):
            together = pytest.mark.xdist_group(f"version{version}")
            yield pytest.param((version, scene.__name__), id=f"{version}-{scene.__name__}", marks=together)


@pytest.fixture(params=list(saved_scenes()))
def opened(request, saved_by):
    version, name = request.param
    bpy.ops.wm.open_mainfile(filepath=str(path := saved_by(version) / f"{name}.blend"))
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
    worn = (
        [obj for obj in skin.parent.children if obj.type == "MESH" and obj != skin] if skin.parent else [*skin.children]
    )
    worn += load(ops.import_mhclo, SOCKS)
    ops.add_rig(rig="default")
    assert all(np.allclose(bone_totals(obj, skin.parent), 1, atol=1e-3) for obj in worn)
    for operator, path in ((ops.import_mhpose, SURPRISE), (ops.import_mhp, write(tmp_path / "a.mhp", OLD_POSE))):
        before = points(skin)
        load(operator, path)
        assert distance(points(skin), before) > 3
    ops.add_detail()
    ops.set_skin(freckles=1)  # which fails without detail
    ops.export_character(filepath=str(tmp_path / "a.glb"), texture_size=256)
    for obj in worn:
        ops.remove_asset(asset=obj.name)
    assert face_count(skin) == 13378


@pytest.mark.xdist_group("version2")
@pytest.mark.parametrize("scene", make_released.WORKED_SCENES)
def test_it_keeps_the_weights_and_the_faces_of_its_release(saved_by, examples, scene):
    name = scene.__name__
    bpy.ops.wm.open_mainfile(filepath=str(saved_by(2) / f"{name}.blend"))
    wanted = np.load(saved_by(2) / f"{name}.worked.npz")
    found = make_released.WORKED_SCENES[scene](examples)
    errors = {key: np.abs(found[key] - wanted[key]).max() for key in wanted}
    assert {key: error for key, error in errors.items() if error > 1e-4} == {}


def opened_and_new_speaker(saved_by):
    bpy.ops.wm.open_mainfile(filepath=str(saved_by(2) / "speaking.blend"))
    old = body()
    ops.add_human()
    return old, bpy.context.object


@pytest.mark.xdist_group("version2")
@pytest.mark.parametrize("is_keyed", [False, True])
def test_a_new_expression_brings_todays_stand_ins_unless_there_are_keyframes(saved_by, stand_ins, is_keyed):
    def face_angles(skin):
        load(ops.import_mhpose, SURPRISE)
        return np.array([bone.rotation_quaternion.angle for bone in skin.parent.pose.bones])

    old, new = opened_and_new_speaker(saved_by)
    wanted = face_angles(new)
    activate(old)
    if is_keyed:
        ops.key_expression()
    assert np.allclose(face_angles(old), wanted, atol=1e-3) != is_keyed
    bpy.context.scene.frame_set(2)
    assert old.mh_face.LipsKiss == pytest.approx(0.4 * is_keyed, abs=1e-3)


@pytest.mark.xdist_group("version2")
def test_baking_again_and_adding_arkit_shapes_again_bring_todays_faces(saved_by, stand_ins):
    def offsets(obj, name):
        keys = obj.data.shape_keys.key_blocks
        return np.subtract([point.co for point in keys[name].data], [point.co for point in keys[0].data])

    def error(name, part="Human"):
        ours, todays = (offsets(bpy.data.objects[each], name) for each in (part, f"{part}.001"))
        return np.abs(ours - todays).max() * 1000

    old, _ = opened_and_new_speaker(saved_by)
    ops.add_arkit_shapes()
    ops.bake_face_units()
    activate(old)
    ops.bake_face_units()
    assert error("LeftCheekUp") > 5 and error("viseme_FF") > 2
    ops.bake_face_units()
    assert error("LeftCheekUp") < 3  # the rig keeps its release's weights
    for _ in range(2):
        ops.add_arkit_shapes()
        assert max(error("viseme_FF"), error("viseme_DD", "tongue01"), error("eyeBlinkLeft", "Eyelashes01")) < 0.01


@pytest.mark.xdist_group("version1")
def test_version_1_is_upgraded_as_it_opens(saved_by):
    """Or an edit that comes before the first operator could not be told from a change of the body."""
    bpy.ops.wm.open_mainfile(filepath=str(saved_by(1) / "game_character.blend"))
    assert "mh_importer_fit" in body().parent.data and ".mh_face" in body().data.attributes
    attributes = bpy.data.objects["shirt"].data.attributes.keys()
    assert {".mh_fit", ".mh_asset"} <= set(attributes) and ".mh_fitted" not in attributes


@pytest.mark.xdist_group("version2")
def test_a_rigify_rig_gets_its_panels_back_as_it_opens(saved_by):
    bpy.ops.wm.open_mainfile(filepath=str(saved_by(2) / "rigify.blend"))
    rig = body().parent
    (script,) = bpy.data.texts
    assert script == rig["rig_ui"] and script.use_module and rig.data["rig_id"] in script.as_string()
    widgets = {obj for obj in bpy.data.objects if obj.name.startswith("WGT")}
    assert widgets == {bone.custom_shape for bone in rig.pose.bones} - {None}
    assert all(widget.users_collection[0].hide_viewport for widget in widgets)


@pytest.mark.xdist_group("version2")
def test_a_garment_from_version_2_can_be_cut(saved_by):
    bpy.ops.wm.open_mainfile(filepath=str(saved_by(2) / "rigify.blend"))
    dressed = face_count(body())
    in_edit_mode(bpy.data.objects["trousers"], lambda vertex: vertex.co.z < 0.6, bpy.ops.mesh.delete)
    assert face_count(body()) > dressed + 200
