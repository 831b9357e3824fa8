import re

import bpy
import numpy as np
import pytest
from mathutils.bvhtree import BVHTree
from samples import BUNDLED, EXAMPLES
from scenes import distance, load, ops, points, values, weights

from mh_importer.core.model import bundled
from mh_importer.core.model.mesh import SKIN_VERTICES
from mh_importer.core.model.weights import dense
from mh_importer.core.rigs.rig_families import BUNDLED_RIGS
from mh_importer.core.rigs.rig_weights import reference_weights
from mh_importer.scene.character.characters import all_characters


@pytest.mark.parametrize("rig", ["default", "rigify"])
def test_a_crowd_stands_apart_and_each_seed_gives_its_person(rig):
    bpy.context.scene.cursor.location = (5, 0, 0)
    ops.add_human(seed=3, count=4, rig=rig)
    people = {each.body.name: each for each in all_characters()}
    assert [len(each.worn) for each in people.values()] == [8] * 4
    assert len({tuple(each.rig.location) for each in people.values()}) == 4 and people["Human 3"].rig.location.x == 5
    ops.add_human(seed=5)
    alone, among = bpy.context.active_object, people["Human 5"].body
    assert distance(points(alone) - alone.parent.location, points(among) - among.parent.location) < 0.01


def test_people_of_a_crowd_have_meshes_of_their_own_like_those_made_alone():
    def contents(person):
        meshes = sorted([person.body, *person.worn], key=lambda obj: obj.name)
        uvs = [values(obj.data.uv_layers[0].data, "uv", 2).tobytes() for obj in meshes]
        groups = [{name: row.tobytes() for name, row in weights(obj).items()} for obj in meshes]
        return [obj.data.name.partition(".")[0] for obj in meshes], uvs, groups

    ops.add_human(seed=3, count=2)
    assert all(mesh.users == 1 for mesh in bpy.data.meshes)
    first, second = sorted(all_characters(), key=lambda each: each.body.name)
    for obj in (first.body, *first.worn):
        obj.data.uv_layers[0].data[0].uv = (9, 9)
        obj.vertex_groups[0].add([0], 0.123, "REPLACE")
    among = contents(second)
    bpy.ops.wm.read_homefile(use_empty=True)
    ops.add_human(seed=4)
    assert contents(*all_characters()) == among


def test_ranges_narrow_them():
    ops.add_human(seed=1, count=2, age=(5, 6))
    assert all(np.ptp(points(each.body)[:13380, 2]) < 1.35 for each in all_characters())
    with pytest.raises(RuntimeError, match="must go upwards"):
        ops.add_human(seed=1, age=(50, 20))


def gap_of_hands(skin, at_rest):
    """How far the hands are outside the trunk and the legs, in millimetres. It is negative inside."""
    across = abs(at_rest[:, 0]) / at_rest[:, 0].max()
    hands = skin[across > 0.85]
    faces = bundled.base_mesh().topology.corners.reshape(-1, 4)
    faces = faces[(faces < SKIN_VERTICES).all(axis=1)]
    on_bones = reference_weights(BUNDLED)
    on_arm = dense(
        on_bones,
        [name for name in on_bones.names if re.search("arm|wrist|meta|finger", name)],
        np.arange(SKIN_VERTICES),
    )
    tree = BVHTree.FromPolygons(skin.tolist(), faces[on_arm.sum(axis=1)[faces].max(axis=1) < 0.01].tolist())
    gaps = []
    for point in hands[::4]:
        nearest, normal, _, gap = tree.find_nearest(point)
        gaps.append(gap * np.sign(np.dot(point - nearest, normal)))
    return min(gaps) * 1000


def assert_stands_well(body):
    posed = points(body)[:SKIN_VERTICES] - body.parent.location
    at_rest = values(body.data.vertices, "co")[:SKIN_VERTICES]
    on_soles = at_rest[:, 2] < 0.008
    assert abs(posed[on_soles, 2] - at_rest[on_soles, 2]).max() < 0.006
    assert distance(posed, at_rest) > 100
    assert 0 < gap_of_hands(posed, at_rest) < 80
    return posed


@pytest.mark.parametrize("rig", BUNDLED_RIGS)
def test_a_heavy_person_stands_on_the_ground_with_free_hands_on_every_rig(rig):
    ops.add_human(seed=13, rig=rig, population="real", gender=(0, 0), age=(50, 50), bmi_percentile=(99, 99))
    assert_stands_well(bpy.context.object)
    assert not bpy.data.actions


def test_each_of_a_crowd_stands_in_a_way_of_their_own():
    ops.add_human(seed=0, count=3, population="real", age=(2, 30))
    turns = set()
    for each in all_characters():
        assert_stands_well(each.body)
        turns.add(round(each.rig.pose.bones["head"].matrix.to_euler().z, 2))
    assert len(turns) == 3


@pytest.mark.parametrize("options", [{"seed": 2}, {"population": "real"}])
def test_without_the_population_and_alone_people_are_at_rest(options):
    ops.add_human(**options)
    body = bpy.context.object
    assert distance(points(body), values(body.data.vertices, "co")) < 0.01


def test_a_motion_takes_the_place_of_the_pose():
    before, after = [], []
    for natural_poses in (True, False):
        ops.add_human(seed=11, rig="game_engine", population="real", natural_poses=natural_poses)
        body = bpy.context.object
        before.append(points(body))
        load(ops.import_files, EXAMPLES / "poses/wave.bvh")
        after.append(points(body))
    assert distance(*before) > 100 and distance(*after) < 0.1
