import bpy
import numpy as np
import pytest
from scenes import distance, ops, points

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


def test_ranges_narrow_them():
    ops.add_human(seed=1, count=2, age=(5, 6))
    assert all(np.ptp(points(each.body)[:13380, 2]) < 1.35 for each in all_characters())
    with pytest.raises(RuntimeError, match="must go upwards"):
        ops.add_human(seed=1, age=(50, 20))
