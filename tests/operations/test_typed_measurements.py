import bpy
import numpy as np
import pytest
from animators import import_walk
from samples import SHIRT
from scenes import activate, distance, load, new_body, ops, points, reopen, reshape, rigged, snapshot

import mh_importer
from mh_importer.core.measurements.tape import measure
from mh_importer.core.model.mesh import SKIN_VERTICES
from mh_importer.core.model.shape import WEIGHT
from mh_importer.operations.measurements import held_sizes, sizes_of

WANTED = {"height": 1.58, "weight": 82, "waist": 0.98}


def seen(body):
    """The measurements of the mesh as the scene shows it."""
    x, y, z = points(body)[:SKIN_VERTICES].T * 10 * bpy.context.scene.unit_settings.scale_length
    return measure(np.column_stack([x, z, -y]))


def assert_meets(sizes, wanted):
    for name, value in wanted.items():
        assert sizes[name] == pytest.approx(value, abs=0.5 if name == "weight" else 0.005), name


def test_a_saved_file_gives_the_measured_body_and_its_clothes(tmp_path):
    body = rigged()[0]
    (shirt,) = load(ops.import_mhclo, SHIRT)
    ops.set_measurements(**WANTED)
    assert_meets(seen(body), WANTED)
    ops.export_mhm(filepath=str(tmp_path / "a.mhm"))
    human = mh_importer.load(tmp_path / "a.mhm", SHIRT)
    assert distance(human.meshes["body"].points, points(body)) < 0.3
    assert distance(list(human.meshes.values())[1].points, points(shirt)) < 0.3


@pytest.mark.parametrize("rig", ["game_engine", "rigify"])
def test_no_rest_pose_or_motion_changes_them(tmp_path, rig):
    body = rigged(rig)[0]
    before = sizes_of(body)
    ops.set_rest_pose(pose="T")
    import_walk(tmp_path)
    bpy.context.scene.frame_set(7)
    assert sizes_of(body) == pytest.approx(before, rel=0.001)
    ops.set_measurements(**WANTED)
    other = new_body()
    ops.set_measurements(**WANTED)
    assert sizes_of(body) == pytest.approx(seen(other), rel=0.003)


def test_sculpting_scale_and_the_scenes_unit_count():
    bpy.context.scene.unit_settings.scale_length = 0.01
    body = new_body()
    reshape(body, (1.1, 1.05, 1))
    body.scale *= 1.05
    ops.set_measurements(**WANTED)
    assert_meets(seen(body), WANTED)


def test_a_slider_that_is_on_as_a_shape_key_counts():
    body = new_body()
    ops.add_slider_shape(name=WEIGHT, value=1)
    body.data.shape_keys.key_blocks[-1].value = 0.6
    ops.set_measurements(weight=56)
    assert_meets(seen(body), {"weight": 56})


def test_typing_one_holds_those_typed_before_until_a_slider_changes_them(tmp_path):
    name = new_body().name
    ops.set_measurements(waist=0.8)
    reopen(tmp_path / "a.blend")
    body = activate(bpy.data.objects[name])
    bpy.context.window_manager.mh_measurements.weight = 75
    assert_meets(seen(body), {"waist": 0.8, "weight": 75})
    ops.toggle_hold(measurement="waist")
    ops.set_measurements(height=1.6)
    assert_meets(seen(body), {"height": 1.6, "weight": 75})
    assert seen(body)["waist"] > 0.81
    ops.set_modifier(name=WEIGHT, value=0.2)
    assert list(held_sizes(body, sizes_of(body))) == ["height"]


def test_what_is_out_of_reach_gives_the_nearest_body_and_its_numbers(said):
    body = new_body()
    before = seen(body)
    ops.set_measurements(weight=400)
    assert seen(body)["weight"] > 110 and f"weight {seen(body)['weight']:.1f} kg for 400.0 kg" in said["WARNING"][0]
    assert_meets(seen(body), {"height": before["height"]})
    ops.set_measurements(weight=before["weight"])
    assert seen(body) == pytest.approx(before, rel=0.04)


@pytest.mark.parametrize(
    ("options", "message"), [({"height": 158}, "give 1.58 m"), ({"age": 200}, "1 to 90"), ({}, "at least one")]
)
def test_nonsense_changes_nothing(options, message):
    new_body()
    before = snapshot()
    with pytest.raises(RuntimeError, match=message):
        ops.set_measurements(**options)
    assert snapshot() == before


def test_what_a_measured_body_loses_is_told(said, tmp_path):
    body = new_body()
    ops.add_slider_shape(name=WEIGHT, value=1, key_name="Heavy")
    body.scale *= 1.1
    ops.set_measurements(weight=110)
    assert "Heavy does nothing for now" in said["WARNING"][-1]
    ops.export_mhm(filepath=str(tmp_path / "a.mhm"))
    assert "the scale" in said["WARNING"][-1]
