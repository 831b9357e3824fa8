import bpy
import numpy as np
import pytest
from samples import RELAXED, SHIRT, SIMPLE_RIG
from scenes import (
    distance,
    face_count,
    foreign_body,
    load,
    mean_distance,
    new_body,
    ops,
    points,
    reshape,
    rigged,
    snapshot,
    values,
)

from mh_importer.core.model import bundled

SKIN = 13380


def heavy_child(rig=True):
    body = rigged()[0] if rig else new_body()
    ops.set_modifier(name="macrodetails/Age", value=0.15)
    ops.set_modifier(name="macrodetails-universal/Weight", value=1)
    return body


@pytest.mark.parametrize("through_key", [True, False])
def test_rig_and_clothes_follow_a_skin_that_was_sculpted_alone(through_key):
    model = heavy_child()
    (wanted,) = load(ops.import_mhclo, SHIRT)
    body, rig = rigged()
    (shirt,) = load(ops.import_mhclo, SHIRT)
    sculpted = np.concatenate([points(model)[:SKIN], points(body)[SKIN:]]).astype("f4")
    key = through_key and [body.shape_key_add(from_mix=False) for _ in range(2)][1]
    (key.points if key else body.data.vertices).foreach_set("co", sculpted.ravel())
    if key:
        key.value = 1
    ops.refit()
    assert mean_distance(points(shirt), points(wanted)) < 0.5
    assert mean_distance(*(values(each.data.bones, "head_local") for each in (rig, model.parent))) < 0.5
    before = snapshot()
    ops.refit()
    assert snapshot() == before


@pytest.mark.parametrize("factor", [1, 100])
def test_a_body_of_skin_alone_takes_a_rig_and_clothes(factor):
    model = heavy_child()
    (wanted,) = load(ops.import_mhclo, SHIRT)
    body = foreign_body(SKIN)
    body.data.vertices.foreach_set("co", (points(model)[:SKIN] * factor).astype("f4").ravel())
    load(ops.import_mhskel, SIMPLE_RIG)
    assert face_count(body) == 13378 and distance(points(body)[:SKIN] / factor, points(model)[:SKIN]) < 0.01
    (shirt,) = load(ops.import_mhclo, SHIRT)
    assert mean_distance(points(shirt) / factor, points(wanted)) < 0.5


def test_clothes_are_weighted_after_the_mask_was_applied():
    results = []
    for applies in (False, True):
        heavy_child()
        if applies:
            bpy.ops.object.modifier_apply(modifier="Hide Helpers")
        (suit,) = load(ops.import_mhclo, bundled.FOLDER / "clothes/male_casualsuit02/male_casualsuit02.mhclo")
        load(ops.import_bvh, RELAXED)
        results.append(points(suit))
    assert mean_distance(*results) < 0.5


def test_skin_in_another_order_is_refused():
    body = foreign_body(SKIN)
    body.data.vertices.foreach_set("co", np.random.default_rng(0).permutation(values(body.data.vertices, "co")).ravel())
    before = snapshot()
    with pytest.raises(RuntimeError, match="not in their order"):
        load(ops.import_mhskel, SIMPLE_RIG)
    assert snapshot() == before


def test_helpers_that_were_stretched_with_the_skin_are_left_alone():
    reshape(body := new_body(), (1.2, 1, 1))
    before = points(body)
    ops.refit()
    assert distance(points(body), before) == 0


def test_skin_alone_may_have_shape_keys():
    reshape(body := foreign_body(SKIN), (1.1, 1.1, 1.1))
    before = points(body)
    ops.add_rig()
    assert distance(points(body)[:SKIN], before) < 0.001
    assert distance(points(body), points(foreign_body()) * 1.1) < 1
