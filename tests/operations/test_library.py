import gzip
import json

import bpy
import pytest
from samples import EARS, EYES, MPFB_POSE, PRESET, write
from scenes import distance, load, mean_distance, new_body, ops, points, rigged

from mh_importer.core.library.catalogue import identity_of, labels_of
from mh_importer.core.model import bundled
from mh_importer.operations.overview import worn_identities
from mh_importer.scene.character.characters import character_of

STOCK = bundled.FOLDER


def test_a_new_human_is_whole_and_stands_at_the_cursor(said):
    bpy.context.scene.cursor.location = (2, 3, 1)
    ops.add_human(rig="mixamo")
    body = bpy.context.object
    assert points(body)[:13380].min(axis=0) == pytest.approx((1.55, 2.7, 1), abs=0.1) and said["WARNING"] == []
    assert len(body.parent.children) == 9 and all(obj.active_material for obj in body.parent.children)
    assert all(image.packed_file for image in bpy.data.images) and len(bpy.data.images) > 8


@pytest.mark.parametrize("name", ["hair/bob01/bob01.mhclo", "skins/toon01/toon01.mhmat"])
def test_a_second_click_takes_it_off(name):
    body, marked = new_body(), []
    for _ in range(3):
        ops.apply_asset(filepath=str(STOCK / name), toggle=True)
        marked.append(
            identity_of(str(STOCK / name), labels_of(STOCK / name).uuid) in worn_identities(character_of(body))
        )
    assert marked == [True, False, True] and len(bpy.data.objects) <= 2


def test_without_online_access_nothing_is_tried():
    with pytest.raises(RuntimeError, match=r"may not go online.*by hand"):
        ops.get_makehuman_data()


def test_an_mpfb_preset_is_the_same_person_as_its_mhm(tmp_path, said):
    lines = ["macrodetails/Gender 1", "macrodetails/Age 0.8", "macrodetails/Asian 0", "macrodetails/Caucasian 0"]
    load(
        ops.import_mhm,
        write(tmp_path / "a.mhm", "".join(f"modifier {x}\n" for x in [*lines, "nose/nose-scale-horiz-decr|incr 0.5"])),
    )
    made = load(ops.import_files, write(tmp_path / "human.Old Joe.json", PRESET))
    assert distance(points(bpy.data.objects["Old Joe"]), points(bpy.data.objects["a"])) < 0.001
    assert {obj.active_material.name for obj in made if obj.type == "MESH"} == {"old_african_male", "green", "fedora"}
    assert "pelvis" in bpy.data.objects["Old Joe Rig"].data.bones
    assert len(said["WARNING"]) == 1 and said["WARNING"][0].endswith("here: skin_material_type.")


def test_an_mpfb_pose_is_exact_on_its_rig_and_close_on_others(tmp_path, said):
    path, skins = write(tmp_path / "a.json", MPFB_POSE), []
    for name in ("default", "game_engine"):
        body, rig = rigged(name)
        load(ops.import_bvh, path)
        skins.append(points(body))
    assert tuple(rig.pose.bones["lowerarm_l"].matrix_basis.to_euler()) == pytest.approx((0.5, 0, 0), abs=2e-3)
    assert tuple(rig.pose.bones["Root"].location) == pytest.approx((0.1, 0, 0), abs=1e-3)
    assert mean_distance(*skins) < 5 and "left_hand_ik" in said["WARNING"][0]


def test_an_mpfb_pose_for_mixamo_is_read_in_mpfbs_axes(tmp_path):
    name = "mixamorig:LeftArm"
    path = write(tmp_path / "a.json", {"skeleton_type": "mixamo", "bone_rotations": {name: [0.5, 0, 0]}})
    _, rig = rigged("mixamo")
    load(ops.import_bvh, path)
    bone = rig.data.bones[name]
    mpfbs_roll = json.loads(bundled.rig("mixamo").read_text())["bones"][name]["roll"]
    mpfbs_axes = bone.MatrixFromAxisRoll((bone.tail_local - bone.head_local).normalized(), mpfbs_roll)
    turn = (rig.pose.bones[name].matrix @ bone.matrix_local.inverted()).to_quaternion()
    assert tuple(turn.to_exponential_map()) == pytest.approx(tuple(mpfbs_axes.col[0] * 0.5), abs=2e-3)


def test_a_packed_target(tmp_path):
    body = new_body()
    load(ops.import_files, write(tmp_path / "ears.TARGET.GZ", gzip.compress(EARS.read_bytes())))
    assert body.data.shape_keys.key_blocks.keys() == ["Basis", "ears"]
    with pytest.raises(RuntimeError, match="cut off"):
        load(ops.import_target, write(tmp_path / "a.target.gz", gzip.compress(EARS.read_bytes())[:-20]))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.target", "# basemesh robot\n10 0 1 0\n", "robot"),
        ("a.mhclo", "obj_file a.obj\nx_scale 4302 4303 15\nverts\n1\n", "another mesh"),
    ],
)
def test_files_for_other_meshes_are_refused(tmp_path, name, text, message):
    with pytest.raises(RuntimeError, match=message):
        load(ops.import_files, write(tmp_path / name, text))


def test_what_cannot_be_read_is_named(tmp_path, said):
    write(tmp_path / "half.png", EYES.with_name("iris.png").read_bytes()[:-40])
    load(ops.import_mhm, write(tmp_path / "a.mhm", "version 1.0.0\nage 0.000000\ngenitals 0.000000\n"))
    load(ops.import_mhmat, write(tmp_path / "a.mhmat", "diffuseTexture half.png"))
    assert [text.rpartition(": ")[2] for text in said["WARNING"]] == ["age, genitals.", "half.png."]
