"""Strands follow their cards, belong to the character, and leave no trace in exports."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix, Vector
from mathutils.bvhtree import BVHTree
from samples import HAIR, SHIRT, write
from scenes import (
    activate,
    distance,
    evaluated,
    gltf_json,
    in_edit_mode,
    load,
    new_object,
    ops,
    points,
    reopen,
    rigged,
    select,
    snapshot,
    values,
)

import mh_importer
from mh_importer.core.model import bundled
from mh_importer.operations import overview
from mh_importer.scene.blender.images import pixels_of
from mh_importer.scene.blender.modes import operation
from mh_importer.scene.character.characters import character_of
from mh_importer.scene.character.material_edits import images_of
from mh_importer.scene.character.strands import all_strands_of
from mh_importer.scene.export.portraits import render_portrait
from mh_importer.scene.looks.strand_materials import color_socket

PONYTAIL = bundled.FOLDER / "hair/ponytail01/ponytail01.mhclo"
BROWS = bundled.FOLDER / "eyebrows/eyebrow001/eyebrow001.mhclo"
LASHES = bundled.FOLDER / "eyelashes/eyelashes01/eyelashes01.mhclo"
FEW = 0.05


def strands_of(cards):
    return next(iter(all_strands_of(cards)), None)


def with_strands(path=HAIR, density=FEW):
    body, rig = rigged()
    (cards,) = load(ops.import_mhclo, path)
    ops.add_strands(asset=cards.name, density=density)
    return body, rig, cards, strands_of(cards)


def shown(strands):
    """In the world."""
    local = values(evaluated(strands).points, "position")
    matrix = np.array(strands.matrix_world)
    return local @ matrix[:3, :3].T + matrix[:3, 3]


def gap(strands, cards):
    """The mean distance from the cards, in millimetres."""
    tree = BVHTree.FromPolygons(points(cards).tolist(), [face.vertices[:] for face in cards.data.polygons])
    return 1000 * np.mean([tree.find_nearest(Vector(point))[3] for point in shown(strands)[::20]])


def roots_and_tips(strands):
    offsets = np.array([each.value for each in strands.data.curve_offset_data])
    return offsets[:-1], offsets[1:] - 1


def comb(strands, shift=(0, 0.03, 0)):
    """Move the tips, as a brush would."""
    positions = values(strands.data.points, "position")
    positions[roots_and_tips(strands)[1]] += shift
    strands.data.attributes["position"].data.foreach_set("vector", positions.ravel())
    strands.data.update_tag()


def test_strands_follow_poses_sliders_rest_poses_and_rigs(tmp_path):
    body, rig, cards, strands = with_strands(PONYTAIL)
    assert distance(shown(strands), values(strands.data.points, "position")) < 0.05
    assert strands.users_collection == cards.users_collection
    at_rest = gap(strands, cards)
    grown = values(strands.data.points, "position")

    def bend():
        rig.pose.bones["neck01"].matrix_basis = Matrix.Rotation(0.8, 4, "X")

    for change in (
        bend,
        lambda: ops.set_rest_pose(pose="CURRENT"),
        lambda: ops.set_modifier(name="macrodetails/Age", value=0.2),
    ):
        change()
        assert gap(strands, cards) < 1.2 * at_rest < 4
    assert distance(shown(strands), grown) > 200
    for name in ("game_engine", "rigify"):
        ops.add_rig(rig=name)
        assert gap(strands, cards) < 1.2 * at_rest and character_of(strands).body == body
    assert np.array_equal(values(strands.data.points, "position"), grown)


def test_strands_follow_without_the_add_on_after_appending(tmp_path):
    _, rig, cards, _ = with_strands()
    names = [obj.name for obj in (rig, cards, *cards.children)]
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    mh_importer.unregister()
    with bpy.data.libraries.load(str(tmp_path / "a.blend")) as (_, wanted):
        wanted.objects = names
    rig, cards, strands = wanted.objects
    for obj in wanted.objects:
        bpy.context.scene.collection.objects.link(obj)
    rig.pose.bones["head"].matrix_basis = Matrix.Rotation(0.8, 4, "Z")
    assert gap(strands, cards) < 3 and strands_of(cards) == strands


@pytest.mark.parametrize(
    ("path", "unit", "longest"), [(BROWS, "LeftInnerBrowUp", 10), (LASHES, "LeftUpperLidClosed", 16)]
)
def test_brows_and_lashes_are_fine_and_follow_the_face(path, unit, longest):
    body, rig, cards, strands = with_strands(path, density=1)
    roots, tips = roots_and_tips(strands)
    at_rest = shown(strands)
    assert 300 < len(roots) < 3000 and distance(at_rest[roots], at_rest[tips]) < longest
    assert values(strands.data.points, "radius", 1).max() < 1e-4
    eye = np.array(rig.data.bones["eye.L"].head_local)
    left = at_rest[roots, 0] > 0
    origin = eye if path == LASHES else eye * (0, 1, 1)  # lashes grow from the eye, and brows from the nose
    gains = np.linalg.norm(at_rest[tips] - origin, axis=1) - np.linalg.norm(at_rest[roots] - origin, axis=1)
    assert (gains[left] > 0).mean() > 0.8

    setattr(activate(body).mh_face, unit, 1)
    by_bones = shown(strands)
    assert distance(by_bones, at_rest) > 2 and gap(strands, cards) < 1
    ops.bake_face_units()
    assert distance(shown(strands), by_bones) < 1


@pytest.mark.parametrize("kind", ["SUBSURF", "SOLIDIFY", "TRIANGULATE"])
def test_modifiers_on_the_cards_leave_the_strands_in_place(kind):
    *_, cards, strands = with_strands(PONYTAIL)
    before = shown(strands)
    modifier = cards.modifiers.new("Mine", kind)
    if kind == "SOLIDIFY":
        modifier.thickness = 0.001
    after = shown(strands)
    assert len(after) > 0.995 * len(before)
    assert (
        np.abs(np.quantile(after, (0.1, 0.5, 0.9), axis=0) - np.quantile(before, (0.1, 0.5, 0.9), axis=0)).max() < 0.003
    )


def test_masked_and_deleted_cards_take_their_strands_along():
    *_, cards, strands = with_strands()
    before = shown(strands)
    left = [vertex.index for vertex in cards.data.vertices if vertex.co.x > 0.001]
    cards.vertex_groups.new(name="Cut").add(left, 1, "REPLACE")
    mask = cards.modifiers.new("Mask", "MASK")
    mask.vertex_group, mask.invert_vertex_group = "Cut", True
    masked = shown(strands)
    assert 0.4 < len(masked) / len(before) < 0.6 and np.quantile(masked[:, 0], 0.99) < 0.005
    cards.modifiers.remove(mask)
    in_edit_mode(cards, lambda vertex: vertex.co.x > 0.001, bpy.ops.mesh.delete)
    assert distance(shown(strands), masked) < 0.5


@pytest.mark.parametrize("scale", [(2, 2, 2), (-1, 1, 1)])
@pytest.mark.parametrize("with_strands_selected", [False, True])
def test_applying_transforms_leaves_strands_where_they_are(scale, with_strands_selected):
    body, rig, cards, strands = with_strands()
    comb(strands)
    rig.location, rig.rotation_euler.z, rig.scale = (1, 2, 0), 2, scale
    before = shown(strands)
    select(rig, body, cards, *[strands] * with_strands_selected)
    bpy.ops.object.transform_apply()
    assert distance(shown(strands), before) < 0.5


def test_a_groom_turns_with_the_head_and_outlasts_sliders():
    _, rig, _, strands = with_strands()
    activate(strands)
    assert bpy.ops.object.mode_set(mode="SCULPT_CURVES") == {"FINISHED"}
    tips = roots_and_tips(strands)[1]

    def effect_of_combing(shift):
        before = shown(strands)
        comb(strands, shift)
        return (shown(strands) - before)[tips]

    assert np.allclose(effect_of_combing((0, 0.03, 0)), (0, 0.03, 0), atol=1e-4)
    ops.set_modifier(name="macrodetails/Age", value=0.2)
    assert strands.mode == "SCULPT_CURVES"
    root = rig.pose.bones["root"]
    root.matrix = Matrix.Rotation(np.pi / 2, 4, "Z") @ root.matrix
    assert np.allclose(effect_of_combing((0, -0.03, 0)).mean(axis=0), (0.026, 0, 0), atol=0.003)


def test_a_surface_that_the_artist_sets_does_not_move_the_strands_twice():
    *_, cards, strands = with_strands()
    strands.data.surface = cards
    ops.set_modifier(name="macrodetails/Age", value=0.2)
    assert gap(strands, cards) < 3


def test_taking_them_off_restores_the_cards():
    rigged()
    (cards,) = load(ops.import_mhclo, HAIR)
    cards.visible_glossy = False
    before = snapshot()
    for _ in range(2):
        ops.add_strands(asset=cards.name, density=FEW)
    assert len(bpy.data.hair_curves) == 1 and not cards.visible_camera and not cards.visible_shadow
    assert [asset.has_strands for asset in overview.overview(character_of(cards)).worn] == [True]
    ops.remove_strands(asset="crop strands")
    assert snapshot() | {"node_groups": []} == before | {"node_groups": []}
    assert cards.visible_camera and not cards.visible_glossy
    with pytest.raises(RuntimeError, match="crop has no strands"):
        ops.remove_strands(asset=cards.name)


@pytest.mark.parametrize(("has_own_hair", "shape"), [(False, "STRIP"), (True, "STRAND")])
def test_eevee_is_set_to_heed_radii_unless_that_changes_the_artists_hair(has_own_hair, shape, said):
    if has_own_hair:
        new_object("mine", bpy.data.hair_curves.new("mine"))
    with_strands()
    assert bpy.context.scene.render.hair_type == shape and any("Shape to Strip" in each for each in said["INFO"])


def test_cards_are_rendered_while_their_strands_are_not():
    *_, cards, strands = with_strands()
    for is_off in (True, False):
        strands.hide_render = is_off
        bpy.context.view_layer.update()
        assert cards.visible_camera == is_off
    activate(strands)
    bpy.ops.object.delete()
    assert cards.visible_camera and not strands_of(cards)


@pytest.mark.parametrize("is_groomed", [False, True])
@pytest.mark.parametrize("how", ["strands", "asset", "replacing"])
def test_only_a_groom_stays_in_the_file(how, is_groomed, said, tmp_path):
    *_, cards, strands = with_strands()
    if is_groomed:
        comb(strands)
        with pytest.raises(RuntimeError, match="You have groomed crop strands"):
            ops.add_strands(asset=cards.name)
    activate(strands)
    if how == "replacing":
        ops.apply_asset(filepath=str(PONYTAIL))
    else:
        (ops.remove_strands if how == "strands" else ops.remove_asset)(asset=cards.name)
    assert any("you have groomed it" in warning for warning in said["WARNING"]) == is_groomed
    assert character_of(bpy.context.view_layer.objects.active)
    reopen(tmp_path / "a.blend")
    assert len(bpy.data.hair_curves) == is_groomed and "crop strands" not in bpy.context.scene.objects


@pytest.mark.parametrize("linked", [False, True])
def test_a_duplicate_has_strands_of_its_own(linked):
    _, _, cards, strands = with_strands()
    before = shown(strands)
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.object.duplicate(linked=linked)
    copy = bpy.data.objects["crop.001"]
    activate(copy)
    ops.set_modifier(name="macrodetails/Age", value=0.2)
    assert strands_of(copy) != strands and gap(strands_of(copy), copy) < 3
    ops.remove_strands()
    assert distance(shown(strands), before) < 0.01 and copy.visible_camera and not cards.visible_camera


def test_wearing_the_cards_anew_keeps_their_strands(said):
    *_, cards, strands = with_strands()
    before = shown(strands)
    activate(cards)
    ops.wear_mesh(kind="hair")
    assert distance(shown(strands), before) < 0.1 and not said["WARNING"]


@pytest.mark.parametrize("suffix", ["glb", "obj", "fbx", "usdc", "mhclo"])
def test_exports_are_as_without_strands(suffix, said, tmp_path):
    if suffix == "usdc" and not bpy.app.build_options.usd:
        pytest.skip("this Blender has no USD")

    def exported(folder):
        (tmp_path / folder).mkdir()
        activate(cards)
        operator = ops.export_mhclo if suffix == "mhclo" else ops.export_character
        operator(filepath=str(tmp_path / folder / f"a.{suffix}"))
        files = {path.name: path.read_bytes() for path in (tmp_path / folder).rglob("*.*")}
        assert not any(b"strand" in content for content in files.values())
        for name in files.keys() & {"a.fbx", "a.usdc", "a.mhclo"}:  # which hold a time, a path or an id
            files[name] = round(len(files[name]), -4)
        if suffix == "mhclo":  # whose picture holds the time
            files["a.thumb"] = len(files["a.thumb"])
        if suffix == "glb":  # whose keys come in any order
            files["a.glb"] = gltf_json(tmp_path / folder / "a.glb")
        return files

    rigged("game_engine")
    (cards,) = load(ops.import_mhclo, BROWS)
    without = exported("a")
    ops.add_strands(asset=cards.name)
    assert exported("b") == without and not said["WARNING"]


def test_strands_take_the_colour_of_their_cards_material(tmp_path):
    *_, cards, strands = with_strands()
    plain = cards.active_material.node_tree.nodes["Principled BSDF"].inputs["Base Color"].default_value[:]
    assert color_socket(strands.active_material).default_value[:] == plain
    ops.swap_material(asset=cards.name, filepath=str(PONYTAIL.with_suffix(".mhmat")))
    socket = color_socket(strands.active_material)
    (picture,) = images_of(strands.active_material)
    assert picture.name == "ponytail01_diffuse.png" and len(socket.links) == 1
    assert not cards.visible_shadow and sum("strands" in name for name in bpy.data.materials.keys()) == 1


def test_a_portrait_shows_strands_in_about_the_colour_of_their_cards(tmp_path):
    def hair_color():
        with operation():
            render_portrait(character_of(cards), tmp_path / "a.png", (32, 32), close_up=True)
        pixels = pixels_of(bpy.data.images.load(str(tmp_path / "a.png")))[..., :3].reshape(-1, 3)
        is_hair = pixels[:, 1] > pixels[:, 0] + 0.15
        assert is_hair.sum() > 100
        return np.median(pixels[is_hair], axis=0)

    rigged()[1].pose.bones["head"].matrix_basis = Matrix.Rotation(np.pi, 4, "Y")
    (cards,) = load(ops.import_mhclo, HAIR)
    ops.swap_material(asset=cards.name, filepath=str(write(tmp_path / "green.mhmat", "diffuseColor 0.2 0.6 0.3")))
    of_cards = hair_color()
    ops.add_strands(asset=cards.name, density=FEW)
    assert np.abs(hair_color() - of_cards).max() < 0.1


@pytest.mark.parametrize("is_colored_first", [True, False])
def test_strands_take_the_colour_that_is_chosen_for_their_cards(is_colored_first):
    def color():
        shader = next(node for node in strands.active_material.node_tree.nodes if "CYCLES" in node.outputs)
        source = shader.inputs["Color"].links[0].from_node
        return source.inputs["Color"].default_value[:3] if source.type == "GROUP" else None

    rigged()
    (cards,) = load(ops.import_mhclo, PONYTAIL)
    if is_colored_first:
        ops.set_color(asset=cards.name, color=(0.5, 0.5, 0.5))
    ops.add_strands(asset=cards.name, density=FEW)
    strands = strands_of(cards)
    assert color() == ((0.5, 0.5, 0.5) if is_colored_first else None)
    ops.set_color(asset=strands.name, color=(1, 0.5, 0))
    assert color() == (1, 0.5, 0) == cards.active_material.diffuse_color[:3]
    ops.reset_color(asset=cards.name)
    assert color() is None


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("kind", "shirt is worn as clothes"),
        ("mirror", "Apply the modifier Mirror"),
        ("joined", "several assets or materials"),
        ("picture", "cannot be read from"),
    ],
)
def test_what_cannot_grow_strands_is_refused(fault, message, tmp_path):
    rigged()
    shirt, cards = sorted(load(ops.import_mhclo, SHIRT, BROWS), key=lambda obj: obj.name != "shirt")
    if fault == "mirror":
        cards.modifiers.new("Mirror", "MIRROR")
    elif fault == "joined":
        select(cards, shirt)
        bpy.ops.object.join()
    elif fault == "picture":
        lost = bpy.data.images.new("lost", 4, 4)
        lost.source, lost.filepath = "FILE", str(tmp_path / "lost.png")
        cards.active_material.node_tree.nodes.active.image = lost
    before = snapshot()
    with pytest.raises(RuntimeError, match=message):
        ops.add_strands(asset="shirt" if fault == "kind" else cards.name)
    assert snapshot() == before
