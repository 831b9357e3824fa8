"""Sliders as shape keys, shape keys as sliders, and Symmetrize."""

import bpy
import numpy as np
import pytest
from animators import key as keyframe
from samples import EARS, SHIRT, write
from scenes import (
    activate,
    all_points,
    distance,
    foreign_body,
    gltf_json,
    load,
    new_body,
    ops,
    points,
    reopen,
    rigged,
    select,
    snapshot,
    values,
)

from mh_importer.core.model import bundled
from mh_importer.core.model.mesh import SKIN_VERTICES
from mh_importer.core.model.shape import AGE, GENDER, HEIGHT, WEIGHT
from mh_importer.core.model.symmetry import twin_vertices
from mh_importer.operations.sliders import body_values_of
from mh_importer.scene.character.characters import character_of
from mh_importer.ui.library_index import library_index

LEFT_HAND = "armslegs/l-hand-scale-decr|incr"
RIGHT_HAND = "armslegs/r-hand-scale-decr|incr"
NOSE = "nose/nose-scale-horiz-decr|incr"
MIRROR = np.array([-1, 1, 1])
ON_LEFT_CHEST = (0.1, -0.12, 1.25)


@pytest.fixture(autouse=True)
def custom_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("mh_importer.operations.targets.install_library", lambda: tmp_path / "library")
    monkeypatch.setenv("MH_IMPORTER_PATH", str(tmp_path / "library"))
    yield tmp_path / "library/custom"
    library_index.clear()
    library_index.targets = []


def dressed(rig=None, rest_pose=None):
    body = rigged(rig)[0] if rig else new_body()
    (shirt,) = load(ops.import_mhclo, SHIRT)
    if rest_pose:
        ops.set_rest_pose(pose=rest_pose)
    return body, shirt


def keys(obj):
    return obj.data.shape_keys.key_blocks


def with_key(key, *meshes):
    key.value = 1
    result = all_points(*meshes)
    key.value = 0
    return result


def with_sliders(changes, *meshes):
    before = body_values_of(character_of(meshes[0])).values
    for name, value in changes.items():
        ops.set_modifier(name=name, value=value)
    result = all_points(*meshes)
    for name in changes:
        ops.set_modifier(name=name, value=before.get(name, 0))
    return result


def swell(shape, place=ON_LEFT_CHEST):
    """Sculpt the skin alone, as a brush does."""
    coordinates = values(shape, "co")
    skin = coordinates[:SKIN_VERTICES]
    skin += np.exp(-np.square(np.linalg.norm(skin - place, axis=1) / 0.1))[:, None] * (0.01, -0.04, 0.01)
    shape.foreach_set("co", coordinates.ravel())


def sculpted_key(body, name="hump", place=ON_LEFT_CHEST):
    if not body.data.shape_keys:
        body.shape_key_add(name="Basis")
    key = body.shape_key_add(name=name, from_mix=False)
    key.value = 0
    swell(key.points, place)
    body.active_shape_key_index = len(keys(body)) - 1
    body.data.update()
    return key


def lopsidedness(body):
    shown = points(body)
    return distance(shown[:SKIN_VERTICES], (shown[twin_vertices()] * MIRROR)[:SKIN_VERTICES])


@pytest.mark.parametrize(("name", "value"), [(HEIGHT, 1), (NOSE, -0.5), ("custom/ears", 1), ("gender", 0)])
def test_a_key_gives_what_its_slider_gives(custom_folder, name, value):
    write(custom_folder / "ears.target", EARS.read_text())
    body, shirt = dressed()
    plain = all_points(body, shirt)
    ops.add_slider_shape(name=name, value=value)
    assert distance(all_points(body, shirt), plain) < 0.01
    keyed = with_key(keys(body)[1], body, shirt)
    ops.set_modifier(name=name, value=value)
    assert distance(keyed, all_points(body, shirt)) < 0.01 < 1 < distance(keyed, plain)


@pytest.mark.parametrize("rig", ["default", "game_engine"])
def test_a_key_lasts_through_a_rest_pose_later_clothes_and_sliders(tmp_path, rig):
    body, _ = rigged(rig)
    ops.add_slider_shape(name=AGE, value=0.2)
    ops.set_rest_pose(pose="T")
    load(ops.import_mhclo, SHIRT)
    reopen(tmp_path / "a.blend")
    body, shirt = bpy.data.objects["Human"], bpy.data.objects["shirt"]
    ops.set_modifier(name=GENDER, value=1)
    ops.add_slider_shape(name=HEIGHT, value=1)
    assert distance(with_key(keys(body)[1], body, shirt), with_sliders({AGE: 0.2}, body, shirt)) < 0.5
    assert distance(with_key(keys(body)[2], body, shirt), with_sliders({HEIGHT: 1}, body, shirt)) < 0.5


def test_a_key_that_is_on_follows_a_slider_and_keeps_its_sculpting():
    body, shirt = dressed()
    ops.add_slider_shape(name=WEIGHT, value=1)
    key = keys(body)[1]
    key.points[100].co.y += 0.02
    key.value = 1
    ops.set_modifier(name=GENDER, value=1)
    keyed = with_key(key, body, shirt)
    gaps = np.linalg.norm(keyed - with_sliders({WEIGHT: 1}, body, shirt), axis=1)
    assert gaps[100] == pytest.approx(0.02, abs=1e-4) and np.delete(gaps, 100).max() < 1e-4


def test_both_sides_ancestry_names_and_a_second_time(said):
    body = new_body()
    for _ in range(2):
        ops.add_slider_shape(name=LEFT_HAND, value=1, both_sides=True)
    ops.add_slider_shape(name="macrodetails/Asian", value=1, keep_sum=True, key_name="mine")
    assert len(keys(body)) == 3 and "already" in said["INFO"][-2]
    assert distance(with_key(keys(body)[1], body), with_sliders({LEFT_HAND: 1, RIGHT_HAND: 1}, body)) < 0.01
    asian = {"macrodetails/African": 0, "macrodetails/Caucasian": 0}
    assert distance(with_key(keys(body)["mine"], body), with_sliders(asian, body)) < 0.01


@pytest.mark.parametrize(("rig", "hand"), [("game_engine", "_l)"), ("rigify", ".L)")])
def test_it_says_which_sliders_move_bones(said, rig, hand):
    rigged(rig)
    said["WARNING"].clear()
    ops.add_slider_shape(name="stomach/stomach-navel-in|out", value=1)
    assert not said["WARNING"]
    ops.add_slider_shape(name=LEFT_HAND, value=1)
    (warning,) = said["WARNING"]
    assert "also moves" in warning and hand in warning


@pytest.mark.parametrize("operator", ["add_slider_shape", "set_modifier"])
def test_years_given_for_the_age_slider_are_warned_of(said, operator):
    new_body()
    getattr(ops, operator)(name=AGE, value=30)
    assert f"{AGE} goes from 0 to 1, so 1 was taken for 30." in "".join(said["WARNING"])


@pytest.mark.parametrize(
    ("name", "value", "cause"), [("nose/wide", 1, "no modifier"), (AGE, 0.5, "move nothing"), (AGE, np.nan, "usable")]
)
def test_a_useless_slider_is_refused(name, value, cause):
    new_body()
    before = snapshot()
    with pytest.raises(RuntimeError, match=cause):
        ops.add_slider_shape(name=name, value=value)
    assert snapshot() == before


def test_a_key_is_a_morph_target_of_body_and_clothes(tmp_path):
    dressed("game_engine")
    ops.add_slider_shape(name=WEIGHT, value=1)
    for suffix in ("glb", "fbx"):
        ops.export_character(filepath=str(tmp_path / f"a.{suffix}"), texture_size=256)
    assert [mesh["extras"]["targetNames"] for mesh in gltf_json(tmp_path / "a.glb")["meshes"]] == [["Weight Heavy"]] * 2
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.import_scene.fbx(filepath=str(tmp_path / "a.fbx"))
    assert [keys(obj).keys()[1:] for obj in bpy.data.objects if obj.type == "MESH"] == [["Weight Heavy"]] * 2


@pytest.mark.parametrize("rest_pose", [None, "T"])
def test_a_sculpted_key_becomes_a_slider_that_clothes_follow(custom_folder, rest_pose):
    body, shirt = dressed("default", rest_pose)
    key = sculpted_key(body, "my hump")
    body.parent.rotation_euler.z = 1
    body.parent.scale = (2, 2, 2)
    select(body, body.parent, shirt)
    bpy.ops.object.transform_apply()
    before = snapshot()
    ops.export_target()
    assert snapshot() == before and (custom_folder / "my_hump.target").exists()
    assert library_index.targets == ["custom/my_hump"]
    wanted, plain_shirt = with_key(key, body), points(shirt)
    ops.set_modifier(name="custom/my_hump", value=1)
    assert distance(points(body)[:SKIN_VERTICES], wanted[:SKIN_VERTICES]) < 0.1
    assert distance(points(body)[SKIN_VERTICES:], wanted[SKIN_VERTICES:]) > 50
    assert distance(points(shirt), plain_shirt) > 50


@pytest.mark.parametrize("vertex_count", [None, SKIN_VERTICES])
def test_a_target_is_what_the_key_adds_through_its_vertex_group(tmp_path, vertex_count):
    body = foreign_body(vertex_count)
    other = sculpted_key(body, "other", (0, 0, 0.7))
    key = sculpted_key(body, place=(0, -0.1, 0.4))
    key.relative_key = other
    key.vertex_group = "left"
    body.vertex_groups.new(name="left").add(np.flatnonzero(points(body)[:, 0] > 0).tolist(), 0.5, "REPLACE")
    ops.export_target(filepath=str(tmp_path / "a"))
    wanted = with_key(key, body)[:SKIN_VERTICES]
    assert distance(points(body)[:SKIN_VERTICES], wanted) > 10
    load(ops.import_target, tmp_path / "a.target", value=1)
    assert distance(points(body)[:SKIN_VERTICES], wanted) < 0.02


def test_no_target_is_replaced_in_silence(custom_folder, said):
    body = new_body()
    key = sculpted_key(body)
    path = custom_folder / "hump.target"
    ops.export_target()
    first = path.read_text()
    swell(key.points)
    with pytest.raises(RuntimeError, match="a target of this name exists"):
        ops.export_target()
    ops.set_modifier(name="custom/hump", value=1)
    with pytest.raises(RuntimeError, match="Set the slider custom/hump to 0"):
        ops.export_target(filepath=str(path))
    assert path.read_text() == first
    ops.set_modifier(name="custom/hump", value=0)
    ops.export_target(filepath=str(path))
    assert said["WARNING"] == ["Replaced the earlier hump.target."]
    assert distance(with_key(key, body)[:SKIN_VERTICES], with_sliders({"custom/hump": 1}, body)[:SKIN_VERTICES]) < 0.02


def test_what_is_no_target_is_refused(tmp_path):
    body, shirt = dressed()
    with pytest.raises(RuntimeError, match="Choose one of the body's shape keys"):
        ops.export_target()
    key = sculpted_key(body)
    with pytest.raises(RuntimeError, match=r"must end in \.target"):
        ops.export_target(filepath=str(tmp_path / "a.blend"))
    key.relative_key = key
    with pytest.raises(RuntimeError, match="moves no vertex"):
        ops.export_target()
    activate(shirt)
    with pytest.raises(RuntimeError, match="Only the body's"):
        ops.export_target()
    assert not list(tmp_path.iterdir())


def test_each_vertex_has_its_twin():
    base = bundled.base_mesh().points
    assert np.array_equal(base[twin_vertices()], base * MIRROR)


@pytest.mark.parametrize(("direction", "size"), [("LEFT_TO_RIGHT", 1), ("RIGHT_TO_LEFT", -0.5)])
def test_symmetrize_copies_the_sliders_of_one_side(direction, size):
    body, rig = rigged("game_engine")
    lopsided = {LEFT_HAND: 1, RIGHT_HAND: -0.5, "asym/asym-cheek-1-l|r": 1, "torso/torso-trans-in|out": 1}
    wanted = with_sliders({LEFT_HAND: size, RIGHT_HAND: size}, body)
    for name, value in lopsided.items():
        ops.set_modifier(name=name, value=value)
    ops.symmetrize(direction=direction, sliders=False)
    assert lopsidedness(body) > 20
    ops.symmetrize(direction=direction)
    assert distance(points(body), wanted) < 0.01
    left, right = (np.array([rig.data.bones[f"index_03_{side}"].head_local]) for side in "lr")
    assert distance(left, right * MIRROR) < 0.01


@pytest.mark.parametrize("rest_pose", [None, "T"])
def test_symmetrize_mirrors_sculpting_where_it_lies(said, rest_pose):
    body, shirt = dressed("default", rest_pose)
    swell(body.data.vertices)
    shown, off, child = (sculpted_key(body, name, (0.1, -0.1, 0.5)) for name in ("shown", "off", "child"))
    child.relative_key = shown
    shown.value = 1
    ops.refit()
    before, shirt_before = points(body), points(shirt)
    effects = [values(key.points, "co") - values(key.relative_key.points, "co") for key in (off, child)]
    ops.symmetrize(sculpting=False)
    assert lopsidedness(body) > 20

    ops.symmetrize()
    is_left = bundled.base_mesh().points[:, 0] > 0
    assert lopsidedness(body) < 0.1 and distance(points(body)[is_left][:6000], before[is_left][:6000]) < 3
    assert distance(points(shirt), shirt_before) > 20 and not said["WARNING"]
    for key, effect in zip((off, child), effects, strict=True):
        assert distance(values(key.points, "co") - values(key.relative_key.points, "co"), effect) < 0.01
    after = all_points(body, shirt)
    ops.symmetrize()
    assert distance(all_points(body, shirt), after) < 0.01 and said["INFO"][-1] == "There was nothing to symmetrize."
    shown.value = 0
    assert lopsidedness(body) < 0.1


def test_symmetrize_names_what_stays_lopsided(said):
    body = new_body()
    sculpted_key(body)
    ops.export_target()
    ops.set_modifier(name="custom/hump", value=1)
    keyframe(keys(body)["hump"], "value", {1: 1.0})
    ops.add_slider_shape(name=LEFT_HAND, value=1, key_name="hand")
    keys(body)["hand"].value = 1
    ops.refit()
    before = points(body)
    ops.symmetrize()
    assert distance(points(body), before) < 0.01
    assert [warning.rpartition(": ")[2] for warning in said["WARNING"][-2:]] == ["custom/hump.", "hand."]
