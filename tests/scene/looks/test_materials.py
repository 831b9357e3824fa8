import bpy
import numpy as np
import pytest
from samples import LIBRARY, QUAD_OBJ, SHIRT, quad_asset, write
from scenes import activate, gltf_json, load, new_body, ops, reopen, values, weights

from mh_importer.core.formats.mhmat import MAPS
from mh_importer.scene.blender.images import pixels_of
from mh_importer.scene.looks.node_values import Canvas, values_at

PICTURE = (LIBRARY / "eyes/eyes/iris.png").read_bytes()


@pytest.fixture
def shade(tmp_path):
    """Gives a small asset a material, and returns the inputs of its shader."""
    new_body()
    activate(load(ops.import_mhclo, quad_asset(tmp_path))[0])
    for name in MAPS:
        write(tmp_path / f"{name}.png", PICTURE)

    def apply(text):
        load(ops.import_mhmat, write(tmp_path / "a.mhmat", text))
        return bpy.context.object.active_material.node_tree.nodes["Principled BSDF"].inputs

    return apply


def baked(socket):
    return values_at(socket, Canvas(bpy.context.object.data, 2048))


def images_behind(socket):
    nodes = [link.from_node for link in socket.links]
    own = {node.image.name for node in nodes if node.type == "TEX_IMAGE"}
    return own.union(*(images_behind(each) for node in nodes for each in node.inputs))


def test_colours_are_srgb_and_render_states_count(shade):
    inputs = shade(
        "DIFFUSECOLOR 0.5 0 1\nopacity 0.25\nmetallic 1\nroughness 0.3\nbackfaceCull true\ncastShadows False"
    )
    assert tuple(inputs["Base Color"].default_value) == pytest.approx((0.214, 0, 1, 1), abs=1e-3)
    assert [inputs[name].default_value for name in ("Alpha", "Metallic", "Roughness")] == pytest.approx([0.25, 1, 0.3])
    assert bpy.context.object.active_material.use_backface_culling and not bpy.context.object.visible_shadow


def test_every_map_reaches_its_socket_unread_and_in_its_colour_space(shade):
    inputs = shade("".join(f"{name}mapTexture {name}.png\n" for name in MAPS))
    wanted = {"Base Color": "diffuse", "Normal": "normal", "Roughness": "roughness", "Emission Color": "emissioncolor"}
    assert {socket: images_behind(inputs[socket]) for socket in wanted} == {s: {f"{n}.png"} for s, n in wanted.items()}
    assert images_behind(inputs["Alpha"]) == {"opacity.png", "transparency.png"}
    assert len(bpy.data.images) == len(MAPS) - 1  # the normal map wins over the bump map
    colors = {image.name for image in bpy.data.images if not image.colorspace_settings.is_data}
    assert colors == {"diffuse.png", "emissioncolor.png", "subsurfacecolor.png"}
    assert not any(image.has_data for image in bpy.data.images) and tuple(bpy.data.images[0].size) == (96, 96)


def test_alpha_counts_only_when_asked_and_switches_hold(shade):
    text = "diffuseTexture diffuse.png\nbumpTexture bump.png\n"
    inputs = shade(text)
    assert not inputs["Alpha"].links and images_behind(inputs["Normal"]) == {"bump.png"}
    inputs = shade(text + "transparent True\nshaderConfig bump False\n")
    assert inputs["Alpha"].links[0].from_socket.name == "Alpha" and not inputs["Normal"].links
    assert bpy.data.images.keys() == ["diffuse.png"]


def test_cloth_is_matt_and_a_missing_texture_is_a_warning(shade, said):
    inputs = shade("shininess 0.8\nspecularColor 0.05 0.05 0.05\ndiffuseTexture gone.png")
    assert inputs["Roughness"].default_value > 0.6 and "gone.png" in said["WARNING"][0]


def test_skin_takes_its_tone_from_the_ethnic_mix(tmp_path):
    write(tmp_path / "skin.mhmat", "autoBlendSkin true\nsssEnabled true\nsssRScale 4")
    reds = []
    for name in ("African", "Caucasian"):
        load(ops.import_mhm, write(tmp_path / "a.mhm", f"modifier macrodetails/{name} 1\nskinMaterial skin.mhmat"))
        inputs = bpy.context.object.active_material.node_tree.nodes["Principled BSDF"].inputs
        reds.append(inputs["Base Color"].default_value[0])
    assert reds[0] < 0.6 * reds[1]
    assert (inputs["Subsurface Weight"].default_value, inputs["Subsurface Radius"].default_value[0]) == (1, 4)


def test_swapping_a_material_leaves_no_old_one():
    load(ops.import_mhclo, SHIRT)
    ops.swap_material(asset="shirt", filepath=str(SHIRT.with_name("green_shirt.mhmat")))
    assert sorted(bpy.data.materials.keys()) == ["Skin", "green_shirt"]


def test_uv_maps(tmp_path, shade):
    mesh = bpy.context.object.data
    write(tmp_path / "half.mhuv", QUAD_OBJ[QUAD_OBJ.index("vt") :].replace("vt 1", "vt 0.5"))
    shade("uvMap half.mhuv")
    assert mesh.uv_layers["half"].active_render and values(mesh.uv_layers.active.uv, "vector", 2)[:, 0].max() == 0.5
    load(ops.import_mhuv, write(tmp_path / "default.mhuv", ""))
    assert mesh.uv_layers.active.name == "UVMap"
    activate(bpy.data.objects["Human"])
    with pytest.raises(RuntimeError, match=r"half.mhuv: its 1 faces"):
        load(ops.import_mhuv, tmp_path / "half.mhuv")


def test_landmarks(tmp_path):
    (body,) = load(ops.import_lmk, write(tmp_path / "nose.lmk", "297\n5\n"))
    assert np.flatnonzero(weights(body)["nose"]).tolist() == [5, 297]


@pytest.mark.parametrize(("unit", "depth"), [(1, 0.005), (0.01, 0.5)])
def test_a_displacement_map_is_a_centimetre_deep_at_full_intensity(shade, unit, depth):
    bpy.context.scene.unit_settings.scale_length = unit
    shade("displacementmapTexture displacement.png\ndisplacementmapIntensity 0.5")
    node = (
        bpy.context.object.active_material.node_tree.nodes["Material Output"].inputs["Displacement"].links[0].from_node
    )
    assert node.inputs["Scale"].default_value == pytest.approx(depth)


def test_makehuman_2s_numbers_and_glow(shade):
    inputs = shade("metallicFactor 1\nroughnessFactor 0.2\nemissiveTexture ao.png\nemissiveFactor 0.5")
    numbers = [inputs[name].default_value for name in ("Metallic", "Roughness", "Emission Strength")]
    assert numbers == pytest.approx([1, 0.2, 0.5])
    assert inputs["Emission Color"].links[0].from_node.image.name == "ao.png"


def test_makehuman_2s_glass(shade):
    inputs = shade("roughnessFactor 0.9\ntransmission 0.8\nior 1.3\nglassRoughness 0.1\nglassColor 0 1 0")
    numbers = [inputs[name].default_value for name in ("Transmission Weight", "IOR", "Roughness")]
    assert numbers == pytest.approx([0.8, 1.3, 0.1]) and inputs["Base Color"].default_value[:3] == (0, 1, 0)


def test_makehuman_2s_maps_reach_the_shader_and_exports(shade, tmp_path, said):
    text = "roughnessFactor 0.5\ndiffuseColor 0 0 1\ndiffuseTexture diffuse.png\nmetallicRoughnessTexture ao.png\n"
    inputs = shade(text)
    picture = baked(inputs["Base Color"])
    channels = pixels_of(bpy.data.images["ao.png"])
    assert picture[..., 0].any()
    assert np.allclose(baked(inputs["Roughness"])[..., 0], channels[..., 1] * 0.5)
    assert np.allclose(baked(inputs["Metallic"])[..., 0], channels[..., 2])
    inputs = shade(f"{text}colorationMethod 2\ncolorationColor 1 0 0")
    assert np.allclose(baked(inputs["Base Color"]), picture.max(axis=-1, keepdims=True) * (1, 0, 0))
    ops.export_character(filepath=str(tmp_path / "a.glb"))
    assert not said["WARNING"]


def test_mpfbs_other_names_for_maps(shade):
    inputs = shade("albedoMapTexture diffuse.png\nemissionTexture ao.png\nemissionIntensity 3")
    assert images_behind(inputs["Base Color"]) == {"diffuse.png"} and inputs["Emission Strength"].default_value == 3


@pytest.mark.parametrize("is_old_file", [False, True])
def test_the_gltf_importer_keeps_its_node_group(shade, tmp_path, is_old_file):
    shade("aomapTexture ao.png")
    if is_old_file:
        bpy.data.node_groups[0].name = "glTF Material Output"
        reopen(tmp_path / "old.blend")
    assert "glTF Material Output" not in bpy.data.node_groups
    ops.export_character(filepath=str(tmp_path / "a.glb"))
    assert any("occlusionTexture" in material for material in gltf_json(tmp_path / "a.glb")["materials"])
    assert bpy.ops.import_scene.gltf(filepath=str(tmp_path / "a.glb")) == {"FINISHED"}
