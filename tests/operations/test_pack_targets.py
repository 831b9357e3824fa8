"""A pack's `targets` folder, of which MPFB makes sliders."""

import gzip
import zipfile

import pytest
from samples import EARS, write
from scenes import distance, load, new_body, ops, points

from mh_importer.operations.slider_list import slider_rows
from mh_importer.operations.sliders import body_values_of
from mh_importer.scene.character.characters import character_of
from mh_importer.ui.library_index import library_index

SLIDERS = ["ears/elf_ears", "targets/custom/packed", "targets/loose"]


@pytest.fixture(autouse=True)
def installed(tmp_path, monkeypatch, empty_scene):
    monkeypatch.setattr("mh_importer.operations.downloads.install_library", lambda: tmp_path / "library")
    monkeypatch.setenv("MH_IMPORTER_PATH", str(tmp_path / "library"))
    with zipfile.ZipFile(tmp_path / "pack.zip", "w") as archive:
        for name in ("ears/elf_ears", "loose", "nose/nose-scale-horiz-incr"):
            archive.write(EARS, f"targets/{name}.target")
        archive.writestr("targets/custom/packed.target.gz", gzip.compress(EARS.read_bytes()))
    ops.install_pack(filepath=str(tmp_path / "pack.zip"))
    ops.scan_library()
    yield
    library_index.clear()


def custom_sliders(body):
    rows = slider_rows(body_values_of(character_of(body)), library_index.targets, "", is_symmetric=True)
    return [row.slider.name for row in rows.get("Custom", [])]


def test_each_target_that_is_not_bundled_gets_a_slider():
    assert custom_sliders(new_body()) == SLIDERS


@pytest.mark.parametrize("slider", SLIDERS)
def test_a_preset_sets_the_slider_and_saving_keeps_it(tmp_path, said, slider):
    plain = points(new_body())
    preset = {"phenotype": {}, "targets": [{"target": slider.rpartition("/")[2], "value": 1}]}
    body = imported_body(write(tmp_path / "models/human.elf.json", preset))
    shaped = points(body)
    ops.set_modifier(name=slider, value=1)
    assert distance(shaped, plain) > 5 and distance(points(body), shaped) < 0.01
    assert custom_sliders(body) == SLIDERS

    ops.export_mhm(filepath=str(tmp_path / "models/elf.mhm"))
    assert said["WARNING"] == [f"MakeHuman itself has no sliders for these, and skips them: {slider}."]
    assert distance(points(imported_body(tmp_path / "models/elf.mhm")), shaped) < 0.01


def imported_body(path):
    return next(obj for obj in load(ops.import_mhm, path) if obj.type == "MESH")
