import bpy
import numpy as np
import pytest
from samples import RELAXED, SOCKS
from scenes import activate, all_points, clear_pose, distance, face_count, load, ops, reshape, robin, select, values


def apply_masks(body, parts):
    for name in ("Hide Helpers", "Hide Covered"):
        bpy.ops.object.modifier_apply(modifier=name)


def apply_subdivision(body, parts):
    bpy.ops.object.modifier_apply(modifier=body.modifiers.new("smooth", "SUBSURF").name)


def join_to_body(body, parts):
    select(body, parts["shirt"], parts["teeth"])
    bpy.ops.object.join()


def join_to_shirt(body, parts):
    select(parts["shirt"], body)
    bpy.ops.object.join()


@pytest.mark.parametrize("finish", [apply_masks, apply_subdivision, join_to_body, join_to_shirt])
@pytest.mark.parametrize("name", ["default", "game_engine"])
def test_a_finished_character_is_posed_and_exported(tmp_path, finish, name):
    body, rig, parts = robin()
    ops.add_rig(rig=name)
    load(ops.import_bvh, RELAXED)
    wanted = values(rig.pose.bones, "head")
    clear_pose(rig)
    finish(body, parts)
    count = len(bpy.data.objects)
    load(ops.import_bvh, RELAXED)
    assert distance(values(rig.pose.bones, "head"), wanted) < 10
    ops.set_rest_pose(pose="T")
    assert distance(values(rig.pose.bones, "head"), wanted) < 10
    ops.export_character(filepath=str(tmp_path / "a.obj"))
    heights = [float(line.split()[2]) for line in (tmp_path / "a.obj").read_text().splitlines() if line[:2] == "v "]
    assert min(heights) > -0.02  # the ground cube is a helper
    with pytest.raises(RuntimeError, match="nothing can be fitted to it"):
        load(ops.import_mhclo, SOCKS)
    assert len(bpy.data.objects) == count


def test_joined_clothes_hide_the_skin_and_refit_as_before():
    results = []
    for join in (False, True):
        body, _, parts = robin()
        clothes = [parts[name] for name in ("shirt", "socks", "trousers")]
        if join:
            select(*clothes)
            bpy.ops.object.join()
        reshape(activate(body))
        ops.refit()
        results.append((face_count(body), np.sort(all_points(*clothes[: 1 if join else 3]), axis=0)))
    assert results[0][0] == results[1][0] and distance(results[0][1], results[1][1]) < 0.01
    ops.remove_asset(asset=clothes[0].name)
    assert face_count(body) == 13378
