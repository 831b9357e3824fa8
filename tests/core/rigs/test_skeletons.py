import numpy as np
import pytest
from samples import BUNDLED, SIMPLE_RIG, one_bone_rig, write

from mh_importer.core.common.arrays import unit
from mh_importer.core.common.errors import FileError
from mh_importer.core.common.report import collecting
from mh_importer.core.formats.rigs import read_rig
from mh_importer.core.library.search import Library
from mh_importer.core.model import bundled
from mh_importer.core.rigs.bone_names import RigBones, match_names
from mh_importer.core.rigs.reference import bundled_weights, default_parents, weight_sources
from mh_importer.core.rigs.rest_pose import fit_skeleton
from mh_importer.core.rigs.rig_weights import bundled_rig, rig_bones

BODY = bundled.base_mesh().points
ALONG = unit(BODY[900] - BODY[0])


def x_axis_for(normal):
    return np.cross(ALONG, unit(np.cross(normal, ALONG)))


def test_a_plane_gives_the_roll(tmp_path):
    path = one_bone_rig(tmp_path / "a.mhskel", {"b": {"rotation_plane": "p"}}, {"o": [5, 7000]}, planes={"p": [*"hto"]})
    third = BODY[[5, 7000]].mean(axis=0)
    normal = np.cross(unit(third - BODY[900]), ALONG)
    assert np.allclose(fit_skeleton(read_rig(path), BODY).axes[0, :, 0], x_axis_for(normal))


@pytest.mark.parametrize(("strategy", "shares"), [(1, (1, 0)), (2, (0, 1)), (3, (1, 1))])
def test_each_strategy_borrows_its_roll(tmp_path, strategy, shares):
    lenders, reference = ["head", "upperarm01.L"], read_rig(bundled.rig("default"))
    path = one_bone_rig(tmp_path / "a.mhskel", {"b": {"reference": lenders}}, plane_map_strategy=strategy)
    lent = fit_skeleton(reference, BODY)
    normal = shares @ lent.axes[[lent.names.index(name) for name in lenders], :, 0]
    assert np.allclose(fit_skeleton(read_rig(path), BODY, reference).axes[0, :, 0], x_axis_for(normal))


def test_an_undefined_plane_is_up_and_said(tmp_path):
    with collecting() as report:
        rest = fit_skeleton(read_rig(one_bone_rig(tmp_path / "a.mhskel", {"b": {"rotation_plane": "gone"}})), BODY)
    assert np.allclose(rest.axes[0, :, 0], x_axis_for((0, 1, 0)))
    assert "gone" in report.warnings[0]


def test_unclaimed_chains_go_to_the_bone_above_them():
    sources = weight_sources(read_rig(SIMPLE_RIG), default_parents())
    assert "finger3-2.L" in sources["hand.L"] and "breast.R" in sources["chest"]
    assert sources["head"] == ["head"]


def test_weights_reference_takes_no_more_than_it_names(tmp_path):
    path = one_bone_rig(tmp_path / "a.mhskel", {"b": {"reference": "neck01", "weights_reference": ["head"]}})
    assert weight_sources(read_rig(path), default_parents()) == {"b": ["head"]}


@pytest.mark.parametrize(("name", "count"), [("default", 163), ("game_engine", 53), ("cmu_mb", 31), ("mixamo", 52)])
def test_bundled_rigs_weight_every_vertex(name, count):
    rig = bundled_rig(name, BUNDLED)
    on_bones = rig.weights.where(np.isin(rig.weights.names, list(rig.skeleton.parents))[rig.weights.group])
    assert len(rig.skeleton.bones) == count
    assert np.allclose(np.bincount(on_bones.vertex, on_bones.weight, len(BODY)), 1, atol=1e-3)


def test_the_bundled_weights_need_no_word_and_give_way_to_a_librarys(tmp_path, stand_ins):
    with collecting() as report:
        assert len(bundled_rig("default", BUNDLED).weights.used_names()) > 100
    assert report.notes == report.warnings == []
    write(tmp_path / "rigs/default_weights.mhw", {"weights": {"head": [[0, 1]]}})
    assert len(bundled_rig("default", Library((tmp_path, bundled.FOLDER))).weights.used_names()) == 2


def test_mpfbs_strategies(tmp_path):
    head = {"strategy": "XYZ", "vertex_indices": [1, 2000, 3000], "offset": [0, 0, 0.1]}
    path = write(tmp_path / "rig.a.json", {"b": {"head": head, "tail": {"strategy": "VERTEX", "vertex_index": 9}}})
    rest = fit_skeleton(read_rig(path), BODY)
    assert np.allclose([rest.heads[0], rest.tails[0]], [(BODY[1, 0], BODY[3000, 1] + 1, BODY[2000, 2]), BODY[9]])


@pytest.mark.parametrize(
    ("bones", "message"),
    [
        ({"a": {"parent": "b"}, "b": {"parent": "a"}}, "circle: a, b"),
        ({"a": {"parent": "gone"}}, "key bones/a: its parent gone"),
        ({"a": {"tail": "gone"}}, "key bones/a/tail: the joint gone"),
        ({"a": {"head": 5}}, "expected text"),
    ],
)
def test_faults_are_named(tmp_path, bones, message):
    with pytest.raises(FileError, match=message):
        read_rig(one_bone_rig(tmp_path / "a.mhskel", bones))


@pytest.mark.parametrize(
    ("rig", "name", "bone"),
    [
        ("mixamo", "jaw", "mixamorig:Head"),
        ("mixamo", "mixamorig1:LeftArm", "mixamorig:LeftArm"),
        ("mixamo", "DEF-forearm.R.001", "mixamorig:RightForeArm"),
        ("mixamo", "calf_l", "mixamorig:LeftLeg"),
        ("game_engine", "finger2-3.R", "index_03_r"),
        ("game_engine", "root", "pelvis"),
        ("game_engine", "THIGH.l", "thigh_l"),
        ("default", "mixamorig:RightFoot", "foot.R"),
        ("cmu_mb", "lowerarm02.L", "LeftForeArm"),
    ],
)
def test_names_map_between_rigs(rig, name, bone):
    assert match_names([name], rig_bones(read_rig(bundled.rig(rig)))) == {bone: [name]}


def test_a_bone_that_does_not_deform_passes_its_name_on():
    assert match_names(["a", "odd"], RigBones({"a": None, "DEF-a": "a"}, ["DEF-a"])) == {"DEF-a": ["a"]}


def test_the_bundled_weights_are_the_same_on_both_sides():
    weights = bundled_weights()
    totals = dict(zip(weights.names, np.bincount(weights.group, weights.weight, len(weights.names)), strict=True))
    for left in (name for name in totals if name.endswith(".L")):
        assert totals[left] == pytest.approx(totals[left.replace(".L", ".R")], abs=1e-3)
