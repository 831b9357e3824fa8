import numpy as np
import pytest
from samples import BUNDLED, ROBIN, SHIRT, compiled_twin, write

from mh_importer.core.characters.saved import load_character
from mh_importer.core.common.errors import FileError
from mh_importer.core.common.report import collecting
from mh_importer.core.formats.mhm import read_mhm
from mh_importer.core.model import bundled
from mh_importer.core.model.shape import body_shape


def offsets(name):
    target, dense = bundled.target(name), np.zeros((19158, 3))
    dense[target.vertices] = target.offsets
    return dense


def load(path):
    with collecting() as report:
        character = load_character(path, BUNDLED.around(path))
    return character, report.warnings


def test_extreme_macros_are_single_targets():
    macros = {"Gender": 7, "Age": 1, "African": 0.5, "Asian": 0, "Caucasian": 0, "Muscle": 1, "Height": 0}
    names = ("african-male-old", "universal-male-old-maxmuscle-averageweight")
    names += ("height/male-old-maxmuscle-averageweight-minheight",)
    expected = bundled.base_mesh().points + sum(offsets(f"macrodetails/{name}") for name in names)
    assert np.allclose(
        body_shape({f"macrodetails/{name}": value for name, value in macros.items()}).points, expected, atol=1e-5
    )


@pytest.mark.parametrize(("value", "target", "weight"), [(-0.25, "decr", 0.25), (3, "incr", 1)])
def test_a_two_sided_modifier(value, target, weight):
    change = body_shape({"nose/nose-hump-decr|incr": value}).points - body_shape({}).points
    assert np.allclose(change, offsets(f"nose/nose-hump-{target}") * weight, atol=1e-6)


def test_the_example_loads_whole():
    character, warnings = load(ROBIN)
    assert (len(character.assets), warnings) == (7, [])
    assert [asset.material.name for asset in character.assets if asset.stated.name == "shirt"] == ["green_shirt"]


def test_all_that_is_missing_is_one_warning(examples):
    lines = "modifier no/such 1\nclothes My Coat 1234\npose gone.bvh\nskinMaterial skins/gone.mhmat\n"
    character, warnings = load(write(examples / "robin.mhm", ROBIN.read_text() + lines))
    assert len(character.assets) == 7 and len(warnings) == 1
    assert all(word in warnings[0] for word in ("no/such", "My Coat", "gone.bvh", "gone.mhmat", str(examples)))


def test_lookup_is_by_uuid_and_then_by_name(examples):
    uuid = read_mhm(ROBIN).worn[4].uuid
    path = write(examples / "a.mhm", f"version v1.1.1\ntags A;b\nclothes socks {uuid}\nclothes TROUSERS 0-0\n")
    character, _ = load(path)
    assert (character.stated.name, [asset.stated.name for asset in character.assets]) == ("A", ["shirt", "trousers"])


def test_one_broken_asset_hides_no_other(examples):
    write(examples / "clothes/a/shirt.mhclo", b"\0\1\2\0")
    write(examples / "clothes/a/a.mhpxy", "no archive")
    (examples / "clothes/socks/socks.obj").unlink()
    character, warnings = load(examples / "robin.mhm")
    assert len(character.assets) == 6 and "socks.obj" in warnings[0]


def test_a_compiled_asset_is_found_without_its_text(examples):
    compiled_twin(SHIRT, examples / "clothes/shirt")
    (examples / "clothes/shirt/shirt.mhclo").unlink()
    assert "shirt.mhpxy" in [asset.path.name for asset in load(examples / "robin.mhm")[0].assets]


def test_version_1_0_by_rule_and_by_table(examples):
    lines = "macro Gender 1\nface head-scale-vert-more-less -0.5\nface nose-old-up-down 0.5\n"
    path = write(examples / "old.mhm", f"version v1.0.2\n{lines}")
    by_rule = {"macrodetails/Gender": 1, "head/head-scale-vert-decr|incr": 0.5}
    character, warnings = load(path)
    assert np.allclose(character.shape.points, body_shape(by_rule).points) and "nose-old" in warnings[0]
    write(
        examples / "modifiers/mh_1-0_modifier_mapping.csv",
        "old,new,Invert\nnose/nose-old-up|down,nose/nose-base-down|up,TRUE",
    )
    assert np.allclose(load(path)[0].shape.points, body_shape(by_rule | {"nose/nose-base-down|up": -0.5}).points)


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "empty"), ("version v2.0\nbasemesh mh2bot\n", "line 2.*mh2bot"), ("modifier a/b x\n", "line 1.*'x'")],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(FileError, match=message):
        read_mhm(write(tmp_path / "a.mhm", text))
