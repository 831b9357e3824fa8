import bpy
import numpy as np
import pytest
from looks import baked, face_centres, mean_color, worn
from samples import ROBIN, quad_asset, write
from scenes import activate, gltf_json, load, meshes, new_body, ops, select, snapshot

from mh_importer import operations
from mh_importer.core.model import bundled
from mh_importer.scene.blender.images import pixels_of
from mh_importer.scene.looks.detail import has_detail
from mh_importer.scene.looks.node_values import Canvas, values_at
from mh_importer.scene.looks.wiring import linked_node, principled_of

# Rows and columns in a picture of 256 pixels.
LIPS = (124, 233)
FACE = np.s_[100:148, 208:232]


@pytest.fixture
def body():
    ops.add_human()
    return bpy.context.object


def relief(body):
    """How steep the face's normal map is."""
    normal_map = linked_node(principled_of(body.active_material).inputs["Normal"])
    return np.abs(values_at(normal_map.inputs["Color"], Canvas(body.data, 1024))[400:592, 832:928, :2] - 0.5).mean()


def test_lips_are_glossier_and_each_setting_shows(body):
    roughness = baked(body, "Roughness")
    assert roughness[LIPS] < 0.75 * np.median(roughness[FACE])
    colors, pores = baked(body)[FACE].mean(), relief(body)
    ops.set_skin(freckles=1, pores=0, roughness=0.275)
    assert baked(body)[FACE].mean() < 0.99 * colors
    assert relief(body) < pores / 3
    assert np.allclose(baked(body, "Roughness"), roughness / 2, atol=0.01)


def test_wrinkles_follow_the_age_slider_from_where_they_were_set(body):
    ops.set_skin(pores=0, years=35)
    young = relief(body)
    ops.set_modifier(name="macrodetails/Age", value=0.9)  # from 25 to 77 years
    assert operations.looks.skin_settings(body)["Years"] == pytest.approx(87)
    assert relief(body) > 2 * young
    ops.apply_asset(filepath=str(bundled.FOLDER / "skins/old_african_male/old_african_male.mhmat"))
    assert operations.looks.skin_settings(body) == pytest.approx(
        {"Years": 87, "Pores": 0, "Freckles": 0.15, "Roughness": 0.55}
    )
    assert "young_caucasian_female" not in bpy.data.materials
    ops.set_modifier(name="macrodetails/Age", value=1)
    assert operations.looks.skin_settings(body)["Years"] == 90


def test_a_mouth_is_white_in_front_and_dark_behind(body):
    teeth = worn(body, "teeth")
    _, forwards, heights = face_centres(teeth).T
    is_crown = np.abs(heights - np.median(heights)) < 0.004
    assert mean_color(teeth, is_crown & (forwards < forwards.min() + 0.01)).min() > 0.4
    assert mean_color(teeth, forwards > forwards.max() - 0.01).max() < 0.1


def test_detail_comes_off_and_back_around_the_artists_nodes(body):
    parts = [body, worn(body, "poly"), worn(body, "teeth")]
    with_detail = [baked(obj).copy() for obj in parts]
    ops.remove_detail()
    for obj in parts:
        shader = principled_of(obj.active_material)
        assert linked_node(shader.inputs["Base Color"]).type == "TEX_IMAGE"
        assert not shader.inputs["Normal"].is_linked and "Subdivision" not in obj.modifiers
    tree = body.active_material.node_tree
    bump = tree.nodes.new("ShaderNodeBump")
    tree.links.new(bump.outputs[0], principled_of(body.active_material).inputs["Normal"])
    for _ in range(2):
        ops.add_detail()
    assert all(np.array_equal(baked(obj), old) for obj, old in zip(parts, with_detail, strict=True))
    assert linked_node(principled_of(body.active_material).inputs["Normal"]) == bump
    assert linked_node(bump.inputs["Normal"]).type == "NORMAL_MAP"


def test_people_share_the_groups_and_their_pictures(body):
    before = (len(bpy.data.node_groups), len(bpy.data.images))
    ops.add_human()
    assert (len(bpy.data.node_groups), len(bpy.data.images)) == before
    assert all(image.packed_file for image in bpy.data.images)


def test_outlines_are_smoothed_in_renders_alone_and_after_cloth(body):
    suit = worn(body, "suit")
    suit.modifiers.new("Cloth", "CLOTH")
    for obj in (body, suit):
        assert (obj.modifiers[-1].type, obj.modifiers[-1].levels, obj.modifiers[-1].render_levels) == ("SUBSURF", 0, 1)


def test_a_skin_that_is_metal_stays_as_its_file_has_it(tmp_path, said):
    body = new_body()
    load(ops.import_mhmat, write(tmp_path / "a.mhmat", "metallic 1\nroughness 0.2"))
    ops.add_detail()
    assert not principled_of(body.active_material).inputs["Roughness"].is_linked
    assert "Human gets no detail" in said["WARNING"][0]


def test_an_export_holds_the_look_in_its_pictures(body, tmp_path, said):
    ops.set_color(asset=worn(body, "ponytail").name, color=(0.45, 0.45, 0.45))
    ops.set_color(color=(0.16, 0.08, 0.045))
    expected = baked(body, size=512)[::8, ::8]
    ops.export_character(filepath=str(tmp_path / "a.glb"), texture_size=512)
    assert not said["WARNING"]
    skin = next(each for each in gltf_json(tmp_path / "a.glb")["materials"] if "caucasian" in each["name"])
    assert "normalTexture" in skin and "metallicRoughnessTexture" in skin["pbrMetallicRoughness"]

    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "a.glb"))
    picture = next(image for image in bpy.data.images if "caucasian" in image.name and "Base" in image.name)
    assert np.abs(pixels_of(picture)[::8, ::8, :3] ** 2.2 - expected).max() < 0.02
    assert mean_color(bpy.data.objects["ponytail01"]) == pytest.approx((0.45, 0.45, 0.45), abs=0.04)


def test_blenders_own_gltf_exporter_finds_the_files_pictures(body, tmp_path):
    ops.set_color(asset=worn(body, "poly").name, color=(0, 0, 1))
    activate(body)
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "a.glb"), export_skins=False)
    gltf = gltf_json(tmp_path / "a.glb")
    textures = [each["pbrMetallicRoughness"]["baseColorTexture"]["index"] for each in gltf["materials"]]
    names = {gltf["images"][gltf["textures"][index]["source"]]["name"] for index in textures}
    assert names >= {"young_lightskinned_female_diffuse", "brown_eye", "teeth"}


def test_a_proxy_shares_the_skins_detail_and_loses_it_with_the_body(body, tmp_path):
    (proxy,) = load(ops.import_mhclo, quad_asset(tmp_path, name="quad.proxy"))
    ops.set_skin(freckles=1)
    assert proxy.active_material == body.active_material
    ops.remove_detail()
    assert not has_detail(proxy.active_material) and "Subdivision" not in proxy.modifiers


def test_on_a_joined_person_the_skin_is_the_skin_whichever_slot_is_active(body, said):
    ops.set_color(asset=worn(body, "suit").name, color=(1, 0, 0))
    select(body, *meshes())
    bpy.ops.object.join()
    body.active_material_index = body.material_slots.find("ponytail01")
    ops.remove_detail()
    assert not any(map(has_detail, body.data.materials))
    ops.add_detail()
    ops.set_color(color=(0.1, 0.05, 0.03))
    changed = [material.name for material in body.data.materials if has_detail(material)]
    assert changed == ["young_caucasian_female"]
    assert body.data.materials[0].diffuse_color[:3] == pytest.approx((0.1, 0.05, 0.03))
    assert "keep their colours" in said["WARNING"][-1]


def test_keys_on_the_skin_are_neither_lost_nor_overruled_in_silence(body, said):
    years = body.active_material.node_tree.nodes["MakeHuman Skin"].inputs["Years"]
    years.keyframe_insert("default_value", frame=1)
    ops.set_modifier(name="macrodetails/Age", value=0.9)
    assert years.default_value == 25
    before = snapshot()
    with pytest.raises(RuntimeError, match="MakeHuman Skin has keyframes"):
        ops.remove_detail()
    assert snapshot() == before
    ops.set_skin(years=50)
    assert "Years of MakeHuman Skin is keyed" in said["WARNING"][-1]


def test_light_goes_as_deep_into_a_person_of_any_scale():
    depths = []
    for scale in (0.1, 1):
        load(ops.import_mhm, ROBIN, scale=scale)
        depths.append(principled_of(bpy.context.object.active_material).inputs["Subsurface Scale"].default_value)
    assert depths == pytest.approx([0.0015, 0.015], rel=0.01)
