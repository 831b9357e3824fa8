import bpy
import numpy as np
import pytest
from samples import EARS, EYES, HAIR, RELAXED, ROBIN, SHIRT, SKIN, TROUSERS, bvh_text, compiled_twin, quad_asset, write
from scenes import activate, bone_totals, distance, face_count, load, new_body, ops, points, rigged, weights

from mh_importer.core.formats.mhclo import read_mhclo
from mh_importer.core.model import bundled

SKIN_FACES = 13378


def test_an_asset_is_fitted_weighted_and_credited():
    body, rig = rigged()
    (shirt,) = load(ops.import_mhclo, SHIRT)
    anchors = read_mhclo(SHIRT).binding.vertices[:, 0]
    assert np.median(np.linalg.norm(points(shirt) - points(body)[anchors], axis=1)) == pytest.approx(0.008, abs=1e-3)
    assert np.allclose(bone_totals(shirt, rig), 1, atol=1e-3)
    assert (shirt["mh_license"], shirt["mh_author"], shirt.active_material.name) == (
        "CC0",
        "The mh_importer project",
        "shirt",
    )
    assert shirt.data.uv_layers.active and not shirt.data.validate()


def test_the_order_of_posing_rigging_and_dressing_does_not_matter():
    results = []
    for order in ("rdp", "rpd", "drp"):
        new_body()
        steps = {
            "r": ops.add_rig,
            "p": lambda: load(ops.import_bvh, RELAXED),
            "d": lambda: load(ops.import_mhclo, SHIRT),
        }
        made = {step: steps[step]() for step in order}
        results.append(points(made["d"][0]))
    assert max(distance(results[0], other) for other in results[1:]) < 0.01


def test_exactly_the_covered_faces_are_hidden():
    body = new_body()
    load(ops.import_mhclo, SHIRT)
    covered = np.isin(bundled.base_mesh().topology.corners.reshape(-1, 4), read_mhclo(SHIRT).deleted).all(axis=1).sum()
    assert 0.98 * covered <= SKIN_FACES - face_count(body) <= covered


def test_an_outer_layer_hides_an_inner_one_until_it_is_removed(tmp_path):
    new_body()
    (trousers,) = load(ops.import_mhclo, TROUSERS)
    coat = quad_asset(tmp_path, "z_depth 70", "1\n2\n3\n4\ndelete_verts\n0 - 19157\n")
    load(ops.import_mhclo, coat)
    assert face_count(trousers) == 0
    ops.remove_asset(asset="Quad")
    assert face_count(trousers) == len(trousers.data.polygons) and "Quad" not in bpy.data.meshes


def test_deleting_a_garment_shows_the_skin():
    body = new_body()
    activate(load(ops.import_mhclo, SHIRT)[0])
    assert face_count(body) < SKIN_FACES
    bpy.ops.object.delete()
    assert face_count(body) == SKIN_FACES


def test_skin_can_be_left_showing():
    body = new_body()
    load(ops.import_mhclo, SHIRT, hide_skin=False)
    assert face_count(body) == SKIN_FACES


def test_a_proxy_takes_the_place_of_the_skin(tmp_path):
    body = new_body()
    (proxy,) = load(ops.import_mhclo, quad_asset(tmp_path, name="quad.proxy"))
    load(ops.import_mhmat, SKIN)
    assert face_count(body) == 0 and proxy.active_material.name == body.active_material.name == "tan"
    ops.remove_asset(asset=proxy.name)
    assert face_count(body) == SKIN_FACES


def test_own_weights_follow_a_change_of_rig(tmp_path):
    write(tmp_path / "own.mhw", {"weights": {"jaw": [[0, 2], [1, 1]], "wrist.L": [[1, 3]]}})
    new_body()
    (quad,) = load(ops.import_mhclo, quad_asset(tmp_path, "vertexboneweights_file own.mhw"))
    (tmp_path / "own.mhw").unlink()
    ops.add_rig(rig="game_engine")
    table = {name: row.tolist() for name, row in weights(quad).items()}
    assert table == {"head": [1, 0.25, 0, 0], "hand_l": [0, 0.75, 0, 0], "pelvis": [0, 0, 1, 1]}


@pytest.mark.parametrize(("name", "foot"), [("default", "foot.L"), ("game_engine", "foot_l")])
def test_heels_pose_the_feet_while_they_are_worn(tmp_path, name, foot):
    heels = bvh_text([("root", "0 1 0"), ("foot.L", "0 1 0")], "0 0 0 0 0 0 30 0 0")
    write(tmp_path / "special_poses/foot/heels.bvh", heels)
    bone = rigged(name)[1].pose.bones[foot]
    load(ops.import_mhclo, quad_asset(tmp_path / "clothes/heels", "special_pose foot heels"))
    load(ops.import_bvh, RELAXED)
    assert np.degrees(bone.rotation_quaternion.angle) == pytest.approx(30, abs=3)
    ops.remove_asset(asset="Quad")
    assert bone.rotation_quaternion.angle == 0


def test_a_compiled_asset_imports_like_its_text(tmp_path):
    new_body()
    text, compiled = load(ops.import_mhclo, SHIRT, compiled_twin(SHIRT, tmp_path))
    assert distance(points(text), points(compiled)) < 0.001


def test_importing_adds_and_the_library_replaces():
    new_body()
    load(ops.import_mhclo, HAIR, EYES, HAIR)
    assert len(bpy.data.objects) == 4
    ops.apply_asset(filepath=str(HAIR))
    assert len(bpy.data.objects) == 3


def test_a_whole_character(said):
    made = load(ops.import_mhm, ROBIN)
    assert set(bpy.data.collections["Robin"].objects) == set(made) and len(made) == 9
    pose = bpy.data.objects["Robin Rig"].pose.bones
    assert pose["upperarm01.L"].rotation_quaternion.angle > 0.4 and pose["levator03.L"].rotation_quaternion.angle > 0.1
    assert bpy.data.objects["shirt"].active_material.name == "green_shirt" and said["WARNING"] == []


def test_a_characters_switches(examples):
    text = ROBIN.read_text().replace("Faces True", "Faces False").replace("subdivide False", "subdivide True")
    load(ops.import_mhm, write(examples / "a.mhm", text.replace("default.mhskel", "game_engine.mhskel")))
    body = bpy.data.objects["Robin"]
    assert face_count(body) == 4 * SKIN_FACES
    assert body.data.shape_keys.key_blocks["MouthLeftPullUp"].value == pytest.approx(0.9)


def test_files_of_any_kinds_in_any_order():
    green = SHIRT.with_name("green_shirt.mhmat")
    load(ops.import_files, RELAXED, green, SKIN, SHIRT, EARS, bundled.rig("mixamo"))
    body, shirt = bpy.data.objects["Human"], bpy.data.objects["shirt"]
    assert (body.active_material.name, shirt.active_material.name) == ("tan", "green_shirt")
    assert shirt.parent.pose.bones["mixamorig:LeftArm"].rotation_quaternion.angle > 0.3
