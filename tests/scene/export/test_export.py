import json
import os
import re
import subprocess

import bpy
import numpy as np
import pytest
from samples import EYES, ROBIN, ROOT, SMILE, SURPRISE, WAVE, quad_asset, write
from scenes import activate, gltf_json, load, meshes, nearest_gap, ops, shown_points, snapshot, weights

IMPORTERS = {
    "glb": lambda path: bpy.ops.import_scene.gltf(filepath=path, disable_bone_shape=True),
    "fbx": lambda path: bpy.ops.import_scene.fbx(filepath=path),
    "usdc": lambda path: bpy.ops.wm.usd_import(filepath=path),
    "obj": lambda path: bpy.ops.wm.obj_import(filepath=path),
}
SOFT_ALPHAS = (0, 0.3, 0.6, 1)
HARD_ALPHAS = (0, 1, 1, 1)
OPAQUE_ALPHAS = (1, 1, 1, 1)


@pytest.fixture
def robin():
    load(ops.import_mhm, ROBIN)
    ops.bake_face_units()


@pytest.mark.parametrize("suffix", IMPORTERS)
def test_an_export_comes_back_as_it_was_shown(tmp_path, robin, suffix):
    if suffix == "usdc" and not bpy.app.build_options.usd:
        pytest.skip("this Blender was built without USD")
    if suffix == "usdc":  # Blender's importer takes from USD only what changes over time
        ops.reset_expression()
        load(ops.import_bvh, WAVE)
    shown, before = np.concatenate([shown_points(obj) for obj in meshes()]), snapshot()
    ops.export_character(filepath=str(tmp_path / "made" / f"robin.{suffix}"), texture_size=256)
    assert snapshot() == before
    moved = (tmp_path / "made").rename(tmp_path / "moved")
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    IMPORTERS[suffix](str(moved / f"robin.{suffix}"))
    bpy.context.scene.frame_set(0)
    again = np.concatenate([shown_points(obj) for obj in meshes()])
    assert len(meshes()) == 8 and max(nearest_gap(shown, again), nearest_gap(again, shown)) < 0.5
    assert {tuple(image.size) for image in bpy.data.images} == {(96, 96), (256, 256), (128, 128)}  # the eyes, and baked
    if suffix != "obj":
        body = max(meshes(), key=lambda obj: len(obj.data.vertices))
        assert len(body.data.shape_keys.key_blocks) == 60 and "jaw" in body.vertex_groups


def test_a_gltf_has_joints_targets_credits_and_motion(tmp_path, robin):
    load(ops.import_bvh, WAVE)
    ops.export_character(filepath=str(tmp_path / "robin.glb"))
    gltf = gltf_json(tmp_path / "robin.glb")
    by_name = {mesh["name"]: mesh for mesh in gltf["meshes"]}
    assert [len(skin["joints"]) for skin in gltf["skins"]] == [163] and len(gltf["animations"]) == 1
    assert (
        len(by_name["Robin"]["extras"]["targetNames"]) == 59 and "JawDrop" in by_name["teeth"]["extras"]["targetNames"]
    )
    assert {node["name"]: node.get("extras") for node in gltf["nodes"]}["shirt"]["mh_license"] == "CC0"
    assert 'mh_importer"' not in json.dumps(gltf)


def exported_weights(path, max_weights):
    """Vertices x bones, as Blender's importer reads them from an export of the scene's body."""
    ops.export_character(filepath=str(path), max_weights=max_weights)
    before = set(meshes())
    active = bpy.context.active_object
    IMPORTERS[path.suffix[1:]](str(path))
    (body,) = set(meshes()) - before
    activate(active)
    return np.column_stack(list(weights(body).values()))


@pytest.mark.parametrize("suffix", ["glb", "fbx"])
def test_max_weights_keeps_each_vertexs_strongest(tmp_path, suffix):
    ops.add_rig()
    unlimited = exported_weights(tmp_path / f"all.{suffix}", max_weights=0)
    limited = exported_weights(tmp_path / f"two.{suffix}", max_weights=2)
    assert np.count_nonzero(unlimited, axis=1).max() > 4
    assert np.count_nonzero(limited, axis=1).max() == 2
    strongest = np.sort(unlimited, axis=1)[:, -2:]
    assert np.allclose(np.sort(limited, axis=1)[:, -2:], strongest / strongest.sum(axis=1, keepdims=True), atol=1e-3)


def asset_with_alpha(folder, alphas):
    """An asset whose texture is a row of pixels with these alphas."""
    path = quad_asset(folder, "material strands.mhmat")
    write(folder / "strands.mhmat", "diffuseTexture strands.png\ntransparent True")
    image = bpy.data.images.new("strands", len(alphas), 1, alpha=True)
    image.pixels = np.column_stack([np.ones((len(alphas), 3)), alphas]).ravel().tolist()
    image.save(filepath=str(folder / "strands.png"))
    bpy.data.images.remove(image)
    return path


@pytest.mark.parametrize(
    ("kind", "alphas", "alpha_mode"),
    [
        ("hair", SOFT_ALPHAS, "MASK"),
        ("hair", OPAQUE_ALPHAS, "OPAQUE"),
        ("clothes", SOFT_ALPHAS, "BLEND"),
        ("clothes", HARD_ALPHAS, "MASK"),
        ("eyebrows", HARD_ALPHAS, "BLEND"),
    ],
)
def test_hair_and_hard_edged_textures_are_cut_out_in_a_gltf(tmp_path, kind, alphas, alpha_mode):
    load(ops.import_mhclo, asset_with_alpha(tmp_path / kind / "quad", alphas))
    ops.export_character(filepath=str(tmp_path / "a.glb"))
    materials = gltf_json(tmp_path / "a.glb")["materials"]
    (textured,) = (material for material in materials if "baseColorTexture" in material["pbrMetallicRoughness"])
    assert textured.get("alphaMode", "OPAQUE") == alpha_mode


@pytest.mark.skipif("NODE_PATH" not in os.environ or bool(bpy.app.binary_path), reason="needs npm's gltf-validator")
def test_khronos_validator_accepts_it(tmp_path, robin):
    ops.export_character(filepath=str(tmp_path / "robin.glb"))
    command = ["node", ROOT / "tests/validate_gltf.js", tmp_path / "robin.glb"]
    issues = json.loads(subprocess.run(command, capture_output=True, check=True, timeout=120).stdout)
    assert issues["numErrors"] == 0, issues["messages"]


def test_a_keyed_face_moves_the_teeth_too(tmp_path, robin):
    load(ops.import_mhpose, SMILE, SURPRISE, insert_keyframes=True)
    ops.export_character(filepath=str(tmp_path / "robin.glb"))
    gltf = gltf_json(tmp_path / "robin.glb")
    targets = [channel["target"] for clip in gltf["animations"] for channel in clip["channels"]]
    assert {"Robin", "teeth"} <= {
        gltf["nodes"][target["node"]]["name"] for target in targets if target["path"] == "weights"
    }


def test_an_fbx_holds_its_textures(tmp_path, robin):
    ops.export_character(filepath=str(tmp_path / "robin.fbx"))
    assert EYES.with_name("iris.png").read_bytes() in (tmp_path / "robin.fbx").read_bytes()


def test_two_textures_of_one_name_stay_apart(tmp_path):
    pictures = [EYES.with_name("iris.png").read_bytes() + bytes([mark]) for mark in (1, 2)]
    for folder, picture in zip((tmp_path / "a", tmp_path / "b"), pictures, strict=True):
        write(folder / "diffuse.png", picture)
        write(folder / "a.mhmat", "diffuseTexture diffuse.png")
        load(ops.import_mhclo, quad_asset(folder, "material a.mhmat"))
    ops.export_character(filepath=str(tmp_path / "out/a.obj"))
    named = re.findall("map_Kd (.*)", (tmp_path / "out/a.mtl").read_text())
    assert sorted((tmp_path / "out" / name).read_bytes() for name in named) == pictures


@pytest.mark.parametrize("how", ["hidden", "constraint"])
def test_a_prop_is_exported_where_its_bone_has_it(tmp_path, how):
    ops.add_rig()
    body = bpy.context.active_object
    bpy.ops.mesh.primitive_cube_add(size=0.02)
    prop = bpy.context.active_object
    if how == "hidden":
        prop.parent, prop.parent_type, prop.parent_bone, prop.hide_viewport = body.parent, "BONE", "wrist.L", True
    else:
        tie = prop.constraints.new("COPY_TRANSFORMS")
        tie.target, tie.subtarget = body.parent, "wrist.L"
    bpy.context.view_layer.objects.active = body
    load(ops.import_bvh, WAVE)
    ops.export_character(filepath=str(tmp_path / "a.obj"))
    rows = re.findall("^v (.*)", (tmp_path / "a.obj").read_text().partition("o Cube")[2], re.MULTILINE)[:8]
    x, z, y = np.array([row.split() for row in rows], float).mean(axis=0)
    assert np.linalg.norm(np.subtract((x, -y, z), body.parent.pose.bones["wrist.L"].center)) < 0.03


def test_a_keyed_ik_target_makes_a_clip(tmp_path):
    ops.add_rig()
    body = bpy.context.active_object
    target = body.parent.pose.bones["wrist.L"].constraints.new("IK").target = bpy.data.objects.new("reach", None)
    bpy.context.scene.collection.objects.link(target)
    for frame in (1, 25):
        target.location = (0.4, -0.2, 1 + frame / 100)
        target.keyframe_insert("location", frame=frame)
    ops.export_character(filepath=str(tmp_path / "a.glb"))
    assert len(gltf_json(tmp_path / "a.glb")["animations"][0]["channels"]) > 2


def test_only_keys_with_the_users_own_drivers_are_warned_of(tmp_path, robin, said):
    load(ops.import_bvh, WAVE)
    body = bpy.data.objects["Robin"]
    body.shape_key_add(name="Bulge", from_mix=False).driver_add("value").driver.type = "AVERAGE"
    ops.export_character(filepath=str(tmp_path / "robin.glb"))
    assert said["WARNING"][-1].endswith("stay as they are now in every clip: Bulge.")
