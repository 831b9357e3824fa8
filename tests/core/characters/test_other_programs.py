"""What MakeHuman, MakeHuman 2 and MPFB write."""

import json
import shutil

import numpy as np
import pytest
from samples import BUNDLED, SIMPLE_RIG, mhbin_bytes, one_bone_rig, quad_asset, write

from mh_importer.core.assets.loading import load_asset
from mh_importer.core.characters.check import check_file
from mh_importer.core.characters.saved import load_character
from mh_importer.core.common.errors import FileError
from mh_importer.core.common.report import collecting
from mh_importer.core.formats.mhpose import read_expression
from mh_importer.core.library.catalogue import custom_targets, list_library
from mh_importer.core.library.search import library_path, open_library
from mh_importer.core.model import bundled
from mh_importer.core.model.shape import body_shape
from mh_importer.core.model.weights import dense

TARGET = "100 0.1 0 0\n"


def told(read, path):
    """What a reader gives, and its warnings."""
    with collecting() as report:
        result = read(path, BUNDLED.around(path))
    return result, " ".join(report.warnings)


def preset(folder, **keys):
    return write(folder / "human.sam.json", {"phenotype": {"gender": 0.5}, **keys})


@pytest.mark.parametrize(
    ("file", "line", "modifier"),
    [
        ("custom/ears/big.target", "custom/ears-big 1", "custom/ears-big"),
        ("custom/ears/big.target", "custom/big 1", "custom/ears-big"),
        ("custom/eyes/a-b/c.target", "custom/eyes-a-b-c 1", "custom/eyes-a-b-c"),
        ("target/hm08/ears/height.target", "custom/ears/height 1", "custom/ears-height"),
        ("target/hm08/ears/tip-decr.target", "custom/ears/tip-decr|incr -1", "custom/ears-tip-decr"),
    ],
)
def test_a_custom_target_gets_makehumans_name(tmp_path, file, line, modifier):
    write(tmp_path / "data" / file, TARGET)
    character, warnings = told(load_character, write(tmp_path / "a.mhm", f"modifier {line}"))
    assert not warnings and character.shape.values[modifier] == 1
    assert (character.shape.points - body_shape({}).points)[100, 0] == pytest.approx(0.1, abs=1e-5)
    assert custom_targets(open_library([tmp_path / "data"])) == [modifier]


def test_a_character_of_makehuman_2_loads_whole(tmp_path):
    quad_asset(tmp_path / "proxy/hm08/quad", "uuid 1", name="quad.proxy")
    quad_asset(tmp_path / "eyes/hm08/quad", "uuid 2")
    quad_asset(tmp_path / "clothes/mh2bot/horn", "uuid 3")
    skin = write(tmp_path / "skins/hm08/pale/skin.mhmat", "name pale")
    write(tmp_path / "skins/hm08/dark/skin.mhmat", "name dark")
    write(tmp_path / "eyes/hm08/materials/brown.mhmat", "name brown")
    write(tmp_path / "target/hm08/chin/chin-double-incr.target", TARGET)
    lines = ["version v2.0.1", "modifier chin/chin-double-decr|incr 0.5", "proxy Quad 1", "eyes Quad 2"]
    lines += ["skinMaterial skins/pale/skin.mhmat", "material Quad 2 eyes/materials/brown.mhmat"]
    character, warnings = told(load_character, write(tmp_path / "models/hm08/a.mhm", "\n".join(lines)))
    assert not warnings and character.shape.values["neck/neck-double-incr"] == 0.5
    assert [asset.kind for asset in character.assets] == ["proxymeshes", "eyes"]
    assert (character.skin.name, character.assets[1].material.name) == ("pale", "brown")
    library = open_library([tmp_path])
    kinds = [entry.kind for entry in list_library(library) if entry.path.is_relative_to(tmp_path)]
    assert sorted(kinds) == ["EYES", "PROXYMESHES", "SKINS", "SKINS"] and not custom_targets(library)
    assert library_path(str(skin)) == "skins/pale/skin.mhmat"


@pytest.mark.parametrize("mesh", ["mh2bot", "horse"])
def test_a_file_in_the_folder_of_another_base_mesh_is_refused(tmp_path, mesh):
    write(tmp_path / "base/horse/base.obj", "")
    character = write(tmp_path / "models" / mesh / "a.mhm", "version v2.0.1")
    target = write(tmp_path / "target" / mesh / "a.target", TARGET)
    for path in (character, target, one_bone_rig(tmp_path / "rigs" / mesh / "a.mhskel")):
        with pytest.raises(FileError, match=f"base mesh.*{mesh}"):
            check_file(path, BUNDLED)


def test_a_skeleton_for_another_mesh_is_noticed_anywhere(tmp_path):
    rig = json.loads(SIMPLE_RIG.read_text())
    rig["joints"] = {}
    for index, (name, bone) in enumerate(rig["bones"].items()):
        bone.update(head=f"{name} head", tail=f"{name} tail")
        rig["joints"] |= {bone["head"]: [index * 2711 % 13000], bone["tail"]: [index]}
    assert "another base mesh" in told(check_file, write(tmp_path / "a.mhskel", rig))[1]
    assert not told(check_file, SIMPLE_RIG)[1]


def test_an_empty_target_is_named_unless_makehumans_own_is_empty(tmp_path):
    assert "moves no vertex" in told(check_file, write(tmp_path / "ears.target", "# nothing"))[1]
    average = write(tmp_path / "universal-male-old-averagemuscle-averageweight.target", "")
    assert not told(check_file, average)[1]


def test_arkit_weights_end_at_one(tmp_path):
    path = write(tmp_path / "a.json", {"face_units": {"jawOpen": 25, "cheekPuff": 0.5}})
    expression, warnings = told(lambda file, _: read_expression(file), path)
    assert expression.units == {"jawOpen": 1, "cheekPuff": 0.5} and "jawOpen 25" in warnings


def test_a_mistyped_folder_is_called_missing(tmp_path):
    with pytest.raises(FileError, match="no such file or folder"):
        check_file(tmp_path / "asets", BUNDLED)


@pytest.mark.parametrize(
    ("rig", "has", "lacks", "is_exact"),
    [
        ("game_engine_with_breast", "thigh_l", "jaw", False),
        ("mixamo_unity", "mixamorig:LeftUpLeg", "jaw", False),
        ("default_no_toes", "jaw", "toe2-1.L", True),
    ],
)
def test_a_presets_rig_keeps_its_family(tmp_path, rig, has, lacks, is_exact):
    character, warnings = told(load_character, preset(tmp_path, rig=rig))
    assert has in character.rig.weights.used_names() and lacks not in character.rig.skeleton.parents
    assert not warnings if is_exact else f"{rig} is not bundled" in warnings


@pytest.mark.parametrize(
    ("rig", "file", "weights"),
    [
        ("mixamo_unity", "standard/rig.mixamo_unity.json", "standard/weights.mixamo_unity.json"),
        ("custom.mine", "mine.json", "weights.mine.json"),
    ],
)
def test_a_presets_rig_comes_from_the_library(tmp_path, rig, file, weights):
    write(tmp_path / "rigs" / weights, {"weights": {"Head": [[5, 1]]}})
    shutil.copy(bundled.rig("cmu_mb"), tmp_path / "rigs" / file)
    character, warnings = told(load_character, preset(tmp_path, rig=rig))
    assert not warnings and character.rig.path == tmp_path / "rigs" / file
    assert dense(character.rig.weights, ["Head"], np.array([5, 6])).ravel().tolist() == [1, 0]


@pytest.mark.parametrize("file", ["quad.mhw", "QUAD.game_engine.mhw"])
def test_weights_beside_an_asset_count_where_they_reach(tmp_path, file):
    path = quad_asset(tmp_path)
    write(tmp_path / file, {"weights": {"hand_l": [[0, 0.5], [1, 1]], "flap": [[1, 1], [2, 1]], "mhmask-a": [[0, 1]]}})
    write(tmp_path / "quad.force.mhw", "{}")
    asset, warnings = told(load_asset, path)
    assert dense(asset.weights, ["hand_l"], np.arange(4)).ravel().tolist() == [1, 1, 0, 0]
    assert np.allclose(np.bincount(asset.weights.vertex, asset.weights.weight), 1, atol=1e-3)
    assert "root" not in asset.weights.used_names()
    assert all(name in warnings for name in ("flap", "mhmask-a", "quad.force.mhw"))


def test_weights_for_a_sub_rig_are_left_alone(tmp_path):
    write(tmp_path / "quad.mhw", {"weights": {"head": [[0, 0.1]], "flap": [[0, 0.9]]}})
    write(tmp_path / "quad.mpfbskel", "{}")
    with collecting() as report:
        assert load_asset(quad_asset(tmp_path), BUNDLED).weights is None
    assert not report.warnings and "quad.mpfbskel" in report.notes[0]


def test_a_compiled_asset_of_makehuman_2_needs_no_other_file(tmp_path):
    write(tmp_path / "proxy/hm08/fan/fan.mhbin", mhbin_bytes())
    character, warnings = told(load_character, write(tmp_path / "models/hm08/a.mhm", "version v2.0.1\nproxy Other 7"))
    (asset,) = character.assets
    assert not warnings and (asset.kind, asset.stated.z_depth) == ("proxymeshes", 30)
    assert asset.topology.corners.tolist() == [0, 1, 2, 0, 2, 3]
    assert asset.topology.uvs[[0, 3]].tolist() == [[0, 1], [0.5, 0.75]]
    assert asset.stated.binding.vertices[:, 0].tolist() == [10, 20, 30, 40] and len(asset.stated.binding.gauges) == 3
    with pytest.raises(FileError, match="mh2bot"):
        load_asset(write(tmp_path / "horn.mhbin", mhbin_bytes("mh2bot")), BUNDLED)
