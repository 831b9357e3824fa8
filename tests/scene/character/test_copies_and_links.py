import bpy
import pytest
from samples import EARS, RELAXED, SHIRT, SMILE, SURPRISE, WAVE
from scenes import (
    activate,
    all_points,
    distance,
    face_count,
    load,
    ops,
    points,
    reopen,
    reshape,
    rigged,
    robin,
    select,
    snapshot,
)

from mh_importer.scene.character.characters import character_of


def duplicate(*objects, linked=False, shift=1):
    select(*objects)
    bpy.ops.object.duplicate(linked=linked)
    copies = list(bpy.context.selected_objects)
    for obj in copies:
        obj.location.x += 0 if obj.parent in copies else shift
    bpy.context.view_layer.update()
    return activate(next(obj for obj in copies if obj.type == "MESH" and len(obj.data.vertices) == 19158)), copies


@pytest.mark.parametrize("linked", [False, True])
@pytest.mark.parametrize("shift", [0, 1])
@pytest.mark.parametrize("chosen", ["all", "body", "meshes"])
def test_a_copy_is_independent(chosen, linked, shift):
    body, rig, parts = robin()
    ops.bake_face_units()
    load(ops.import_mhpose, SMILE, insert_keyframes=True)
    load(ops.import_bvh, RELAXED, insert_keyframes=True)
    meshes = [body, parts["shirt"], parts["teeth"]]
    before, faces = all_points(*meshes), face_count(body)
    twin, copies = duplicate(
        *{"all": [*meshes, rig], "body": [body], "meshes": meshes}[chosen], linked=linked, shift=shift
    )
    teeth = [obj for obj in copies if obj.name.startswith("teeth")]
    load(ops.import_bvh, WAVE)
    bpy.context.scene.frame_set(1)
    closed = all_points(twin, *teeth)
    twin.mh_face.JawDrop = 1
    assert distance(all_points(twin, *teeth)[-100:], closed[-100:]) > 10 or not teeth
    ops.key_expression()
    load(ops.import_target, EARS, value=1)
    reshape(twin)
    ops.refit()
    ops.add_rig(rig="mixamo")
    ops.set_rest_pose(pose="T")
    bpy.context.scene.frame_set(1)
    assert distance(all_points(*meshes), before) < 0.001 and face_count(body) == faces
    assert {obj.find_armature() for obj in copies if obj.type == "MESH"} == {twin.parent} != {rig}


def overridden(tmp_path, baked=False):
    robin()
    if baked:
        ops.bake_face_units()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "cast.blend"))
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.ops.wm.link(directory=str(tmp_path / "cast.blend/Collection"), filename="Robin")
    with pytest.raises(RuntimeError, match="Library Override"):
        load(ops.import_bvh, RELAXED)
    bpy.ops.object.make_override_library()
    return linked_meshes()


def linked_meshes():
    meshes = {len(obj.data.vertices): obj for obj in bpy.context.scene.objects if obj.type == "MESH"}
    return activate(meshes[19158]), next(obj for obj in meshes.values() if obj.name.startswith("teeth"))


@pytest.mark.parametrize("baked", [False, True])
def test_an_override_takes_poses_and_expressions_and_keeps_them(tmp_path, baked):
    meshes = overridden(tmp_path, baked)
    at_rest = points(meshes[1])
    load(ops.import_mhpose, SURPRISE)
    assert distance(points(meshes[1]), at_rest) > 5
    load(ops.import_bvh, RELAXED)
    posed = all_points(*meshes)
    reopen(tmp_path / "shot.blend")
    meshes = linked_meshes()
    assert distance(all_points(*meshes), posed) < 0.001 and meshes[0].mh_face.JawDrop == 0.5
    before = snapshot()
    ops.export_character(filepath=str(tmp_path / "a.glb"))
    assert snapshot() == before and (tmp_path / "a.glb").stat().st_size > 500_000


def test_what_needs_a_local_mesh_says_so(tmp_path):
    overridden(tmp_path)
    for operator in (
        ops.refit,
        ops.add_rig,
        ops.set_rest_pose,
        ops.bake_face_units,
        lambda: load(ops.import_mhclo, SHIRT),
    ):
        with pytest.raises(RuntimeError, match="Make Local"):
            operator()


def test_clothes_belong_to_the_copy_of_a_body_in_whose_place_they_are():
    body, _ = rigged()
    (shirt,) = load(ops.import_mhclo, SHIRT)
    left, right = body.copy(), body.copy()  # two at once, so that their marks decide nothing
    for copy in (left, right):
        body.users_collection[0].objects.link(copy)
    left.location.x, right.location.x, shirt.location.x = -2, 2, 2
    bpy.context.view_layer.update()
    assert character_of(shirt).body == right
