"""What is saved for MakeHuman loads there and means the same, or a warning says what will not."""

from dataclasses import replace

import bpy
import pytest
from mathutils import Quaternion
from samples import LIBRARY, SMILE, quad_asset, write
from scenes import activate, distance, load, new_body, ops, points, rigged, robin

from mh_importer.scene.blender.transaction import transaction
from mh_importer.scene.storage import stored
from mh_importer.scene.storage.records import ShapeRecord


def saved_mhm(folder):
    ops.export_mhm(filepath=str(folder / "saved.mhm"))
    return (folder / "saved.mhm").read_text()


def keywords(path):
    return dict(line.split(maxsplit=1) for line in path.read_text().splitlines() if " " in line)


@pytest.mark.parametrize(("segments", "is_too_many"), [(32, False), (300, True)])
def test_an_asset_states_its_most_faces_at_a_vertex(tmp_path, said, segments, is_too_many):
    new_body()
    bpy.ops.mesh.primitive_uv_sphere_add(segments=segments, ring_count=3, radius=0.1, location=(0, 0, 1.65))
    ops.wear_mesh(rigid=True)
    ops.export_mhclo(filepath=str(tmp_path / "ball.mhclo"))
    assert keywords(tmp_path / "ball.mhclo")["max_pole"] == str(segments)
    assert any("300 faces" in warning for warning in said["WARNING"]) == is_too_many


def test_a_saved_material_has_each_programs_keys(tmp_path, said):
    write(tmp_path / "a.png", (LIBRARY / "eyes/eyes/iris.png").read_bytes())
    maps = "".join(f"{name}mapTexture a.png\n" for name in ("ao", "normal", "opacity", "roughness", "transmission"))
    write(tmp_path / "a.mhmat", f"metallic 1\nemissiveColor 1 0 0\nnormalmapIntensity 0.5\n{maps}")
    new_body()
    activate(load(ops.import_mhclo, quad_asset(tmp_path, "material a.mhmat"))[0])
    ops.export_mhclo(filepath=str(tmp_path / "out/b.mhclo"))
    saved = keywords(tmp_path / "out/b.mhmat")
    assert (float(saved["metallicFactor"]), float(saved["normalmapIntensity"])) == (1, 0.5)
    assert saved["emissiveColor"] == "1.0000 0.0000 0.0000" and saved["transparent"] == "True"
    assert saved["opacitymapTexture"] == saved["transparencymapTexture"] and "aomapTexture" in saved
    assert all(name in " ".join(said["WARNING"]) for name in ("Transmission", "Roughness"))


def test_a_target_from_beside_the_character_is_no_sculpting(tmp_path, said):
    robin()
    said["WARNING"].clear()
    assert "custom/pointed_ears 0.5" in saved_mhm(tmp_path) and not said["WARNING"]


def test_a_lost_target_is_named(tmp_path, said):
    target = write(tmp_path / "horn.target", "881 0 0.3 0")
    load(ops.import_mhm, write(tmp_path / "a.mhm", "modifier custom/horn 1"))
    target.unlink()
    saved_mhm(tmp_path)
    assert "custom/horn" in said["WARNING"][-1] and "sculpting" not in said["WARNING"][-1]


def test_what_makehuman_skips_is_named(tmp_path, said, monkeypatch):
    monkeypatch.setenv("MH_IMPORTER_PATH", str(tmp_path))
    write(tmp_path / "custom/big ears.target", "100 0.1 0 0")
    new_body()
    ops.set_modifier(name="custom/big ears", value=1)
    load(ops.import_mhmat, write(tmp_path / "skins/my skin.mhmat", "name skin"))
    load(ops.import_mhclo, quad_asset(tmp_path / "hair/a"), quad_asset(tmp_path / "hair/b", "uuid 1"))
    saved_mhm(tmp_path)
    assert all(words in " ".join(said["WARNING"]) for words in ("big ears", "my skin", "uuids", "one asset as hair"))


@pytest.mark.parametrize("is_old_file", [False, True])
def test_a_presets_custom_target_is_on_its_slider(tmp_path, monkeypatch, is_old_file):
    monkeypatch.setenv("MH_IMPORTER_PATH", str(tmp_path))
    write(tmp_path / "custom/head/horn.target", "881 0 0.3 0")
    preset = {"phenotype": {}, "targets": [{"target": "horn", "value": 1}]}
    load(ops.import_mhm, write(tmp_path / "human.a.json", preset))
    body = bpy.context.object
    if is_old_file:
        shape = stored.read(body.data, ShapeRecord)
        values = {name.replace("custom/head-", ""): value for name, value in shape.values.items()}
        with transaction():
            stored.write(body.data, replace(shape, values=values))
    before = points(body)
    assert "modifier custom/head-horn 1.0" in saved_mhm(tmp_path)
    ops.set_modifier(name="custom/head-horn", value=1)
    assert distance(points(body), before) < 0.001


def test_an_expression_names_bones_that_were_turned_by_hand(tmp_path, said):
    _, rig = rigged()
    load(ops.import_mhpose, SMILE)
    said["WARNING"].clear()
    ops.export_mhpose(filepath=str(tmp_path / "a.mhpose"))
    assert not said["WARNING"]
    rig.pose.bones["jaw"].rotation_quaternion = Quaternion((0, 0.3, 0))
    ops.export_mhpose(filepath=str(tmp_path / "a.mhpose"))
    assert "jaw" in said["WARNING"][-1]
