import bpy
import numpy as np
import pytest
from mathutils import Matrix, Vector
from samples import EYES, RELAXED, SHIRT, write
from scenes import (
    activate,
    distance,
    face_count,
    load,
    mean_distance,
    new_object,
    ops,
    points,
    rigged,
    shown_points,
    snapshot,
    values,
    weights,
)

from mh_importer.core.model import bundled
from mh_importer.scene.storage.bindings import read_binding


def bare_copy(asset):
    """Of what it shows now, which then goes."""
    mesh = bpy.data.meshes.new("mine")
    mesh.from_pydata(points(asset).tolist(), [], [tuple(face.vertices) for face in asset.data.polygons])
    ops.remove_asset(asset=asset.name)
    return new_object("mine", mesh)


def tube(start, end, radii):
    axis, rings = Vector(end) - Vector(start), 13
    across = axis.to_track_quat("Z", "Y").to_matrix()
    places = [
        Vector(start)
        + axis * share
        + across @ Vector((np.cos(turn), np.sin(turn), 0)) * np.interp(share, (0, 1), radii)
        for share in np.linspace(0, 1, rings)
        for turn in np.arange(24) * np.pi / 12
    ]
    faces = [(i, j := i // 24 * 24 + (i + 1) % 24, j + 24, i + 24) for i in range(24 * (rings - 1))]
    mesh = bpy.data.meshes.new("tube")
    mesh.from_pydata(places, [], faces)
    return new_object("tube", mesh)


def share_on(obj, start):
    return sum((row for name, row in weights(obj).items() if name.startswith(start)), np.zeros(len(obj.data.vertices)))


@pytest.mark.parametrize("state", ["rest", "posed", "T"])
def test_a_mesh_stays_where_it_stands_and_follows_like_the_asset(state):
    results = []
    for is_copied in (False, True):
        body, rig = rigged()
        rig.location.x = 3 * is_copied
        (shirt,) = load(ops.import_mhclo, SHIRT)
        if state == "posed":
            load(ops.import_bvh, RELAXED)
        elif state == "T":
            ops.set_rest_pose(pose="T")
        if is_copied:
            before = points(shirt := bare_copy(shirt))
            ops.wear_mesh(use_helpers=False)
            assert distance(points(shirt), before) < 0.01 and shirt.parent == rig
        activate(body)
        ops.set_modifier(name="macrodetails/Age", value=0.2)
        ops.add_rig(rig="game_engine")
        load(ops.import_bvh, RELAXED)
        results.append(points(shirt) - rig.location)
    assert mean_distance(*results) < 6


def test_a_wide_sleeve_does_not_hang_on_the_ribs():
    _, rig = rigged()
    shoulder, elbow = (rig.data.bones[name].head_local for name in ("upperarm02.L", "lowerarm02.L"))
    sleeve = tube(shoulder.lerp(elbow, 0.35), elbow, (0.09, 0.13))
    ops.wear_mesh()
    assert share_on(sleeve, ("spine", "breast")).max() < 0.25


def test_a_wide_trouser_leg_does_not_hang_on_the_other():
    _, rig = rigged()
    top, ankle = (rig.data.bones[name].head_local for name in ("upperleg02.L", "foot.L"))
    leg = tube(top.lerp(ankle, 0.15), ankle, (0.14, 0.22))
    ops.wear_mesh()
    assert not any(row.max() > 0.1 for name, row in weights(leg).items() if name.endswith(".R"))


def test_a_skirt_hangs_on_its_helper():
    rigged()
    skirt = tube((0, 0, 0.95), (0, 0, 0.3), (0.2, 0.35))
    ops.wear_mesh()
    assert np.isin(read_binding(skirt).vertices[-140:], bundled.base_mesh().groups["helper-skirt"]).all()


def test_a_rigid_prop_keeps_its_shape():
    _body, rig = rigged()
    hand = rig.data.bones["wrist.L"].tail_local
    staff = tube(hand + Vector((0, -0.8, 0)), hand + Vector((0, 0.8, 0)), (0.02, 0.02))
    before = points(staff)
    ops.wear_mesh(rigid=True)
    ops.set_modifier(name="macrodetails/Age", value=0.1)
    load(ops.import_bvh, RELAXED)
    spans = [np.linalg.norm(each - each[0], axis=1) for each in (before, points(staff))]
    assert np.allclose(*spans, atol=1e-5) and distance(points(staff), before) > 200
    assert np.linalg.norm(points(staff).mean(axis=0) - rig.pose.bones["wrist.L"].tail) < 0.06


def test_it_hides_skin_and_is_never_deleted():
    body, _ = rigged()
    belt = tube((0, -0.02, 1.15), (0, -0.02, 0.9), (0.17, 0.19))
    before = points(belt)
    ops.wear_mesh(hide_skin=True)
    assert 12000 < face_count(body) < 13300
    ops.remove_asset()
    assert face_count(body) == 13378 and distance(points(belt), before) < 0.01 and not (belt.modifiers or belt.parent)


def test_it_gets_the_faces_shapes():
    body, rig = rigged()
    ops.add_arkit_shapes()
    chin = rig.data.bones["jaw"].tail_local
    beard = tube(chin, chin + Vector((0, -0.01, -0.03)), (0.02, 0.01))
    ops.wear_mesh()
    before = points(beard)
    body.data.shape_keys.key_blocks["jawOpen"].value = 1
    assert mean_distance(points(beard), before) > 15


def test_a_mesh_far_away_is_refused():
    rigged()
    tube((3, 0, 0), (3, 0, 1), (0.1, 0.1))
    before = snapshot()
    with pytest.raises(RuntimeError, match="half a metre"):
        ops.wear_mesh()
    assert snapshot() == before


def test_a_saved_asset_comes_back_whole(tmp_path, monkeypatch):
    body, _ = rigged()
    belt = tube((0, -0.02, 1.15), (0, -0.02, 0.9), (0.17, 0.19))
    belt.data.uv_layers.new()
    belt.data.materials.append(load(ops.import_mhclo, EYES)[0].active_material)
    activate(belt)
    ops.wear_mesh(hide_skin=True)
    faces, before, path = face_count(body), snapshot(), tmp_path / "clothes/my belt/my belt.mhclo"
    ops.export_mhclo(filepath=str(path), license="CC-BY", author="A. Maker")
    assert snapshot() == before and path.with_suffix(".thumb").read_bytes()[:4] == b"\x89PNG"
    assert "\n\ndelete_verts\n" in path.read_text()  # as MPFB needs it
    monkeypatch.setenv("MH_IMPORTER_PATH", str(tmp_path))
    ops.export_mhm(filepath=str(tmp_path / "person.mhm"))
    made = {obj.name: obj for obj in load(ops.import_mhm, tmp_path / "person.mhm")}
    again = made["my belt"]
    assert distance(points(again), points(belt)) < 0.01 and face_count(made["Human.001"]) == faces
    assert (again["mh_license"], again["mh_author"]) == ("CC-BY", "A. Maker")
    assert [tuple(node.image.size) for node in again.active_material.node_tree.nodes if node.type == "TEX_IMAGE"] == [
        (96, 96)
    ]


def test_a_mirrored_glove_goes_with_both_hands():
    _, rig = rigged()
    wrist = rig.data.bones["wrist.L"]
    glove = tube(wrist.head_local, wrist.tail_local, (0.04, 0.04))
    glove.modifiers.new("Mirror", "MIRROR")
    ops.wear_mesh()
    load(ops.import_bvh, RELAXED)
    assert np.linalg.norm(shown_points(glove)[312:].mean(axis=0) - rig.pose.bones["wrist.R"].center) < 0.02


def test_a_rigid_prop_goes_by_the_bone_that_holds_it_and_can_be_worn_anew():
    _, rig = rigged("game_engine")
    staff = tube((-0.3, -0.1, 0), (-0.5, -0.25, 1.6), (0.02, 0.02))
    staff.parent, staff.parent_type, staff.parent_bone = rig, "BONE", "hand_r"
    staff.matrix_world = Matrix()
    ops.wear_mesh(rigid=True)
    assert staff.vertex_groups.keys() == ["hand_r"]
    ops.wear_mesh()
    assert share_on(staff, "hand_r").min() == 0


def test_what_is_taken_off_follows_no_face():
    _, rig = rigged()
    ops.add_arkit_shapes()
    beard = tube(chin := rig.data.bones["jaw"].tail_local, chin - Vector((0, 0, 0.03)), (0.02, 0.01))
    ops.wear_mesh()
    ops.remove_asset()
    assert len(beard.data.shape_keys.key_blocks) == 1


def test_saving_spares_the_artists_source_mesh(tmp_path):
    rigged()
    tube((0, 0, 1.15), (0, 0, 0.9), (0.17, 0.19))
    ops.wear_mesh()
    source = write(tmp_path / "belt.obj", "mine")
    for _ in range(2):
        ops.export_mhclo(filepath=str(tmp_path / "belt.mhclo"))
    assert source.read_text() == "mine" and len(list(tmp_path.glob("*.obj"))) == 2


def badge_on_the_belly(metres_from_skin):
    ops.add_human()
    skin = values(bpy.context.active_object.data.vertices, "co")[:13380]
    place = skin[np.linalg.norm(skin - (0.03, -0.2, 1.0), axis=1).argmin()] - (0, metres_from_skin, 0)
    bpy.ops.mesh.primitive_plane_add(size=0.002, location=place, rotation=(np.pi / 2, 0, 0))
    return bpy.context.active_object


@pytest.mark.parametrize(("metres_from_skin", "faces"), [(0.0005, 0), (0.04, 1)])
def test_a_suit_hides_a_mesh_under_it_and_never_one_over_it(metres_from_skin, faces):
    badge = badge_on_the_belly(metres_from_skin)
    for _ in range(8):  # each time it gets another uuid
        ops.wear_mesh()
        assert face_count(badge) == faces


def test_a_mesh_that_other_clothes_hide_whole_is_saved_with_a_preview(tmp_path, said):
    badge = badge_on_the_belly(0.0005)
    ops.wear_mesh()
    ops.export_mhclo(filepath=str(tmp_path / "badge.mhclo"))
    assert (tmp_path / "badge.thumb").exists() and not said["WARNING"] and not face_count(badge)
