import bpy
import numpy as np
import pytest
from samples import EARS, LIBRARY, RELAXED, SHIRT, write
from scenes import (
    all_points,
    distance,
    load,
    new_body,
    ops,
    points,
    reopen,
    reshape,
    robin,
    snapshot,
    values,
)

from mh_importer.core.model import bundled
from mh_importer.operations import libraries, overview, slider_list, sliders

AGE, NOSE = "macrodetails/Age", "nose/nose-scale-vert-decr|incr"
CHANGES = {AGE: 0.2, "macrodetails-universal/Weight": 0.9, NOSE: -0.6, "macrodetails/Asian": 0.9}


def person(tmp_path, modifiers, **options):
    lines = ["version v1.2.0", *(f"modifier {name} {value}" for name, value in modifiers.items())]
    load(ops.import_mhm, write(tmp_path / "a.mhm", "\n".join(lines)), **options)
    body = bpy.context.active_object
    return body, *load(ops.import_mhclo, SHIRT)


def slide(modifiers):
    for name, value in modifiers.items():
        assert ops.set_modifier(name=name, value=value) == {"FINISHED"}


@pytest.mark.parametrize("feet_on_ground", [True, False])
@pytest.mark.parametrize("scale", [0.1, 10])
def test_sliders_give_what_an_import_gives(tmp_path, feet_on_ground, scale):
    wanted = person(tmp_path, CHANGES, feet_on_ground=feet_on_ground, scale=scale)
    meshes = person(tmp_path, {NOSE: 0.7}, feet_on_ground=feet_on_ground, scale=scale)
    slide(CHANGES)
    assert distance(all_points(*meshes), all_points(*wanted)) < 0.1 * scale
    assert distance(*(values(each[0].parent.data.bones, "tail_local") for each in (meshes, wanted))) < 0.1 * scale


@pytest.mark.parametrize("rest_pose", ["MAKEHUMAN", "T"])
def test_a_posed_person_with_face_shapes_follows(tmp_path, rest_pose):
    results = []
    for start, later in ((CHANGES, {}), ({}, CHANGES)):
        meshes = person(tmp_path, start)
        ops.bake_face_units()
        ops.add_arkit_shapes()
        ops.set_rest_pose(pose=rest_pose)
        slide(later)
        meshes[0].mh_face.JawDrop = meshes[0].data.shape_keys.key_blocks["mouthSmileLeft"].value = 1
        load(ops.import_bvh, RELAXED)
        results.append(all_points(*meshes))
    assert distance(*results) < (0.1 if rest_pose == "MAKEHUMAN" else 15)


def test_there_and_back_keeps_sculpting_edits_and_keys():
    body, _rig, parts = robin(at_rest=False)
    reshape(body, (1.05, 1, 1))
    parts["shirt"].data.vertices[5].co.y -= 0.03
    ops.refit()
    before = all_points(body, parts["shirt"])
    for value in np.linspace(0, 1, 9):
        slide({"armslegs/lowerlegs-height-decr|incr": value})
    assert distance(all_points(body, parts["shirt"]), before) > 20
    ops.reset_modifiers(section="Arms and Legs")
    assert distance(all_points(body, parts["shirt"]), before) < 0.02
    assert body.data.shape_keys.key_blocks["Reshaped"].value == 1


def test_a_sitting_child_stays_on_the_ground(tmp_path):
    body, _ = person(tmp_path, {})
    load(ops.import_bvh, bundled.FOLDER / "poses/fight03.bvh")
    slide({AGE: 0.1})
    assert abs(points(body)[:13380, 2].min()) < 0.03


def test_rigify_follows(tmp_path):
    body, _ = person(tmp_path, {})
    ops.add_rig(rig="rigify")
    height = body.parent.data.bones["DEF-spine.006"].head_local.z
    slide({AGE: 0.15})
    assert body.parent.data.bones["DEF-spine.006"].head_local.z < 0.85 * height
    assert abs(body.parent.data.bones["root"].head_local.z) < 1e-4 and abs(points(body)[:13380, 2].min()) < 1e-3


def test_a_body_without_values_is_estimated_and_does_not_jump(tmp_path, said):
    body, _ = person(tmp_path, {AGE: 0.8, "macrodetails/Gender": 1})
    del body.data["mh_importer_shape"]
    before = points(body)
    ops.estimate_modifiers()
    found = sliders.body_values_of(overview.character_of(body))
    assert (
        found.is_estimated and found.values[AGE] == pytest.approx(0.8, abs=0.01) and "estimated" in said["WARNING"][0]
    )
    slide({AGE: 0.8})
    assert distance(points(body), before) < 1


def test_a_custom_target_is_a_slider(monkeypatch):
    monkeypatch.setenv("MH_IMPORTER_PATH", str(LIBRARY))
    before = points(body := new_body())
    slide({(name := f"custom/{EARS.stem}"): 1})
    assert distance(points(body), before) > 3 and libraries.list_custom_targets() == [name]


@pytest.mark.parametrize(
    ("name", "message"), [("macrodetails/Agee", f"nearest is {AGE}"), ("custom/gone", "no modifier")]
)
def test_an_unknown_modifier_changes_nothing(name, message):
    robin()
    before = snapshot()
    with pytest.raises(RuntimeError, match=message):
        ops.set_modifier(name=name, value=1)
    assert snapshot() == before


def test_the_panels_sliders_link_sides_and_share_ancestry():
    character, view = overview.character_of(new_body()), bpy.context.window_manager.mh_body
    for name, kind in (("ears/l-ear-lobe-decr|incr", "two_sided"), ("macrodetails/Asian", "share")):
        item = view.sliders.add()
        item.name = name
        setattr(item, kind, 0.5)
    shape = sliders.body_values_of(character)
    assert shape.values["ears/r-ear-lobe-incr"] == 0.5 and shape.values["macrodetails/African"] == 0.25
    labels = [row.label for rows in slider_list.slider_rows(shape, [], "age", True).values() for row in rows]
    assert labels == ["Age", "Head Age"] and shape.years == 25


def test_a_saved_character_comes_back(tmp_path, said):
    ops.add_human(seed=7, rig="game_engine")
    slide({"armslegs/l-upperarm-fat-decr|incr": -0.5})
    reopen(tmp_path / "a.blend")

    def state():
        meshes = sorted((obj for obj in bpy.data.objects if obj.type == "MESH"), key=lambda obj: obj.name)
        return all_points(*meshes), [obj.active_material.name for obj in meshes], bpy.data.armatures[0].bones.keys()

    before = state()
    ops.export_mhm(filepath=str(tmp_path / "saved.mhm"))
    assert not said["WARNING"]
    bpy.ops.wm.read_homefile(use_empty=True)
    load(ops.import_mhm, tmp_path / "saved.mhm")
    assert distance(state()[0], before[0]) < 0.01 and state()[1:] == before[1:]


def test_what_a_saved_character_cannot_hold_is_named(tmp_path, said):
    body, _, parts = robin(at_rest=False)
    reshape(body)
    parts["shirt"].data.vertices[0].co.x += 0.05
    ops.export_mhm(filepath=str(tmp_path / "saved.mhm"))
    assert all(word in said["WARNING"][-1] for word in ("pose", "expression", "sculpting", "edits to shirt"))


def test_the_sliders_are_read_and_reset_in_edit_mode():
    body = new_body()
    before = points(body)
    ops.set_modifier(name=AGE, value=0.2)
    bpy.ops.object.mode_set(mode="EDIT")
    assert sliders.body_values_of(overview.shown_character()).values[AGE] == pytest.approx(0.2)
    ops.reset_modifiers()
    bpy.ops.object.mode_set(mode="OBJECT")
    assert distance(points(body), before) < 0.01


def test_a_skin_that_goes_by_ancestry_follows_the_sliders(tmp_path):
    skin = write(tmp_path / "auto.mhmat", "name auto\nautoBlendSkin True\n")
    body, brightness = new_body(), {}
    for ancestry in ("African", "Caucasian"):
        for name in ("African", "Asian", "Caucasian"):
            ops.set_modifier(name=f"macrodetails/{name}", value=name == ancestry)
        load(ops.import_mhmat, skin)
        brightness[ancestry] = sum(body.active_material.node_tree.nodes["Principled BSDF"].inputs[0].default_value[:3])
    assert brightness["African"] < 0.6 * brightness["Caucasian"]


def test_a_saved_characters_ancestries_add_up_to_one(tmp_path):
    person(tmp_path, {"macrodetails/African": 1, "macrodetails/Asian": 1, "macrodetails/Caucasian": 0})
    ops.export_mhm(filepath=str(tmp_path / "saved.mhm"))
    rows = [line.split() for line in (tmp_path / "saved.mhm").read_text().splitlines()]
    saved = {row[1]: float(row[2]) for row in rows if row and row[0] == "modifier"}
    assert [saved[f"macrodetails/{name}"] for name in ("African", "Asian", "Caucasian")] == [0.5, 0.5, 0]
