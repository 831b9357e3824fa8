import bpy
import numpy as np
import pytest
from animators import import_walk, key
from samples import ROBIN
from scenes import activate, gltf_json, load, meshes, nearest_gap, new_body, ops, shown_points, snapshot
from sightings import bare_area, full_and_reduced, poking_skin

from mh_importer.core.budgets.limits import LIMITS, Budget

IMPORTERS = {"fbx": bpy.ops.import_scene.fbx, "usdc": bpy.ops.wm.usd_import, "obj": bpy.ops.wm.obj_import}


def test_on_a_phone_lids_shut_lips_meet_and_no_skin_pokes_through(tmp_path, said):
    ops.add_human(seed=4, rig="game_engine", natural_poses=False)
    ops.add_arkit_shapes()
    import_walk(tmp_path)
    full, mobile = full_and_reduced(tmp_path, ["mobile"], texture_size=1024)

    gltf = gltf_json(tmp_path / "mobile.glb")
    size = (tmp_path / "mobile.glb").stat().st_size
    assert 14_900 < len(mobile.triangles) <= 15_000 and size <= 3_000_000
    assert len(gltf["meshes"]) == len(gltf["materials"]) == 2 and "extensionsRequired" not in gltf
    assert f"{len(mobile.triangles):,} triangles, 2 meshes, 2 materials and {size:,} bytes" in " ".join(said["INFO"])
    targets = gltf["meshes"][1]["primitives"][0]["targets"]
    assert len(targets) == 67 and all("NORMAL" in target for target in targets)
    assert (mobile.kinds == "teeth").sum() < (full.kinds == "teeth").sum() / 4

    for frame in (5, 12, 20):
        bpy.context.scene.frame_set(frame)
        poking, hidden = poking_skin(full, mobile)
        assert poking == 0 and hidden > 100
        assert np.median(np.linalg.norm(mobile.points - full.points[mobile.origins], axis=1)) < 1e-5

    for armature in bpy.data.armatures:
        armature.pose_position = "REST"
    assert bare_area(mobile, ["eyes"]) > 200
    assert bare_area(mobile, ["eyes"], eyeBlinkLeft=1, eyeBlinkRight=1) < 2
    assert bare_area(mobile, ["teeth", "tongue"], jawOpen=1) > 200
    grin = dict.fromkeys(("mouthUpperUpLeft", "mouthUpperUpRight", "mouthLowerDownLeft", "mouthLowerDownRight"), 1)
    assert bare_area(mobile, ["teeth"], jawOpen=0.4, **grin) > 0.9 * bare_area(full, ["teeth"], jawOpen=0.4, **grin)
    for shut in ({}, {"viseme_PP": 1}):  # a sliver shows in the full export too
        assert bare_area(mobile, ["teeth", "tongue"], **shut) < bare_area(full, ["teeth", "tongue"], **shut) + 2


@pytest.mark.parametrize("suffix", IMPORTERS)
def test_each_format_has_the_figure_and_only_the_atlases(tmp_path, suffix):
    if suffix == "usdc" and not bpy.app.build_options.usd:
        pytest.skip("this Blender was built without USD")
    load(ops.import_mhm, ROBIN)
    import_walk(tmp_path)
    bpy.context.scene.frame_set(bpy.context.scene.frame_start)
    shown = np.concatenate([shown_points(obj) for obj in meshes()])
    before = snapshot()
    ops.export_character(filepath=str(tmp_path / f"robin.{suffix}"), texture_size=256, budget="mobile")
    assert snapshot() == before
    assert all(path.name.startswith("Robin_") for path in tmp_path.glob("robin_textures/*"))

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    IMPORTERS[suffix](filepath=str(tmp_path / f"robin.{suffix}"))
    bpy.context.scene.frame_set(1 if suffix == "fbx" else 0)
    (mesh,) = meshes()
    assert len(mesh.data.polygons) <= 15_000 and nearest_gap(shown_points(mesh), shown) < 0.5
    assert (256, 256) in {tuple(image.size) for image in bpy.data.images}


def test_keys_of_one_name_stay_apart_if_they_move_apart_and_credits_are_kept(tmp_path):
    body = new_body()
    bpy.ops.mesh.primitive_cube_add(size=0.1)
    prop = bpy.context.object
    prop.parent = body
    prop["mh_author"] = "Ann"
    for obj, last_value in ((body, 1), (prop, 0.25)):
        obj.shape_key_add(name="Basis")
        grow = obj.shape_key_add(name="Grow")
        grow.data[0].co.z += 0.1
        grow.value = last_value
    key(body.data.shape_keys.key_blocks["Grow"], "value", {1: 0, 5: 1})
    bpy.context.scene.frame_set(1)
    activate(body)
    ops.export_character(filepath=str(tmp_path / "a.glb"), budget="desktop", texture_size=256)

    gltf = gltf_json(tmp_path / "a.glb")
    (shaped,) = (mesh for mesh in gltf["meshes"] if "weights" in mesh)
    assert dict(zip(shaped["extras"]["targetNames"], shaped["weights"], strict=True)) == {"Grow": 0, "Cube Grow": 0.25}
    assert [channel["target"]["path"] for channel in gltf["animations"][0]["channels"]] == ["weights"]
    assert "Cube: Ann" in gltf["nodes"][gltf["scenes"][0]["nodes"][0]]["extras"]["mh_credits"]


@pytest.mark.parametrize(("source", "is_kept"), [("UVMap", True), ("TexCoord", True), ("NewGeometry", False)])
def test_a_props_picture_is_in_the_atlas_or_else_named(tmp_path, said, source, is_kept):
    bpy.ops.mesh.primitive_cube_add(size=0.1)
    prop = bpy.context.object
    prop.data.uv_layers[0].name = "Own"
    prop.active_material = bpy.data.materials.new("Paint")
    prop.active_material.use_nodes = True
    tree = prop.active_material.node_tree
    picture = tree.nodes.new("ShaderNodeTexImage")
    picture.image = bpy.data.images.new("red", 8, 8)
    picture.image.generated_color = (1, 0, 0, 1)
    places = tree.nodes.new(f"ShaderNode{source}")
    if source == "UVMap":
        places.uv_map = "Own"
    tree.links.new(places.outputs.get("UV") or places.outputs[0], picture.inputs[0])
    tree.links.new(picture.outputs[0], tree.nodes["Principled BSDF"].inputs["Base Color"])
    prop.parent = new_body()
    ops.export_character(filepath=str(tmp_path / "a.obj"), budget="desktop", texture_size=256)

    (atlas,) = tmp_path.glob("a_textures/*Base_Color*")
    pixels = np.reshape(bpy.data.images.load(str(atlas)).pixels, (-1, 4))
    assert (pixels[:, 0] - pixels[:, 1] > 0.5).any() == is_kept
    assert any("Base Color of Paint" in warning for warning in said["WARNING"]) != is_kept


def test_a_budget_that_cannot_be_met_says_by_how_much(tmp_path, said, monkeypatch):
    monkeypatch.setitem(LIMITS, "mobile", Budget("mobile", 100, 2, 2, 1000, atlas_size=256))
    new_body()
    ops.export_character(filepath=str(tmp_path / "a.glb"), budget="mobile")
    excess = (tmp_path / "a.glb").stat().st_size - 1000
    gltf = gltf_json(tmp_path / "a.glb")
    triangles = gltf["accessors"][gltf["meshes"][0]["primitives"][0]["indices"]]["count"] // 3
    assert triangles > 500  # still a body
    assert said["WARNING"] == [
        f"The mobile budget allows 100 triangles, and the export has {triangles - 100:,} more.",
        f"The mobile budget allows 1,000 bytes, and the export has {excess:,} more.",
    ]
