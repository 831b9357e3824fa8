"""Clothes as artists make and change them."""

import bpy
import numpy as np
import pytest
from animators import import_walk, key
from samples import SHIRT, SKIN, SOCKS, TROUSERS, bvh_text, quad_asset, write
from scenes import (
    activate,
    distance,
    evaluated,
    face_count,
    in_edit_mode,
    load,
    nearest_gap,
    new_object,
    ops,
    points,
    reopen,
    reshape,
    rigged,
)

from mh_importer.core.model import bundled

BARE = 13378
CLOTHES = bundled.FOLDER / "clothes"


def stock(name):
    return str(CLOTHES / name / f"{name}.mhclo")


def worn_names(rig):
    return sorted(obj.name for obj in rig.children if ".mh_vertices" in getattr(obj.data, "attributes", ()))


def faces_in(body, is_there):
    return sum(is_there(face.center) for face in evaluated(body).polygons)


def new_skirt():
    bpy.ops.mesh.primitive_cone_add(
        radius1=0.33, radius2=0.18, depth=0.5, end_fill_type="NOTHING", location=(0, 0, 0.68)
    )
    return bpy.context.object


@pytest.mark.parametrize("vertices", [range(13380), range(15328, 18002)], ids=["skin", "tights"])
def test_a_top_can_be_cut_from_the_bodys_faces(vertices):
    body, rig = rigged()
    load(ops.import_mhclo, TROUSERS)
    ops.add_arkit_shapes()
    is_chest = lambda vertex: vertex.index in vertices and 0.95 < vertex.co.z < 1.3 and abs(vertex.co.x) < 0.2  # noqa: E731
    in_edit_mode(body, is_chest, bpy.ops.mesh.duplicate, bpy.ops.mesh.separate)
    top = activate(bpy.data.objects["Human.001"])
    ops.wear_mesh(use_helpers=vertices.start > 0)
    assert face_count(top) == len(top.data.polygons) and "jawOpen" not in top.data.shape_keys.key_blocks
    assert top.name in worn_names(rig)
    ops.set_modifier(name="macrodetails-height/Height", value=0.8)
    assert nearest_gap(points(top), points(body)) < 3


def test_a_body_cannot_be_worn():
    rigged()
    activate(rigged()[0])
    assert not ops.wear_mesh.poll()


def test_skin_comes_back_where_a_garment_is_cut(tmp_path):
    body, _ = rigged()
    regions = {
        "shins": lambda place: 0.2 < place.z < 0.4,
        "forearms": lambda place: abs(place.x) > 0.33,
        "belly": lambda place: 0.95 < place.z < 1.15 and abs(place.x) < 0.15,
    }
    bare = {name: faces_in(body, region) for name, region in regions.items()}
    (suit,) = load(ops.import_mhclo, CLOTHES / "male_casualsuit01/male_casualsuit01.mhclo")
    covered = {name: faces_in(body, region) for name, region in regions.items()}
    assert all(covered[name] < bare[name] for name in regions)
    reopen(tmp_path / "a.blend")
    body, suit = bpy.data.objects["Human"], bpy.data.objects["male_casualsuit01"]

    in_edit_mode(suit, lambda vertex: vertex.co.z < 0.55 or abs(vertex.co.x) > 0.28, bpy.ops.mesh.delete)
    assert {name: faces_in(body, region) for name, region in regions.items()} == bare | {"belly": covered["belly"]}


@pytest.mark.parametrize("name", ["male_elegantsuit01", "female_elegantsuit01", "shoes03"])
def test_a_small_cut_lays_little_skin_bare(name):
    body, _ = rigged()
    (garment,) = load(ops.import_mhclo, CLOTHES / name / f"{name}.mhclo")
    hidden = BARE - face_count(body)
    in_edit_mode(garment, lambda vertex: vertex.index == 0, bpy.ops.mesh.delete)
    assert BARE - face_count(body) > 0.95 * hidden


def test_what_is_not_rendered_hides_nothing():
    body, _ = rigged()
    (shirt,) = load(ops.import_mhclo, SHIRT)
    dressed = face_count(body)
    costume = bpy.data.collections.new("Costume")
    bpy.context.scene.collection.children.link(costume)
    bpy.context.scene.collection.objects.unlink(shirt)
    costume.objects.link(shirt)
    layer = bpy.context.view_layer.layer_collection.children["Costume"]
    for owner, switch in ((shirt, "hide_render"), (costume, "hide_render"), (layer, "exclude")):
        for is_off, faces in ((True, BARE), (False, dressed)):
            setattr(owner, switch, is_off)
            assert face_count(body) == faces, switch
    key(shirt, "hide_render", {9: True, 1: False})
    assert face_count(body) == BARE


def test_one_garment_going_as_another_object_comes_is_noticed():
    body, _ = rigged()
    (shirt,) = load(ops.import_mhclo, SHIRT)
    bpy.data.objects.remove(shirt)
    bpy.context.scene.collection.objects.link(bpy.data.objects.new("lamp", None))
    assert face_count(body) == BARE


def test_each_scene_has_its_own_masks_and_all_parts_follow():
    body, rig = rigged()
    (shirt,) = load(ops.import_mhclo, SHIRT)
    dressed, first, second = face_count(body), bpy.context.scene, bpy.data.scenes.new("Beach")
    for obj in (body, rig):
        second.collection.objects.link(obj)
    bpy.context.window.scene = second
    assert face_count(body) == BARE
    activate(body)
    ops.set_modifier(name="macrodetails-height/Height", value=0.8)
    ops.add_rig(rig="game_engine")
    bpy.context.window.scene = first
    assert face_count(body) == dressed
    assert nearest_gap(points(shirt), points(body)) < 30 and "spine_02" in shirt.vertex_groups


def test_a_script_that_renders_another_scene_gets_its_masks():
    body, rig = rigged()
    load(ops.import_mhclo, SHIRT)
    second = bpy.data.scenes.new("Beach")
    second.camera = new_object("camera", bpy.data.cameras.new("camera"))
    for obj in (body, rig, second.camera):
        second.collection.objects.link(obj)
    second.render.engine, second.render.resolution_percentage, second.cycles.samples = "CYCLES", 1, 1
    second.cycles.use_denoising = False
    counts = []
    note = lambda *_: counts.append(sum(mark.value for mark in body.data.attributes[".mh_covered"].data))  # noqa: E731
    bpy.app.handlers.render_post.append(note)
    bpy.ops.render.render(scene=second.name)
    bpy.app.handlers.render_post.remove(note)
    assert counts == [0] and face_count(body) < BARE


def test_physics_and_solidify_get_the_posed_and_whole_mesh():
    body, _ = rigged()
    skirt = new_skirt()
    for kind in ("MIRROR", "CLOTH", "SOLIDIFY"):
        skirt.modifiers.new(kind, kind)
    ops.wear_mesh(hide_skin=True)
    assert [each.type for each in skirt.modifiers] == ["MIRROR", "ARMATURE", "CLOTH", "SOLIDIFY"]
    load(ops.import_mhclo, SHIRT)
    body.modifiers.new("Collision", "COLLISION")
    bpy.context.view_layer.update()
    assert body.modifiers.keys()[-3:] == ["Hide Helpers", "Collision", "Hide Covered"]


def test_a_worn_mesh_joins_the_characters_collection():
    ops.add_human()
    home = bpy.context.object.users_collection[0]
    skirt = new_skirt()
    props = bpy.data.collections.new("Props")
    props.objects.link(skirt)
    ops.wear_mesh()
    assert set(skirt.users_collection) == {home, props}


@pytest.mark.parametrize("change", ["slider", "rest pose"])
def test_groomed_hair_follows_the_body(change):
    body, _ = rigged()
    bpy.ops.object.curves_empty_hair_add()
    hair = bpy.context.object
    wrist = max(body.data.polygons[:BARE], key=lambda face: -abs(face.center.x - 0.4))
    hair.data.add_curves([2])
    hair.data.points[0].position, hair.data.points[1].position = wrist.center, wrist.center + wrist.normal * 0.05
    activate(body)
    if change == "slider":
        ops.set_modifier(name="macrodetails/Age", value=0.2)
    else:
        ops.set_rest_pose(pose="T")
    wrist = body.data.polygons[
        np.argmin([(face.center - hair.data.points[0].position).length for face in body.data.polygons])
    ]
    root, tip = (point.position for point in hair.data.points)
    assert (root - wrist.center).length < 0.002 and (tip - root).normalized().dot(wrist.normal) > 0.95


def test_a_suit_and_shoes_replace_their_like_only_on_request(said):
    ops.add_human()
    rig = bpy.context.object.parent
    before = worn_names(rig)
    ops.apply_asset(filepath=stock("female_elegantsuit01"))
    assert len(worn_names(rig)) == len(before) + 1 and "female_casualsuit01 stays on" in said["WARNING"][0]
    for name in ("male_casualsuit02", "shoes03"):
        ops.apply_asset(filepath=stock(name), replace=True)
    assert [name for name in worn_names(rig) if "suit" in name or "shoes" in name] == ["male_casualsuit02", "shoes03"]


def test_what_layers_and_what_is_replaced(examples):
    _, rig = rigged()
    load(ops.import_mhclo, SHIRT, TROUSERS, SOCKS)
    folder = examples / "clothes/shirt"
    for name in ("jacket", "blouse"):
        text = SHIRT.read_text().replace("name shirt", f"name {name}").replace("uuid ", "uuid 0")
        ops.apply_asset(filepath=str(write(folder / f"{name}.mhclo", text)), replace=True)
    assert worn_names(rig) == ["blouse", "jacket", "socks", "trousers"]
    for name in ("male_casualsuit01", "shoes01", "fedora01"):
        ops.apply_asset(filepath=str(next((CLOTHES / name).glob("*.mhclo"))), replace=True)
    assert [name[:6] for name in worn_names(rig)] == ["fedora", "jacket", "male_c", "shoes0", "socks"]


@pytest.mark.parametrize("make", [ops.add_human, rigged], ids=["human", "rigged"])
def test_grab_moves_the_whole_new_person(make):
    make()
    body = bpy.context.object
    (socks,) = load(ops.import_mhclo, SOCKS)
    before = np.concatenate([points(body), points(socks)])
    bpy.ops.transform.translate(value=(1, 0, 0))
    assert (
        body.type == "MESH"
        and distance(np.concatenate([points(body), points(socks)]), np.add(before, (1, 0, 0))) < 0.01
    )


def test_the_buttons_second_person_stands_beside_the_first():
    places = []
    for step_aside in (False, False, True, True):
        ops.add_human(step_aside=step_aside)
        places.append(round(bpy.context.object.parent.location.x, 3))
    assert places == [0, 0, 1.4, 2.8]


@pytest.mark.parametrize("edit", ["none", "value", "node", "own", "paint"])
def test_a_new_skin_keeps_a_material_with_work_in_it(edit, tmp_path):
    rigged()
    load(ops.import_mhmat, next((bundled.FOLDER / "skins/old_asian_male").glob("*.mhmat")))
    reopen(tmp_path / "a.blend")
    body = bpy.data.objects["Human"]
    if edit == "own":
        body.active_material = bpy.data.materials.new("mine")
    material = body.active_material
    material.name = "old"
    if edit == "value":
        material.node_tree.nodes["Principled BSDF"].inputs["Coat Weight"].default_value = 0.3
    elif edit == "paint":
        image = next(node.image for node in material.node_tree.nodes if node.type == "TEX_IMAGE")
        image.pixels[:4] = 1, 0, 0, 1
        image.pack()
    elif edit == "node":
        material.node_tree.nodes.new("ShaderNodeTexNoise")
    load(ops.import_mhmat, SKIN)
    reopen(tmp_path / "a.blend")
    assert ("old" in bpy.data.materials) == (edit != "none")


def shins(body):
    return faces_in(body, lambda place: 0.2 < place.z < 0.4)


def test_skin_comes_back_where_a_garment_is_pushed_up():
    body, _ = rigged()
    bare = shins(body)
    (trousers,) = load(ops.import_mhclo, TROUSERS)
    assert shins(body) < bare
    for vertex in trousers.data.vertices:
        vertex.co.z = max(vertex.co.z, 0.55 + vertex.co.z / 20)
    in_edit_mode(trousers, lambda _: False)
    assert shins(body) == bare


def test_the_mirrored_half_of_a_garment_covers_too():
    body, _ = rigged()
    (trousers,) = load(ops.import_mhclo, TROUSERS)
    dressed = shins(body)
    in_edit_mode(trousers, lambda vertex: vertex.co.x < -0.001, bpy.ops.mesh.delete)
    assert shins(body) > dressed
    trousers.modifiers.new("Mirror", "MIRROR")
    assert shins(body) == dressed


def test_no_view_layer_renders_a_hole():
    body, _ = rigged()
    (shirt,) = load(ops.import_mhclo, SHIRT)
    costume = bpy.data.collections.new("Costume")
    bpy.context.scene.collection.children.link(costume)
    bpy.context.scene.collection.objects.unlink(shirt)
    costume.objects.link(shirt)
    bpy.context.scene.view_layers.new("Bare").layer_collection.children["Costume"].exclude = True
    assert face_count(body) == BARE


def test_an_edited_suit_is_not_replaced(said):
    ops.add_human()
    bpy.data.objects["female_casualsuit01"].data.vertices[5].co.y += 0.01
    ops.apply_asset(filepath=stock("male_casualsuit02"), replace=True)
    assert "female_casualsuit01" in bpy.data.objects and "stays on" in said["WARNING"][0]


def test_a_suit_is_replaced_after_sliders_and_a_rest_pose():
    ops.add_human()
    ops.add_arkit_shapes()
    ops.set_rest_pose(pose="T")
    ops.set_modifier(name="macrodetails/Age", value=0.2)
    ops.apply_asset(filepath=stock("male_casualsuit02"), replace=True)
    assert "female_casualsuit01" not in bpy.data.objects and "female_casualsuit01" not in bpy.data.meshes


def test_a_top_that_was_cut_from_a_sculpted_body_follows_when_the_key_is_turned_off():
    body, _ = rigged()
    reshape(body)
    ops.refit()
    in_edit_mode(body, lambda v: v.index < BARE and 1 < v.co.z < 1.2, bpy.ops.mesh.duplicate, bpy.ops.mesh.separate)
    top = activate(bpy.data.objects["Human.001"])
    ops.wear_mesh(use_helpers=False)
    assert nearest_gap(points(top), points(body)) < 1
    body.data.shape_keys.key_blocks["Reshaped"].value = 0
    ops.refit()
    assert nearest_gap(points(top), points(body)) < 3


def test_shared_hair_moves_once_and_keeps_its_skin_unmasked():
    body, _ = rigged()
    bpy.ops.object.curves_empty_hair_add()
    hair = bpy.context.object
    index = next(face.index for face in body.data.polygons if 0.25 < face.center.z < 0.35)
    hair.data.add_curves([2])
    for point in hair.data.points:
        point.position = body.data.polygons[index].center
    bpy.ops.object.duplicate(linked=True)
    activate(body)
    load(ops.import_mhclo, TROUSERS)
    ops.set_modifier(name="macrodetails-height/Height", value=0.9)
    root = hair.data.points[0].position
    assert min((face.center - root).length for face in evaluated(body).polygons) < 0.003


@pytest.mark.parametrize(
    ("name", "foot", "shin"), [("default", "foot.L", "lowerleg02.L"), ("rigify", "ORG-foot.L", "ORG-shin.L")]
)
def test_heels_go_on_and_off_a_walking_person(name, foot, shin, tmp_path):
    _, rig = rigged(name)

    def ankle():
        angles = []
        for frame in (1, 5, 12):
            bpy.context.scene.frame_set(frame)
            angles.append(rig.pose.bones[foot].vector.angle(rig.pose.bones[shin].vector))
        return np.degrees(angles)

    write(
        tmp_path / "special_poses/foot/heels.bvh",
        bvh_text([("root", "0 1 0"), ("foot.L", "0 1 0")], "0 0 0 0 0 0 30 0 0"),
    )
    import_walk(tmp_path)
    flat = ankle()
    (heels,) = load(ops.import_mhclo, quad_asset(tmp_path / "clothes/heels", "special_pose foot heels"))
    assert ankle() == pytest.approx(flat - 30, abs=3)
    import_walk(tmp_path)
    assert ankle() == pytest.approx(flat - 30, abs=3)
    ops.remove_asset(asset=heels.name)
    assert ankle() == pytest.approx(flat, abs=1)


def test_a_garment_that_was_cut_is_saved_with_the_skin_that_it_still_hides(tmp_path):
    body, _ = rigged()
    bare = shins(body)
    (trousers,) = load(ops.import_mhclo, TROUSERS)
    in_edit_mode(trousers, lambda vertex: vertex.co.z < 0.55, bpy.ops.mesh.delete)
    ops.export_mhclo(filepath=str(tmp_path / "shorts.mhclo"))
    other, _ = rigged()
    load(ops.import_mhclo, tmp_path / "shorts.mhclo")
    assert shins(other) == bare and face_count(other) < BARE
