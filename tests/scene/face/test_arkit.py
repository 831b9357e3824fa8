import json

import bpy
import numpy as np
import pytest
from samples import write
from scenes import activate, distance, gltf_json, load, new_object, ops, points, rigged

import mh_importer
from mh_importer.core.model import bundled


def person(rig="default"):
    ops.add_human(rig=rig)
    ops.add_arkit_shapes()
    body = bpy.context.active_object
    return body, body.data.shape_keys.key_blocks, {obj.name.lower(): obj for obj in body.parent.children}


@pytest.mark.parametrize("rig", ["default", "game_engine"])
def test_parts_follow_and_exports_have_the_plain_names(tmp_path, rig):
    _body, keys, parts = person(rig)
    followers = {
        "jawOpen": "teeth_base",
        "tongueOut": "tongue01",
        "eyeBlinkLeft": "eyelashes01",
        "browInnerUp": "eyebrow001",
    }
    hair = points(parts["ponytail01"])
    for name, part in followers.items():
        before, keys[name].value = points(parts[part]), 1
        assert distance(points(parts[part]), before) > 3
    assert distance(points(parts["ponytail01"]), hair) < 2
    ops.export_character(filepath=str(tmp_path / "a.glb"))
    names = {
        mesh["name"]: mesh.get("extras", {}).get("targetNames") for mesh in gltf_json(tmp_path / "a.glb")["meshes"]
    }
    assert len(names["Human"]) == 67 and {"viseme_aa", "jawOpen"} <= set(names["Teeth_Base"])


@pytest.mark.parametrize(
    "changes", [{}, {"macrodetails/Age": 0.1}, {"eyes/l-eye-height2-decr|incr": 1}, {"eyes/l-eye-scale-decr|incr": 1}]
)
def test_lids_close(changes):
    body, keys, _parts = person()
    for name, value in changes.items():
        ops.set_modifier(name=name, value=value)

    def open_share():
        """Of rays from the front at the eye's middle."""
        eye = points(body)[bundled.base_mesh().groups["helper-l-eye"]]
        shown, (x, y, z), radius = (
            body.evaluated_get(bpy.context.evaluated_depsgraph_get()),
            eye.mean(axis=0),
            np.ptp(eye[:, 2]) / 2,
        )
        hits = [shown.ray_cast((x, -1, z + height * radius), (0, 1, 0))[1].y for height in np.linspace(-0.6, 0.6, 60)]
        return np.mean(np.array(hits) > y - 0.3 * radius)

    assert open_share() > 0.3
    keys["eyeBlinkLeft"].value = 1
    assert open_share() < 0.02


def test_they_coexist_with_face_units_and_are_keyed_with_them():
    body, keys, _ = person()
    keys["mouthSmileLeft"].value = 0.5
    before = points(body)
    ops.refit()
    ops.add_arkit_shapes()
    ops.bake_face_units()
    assert distance(points(body), before) < 0.01 and len(keys) == 1 + 67 + 59
    ops.mirror_expression()
    ops.key_expression()
    ops.reset_expression()
    assert keys["mouthSmileRight"].value == 0
    bpy.context.scene.frame_set(2)
    assert (keys["mouthSmileLeft"].value, keys["mouthSmileRight"].value) == (0, 0.5)


def test_an_expression_of_mpfbs_opens(tmp_path, said):
    path = write(tmp_path / "gasp.json", json.dumps({"name": "Gasp", "face_units": {"jawOpen": 0.5, "wink": 1}}))
    ops.add_body()
    load(ops.import_files, path)
    body = bpy.context.active_object
    assert body.data.shape_keys.key_blocks["jawOpen"].value == 0.5 and "wink" in said["WARNING"][0]
    assert distance(points(body), mh_importer.load(path).meshes["body"].points) < 0.01


def test_a_mesh_from_elsewhere_is_named_when_the_face_is_baked(said):
    body, rig = rigged("game_engine")
    mask = new_object("mask", bpy.data.meshes.new("mask"))
    mask.modifiers.new("Armature", "ARMATURE").object = rig
    activate(body)
    ops.bake_face_units()
    assert any("mask was not fitted by this add-on" in warning for warning in said["WARNING"])
