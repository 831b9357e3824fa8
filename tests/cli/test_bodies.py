"""Modifiers and measurements on the command line, and the .mhm that it writes without Blender."""

import json
import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest
from samples import ROBIN, ROOT, SHIRT, SIMPLE_RIG, SMILE, WAVE, write

import mh_importer
from mh_importer import cli, operations
from mh_importer.cli import jobs
from mh_importer.cli.arguments import parse
from mh_importer.core.common.report import collecting

DATA = ROOT / "mh_importer/data"
HAIR = DATA / "hair/afro01/afro01.mhclo"
IRIS = DATA / "eyes/materials/blue.mhmat"
needs_module = pytest.mark.skipif(bool(bpy.app.binary_path), reason="needs a plain Python")


def run(*arguments):
    return cli.run([str(argument) for argument in arguments])


def job_of(*arguments):
    options = parse([str(argument) for argument in arguments], "mh-import")
    return options.job(options.files, options.output, options.seed if options.random else None)


@pytest.mark.parametrize(
    "arguments",
    [
        [ROBIN, WAVE, SMILE, "--rig", "mixamo"],
        [SHIRT, DATA / "skins/young_caucasian_female/young_caucasian_female.mhmat"],
        [SIMPLE_RIG, "--modifier", "macrodetails/Asian=1", "--modifier", "asym/asym-eye-1-l|r=-1", "--rest-pose", "t"],
        [HAIR, IRIS, SIMPLE_RIG, "--random", 1, "--rig", "game_engine", "--modifier", "macrodetails/Age=0.7"],
    ],
)
def test_a_mhm_is_what_the_scene_would_save(tmp_path, arguments):
    job = job_of(*arguments, "-o", tmp_path / "a.mhm")
    outcome = jobs.convert(job)
    with collecting() as report:
        labels = jobs._build_in_scene(job)
        operations.exports.export_mhm(tmp_path / "b.mhm", operations.libraries.user_library())
    assert (tmp_path / "a.mhm").read_text() == (tmp_path / "b.mhm").read_text()
    assert outcome.values == labels.values and set(outcome.warnings) <= set(report.warnings)
    assert ("cannot hold" in str(outcome.warnings)) == ("cannot hold" in str(report.warnings))
    assert outcome.measurements == pytest.approx(labels.measurements, rel=1e-3)


def test_a_measured_body_with_no_file_goes_into_a_scene(tmp_path):
    report = tmp_path / "r.json"
    assert run("--measurement", "height=1.9", "--rig", "cmu_mb", "-o", tmp_path / "a.blend", "--report", report) == 0
    heights = [vertex.co.z for vertex in bpy.data.objects["Human"].data.vertices[:13380]]
    assert (min(heights), max(heights)) == pytest.approx((0, 1.9), abs=0.005)
    (entry,) = json.loads(report.read_text())["characters"]
    assert entry["input"] is None and entry["measurements"]["height"] == pytest.approx(1.9, abs=0.005)


@needs_module
def test_a_batch_of_mhm_files_needs_no_blender(tmp_path, monkeypatch):
    write(tmp_path / "site/sitecustomize.py", "import sys; sys.modules.update(bpy=None, mathutils=None, bmesh=None)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))

    def without_blender(*arguments):
        command = [sys.executable, "-m", "mh_importer", *map(str, arguments), "-o", str(tmp_path / "out")]
        return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)

    options = ["--population", "real", "--range", "age=30:40", "--measurement", "waist=0.9", "--skip-existing"]
    for count in (1, 2):
        assert without_blender("--random", count, *options, "--format", "mhm").returncode == 0
    entries = json.loads((tmp_path / "out/report.json").read_text())["characters"]
    assert [entry["status"] for entry in entries] == ["skipped", "ok"]
    for entry in entries:
        saved = mh_importer.load(Path(entry["output"]))
        assert saved.measurements == pytest.approx(entry["measurements"], rel=1e-3)
        assert saved.measurements["waist"] == pytest.approx(0.9, abs=0.005)
        assert saved.modifiers == pytest.approx(entry["values"]["modifiers"], abs=1e-5)
    same = mh_importer.load(seed=2, population="real", ranges={"age": (30, 40)}, measurements={"waist": 0.9})
    assert np.allclose(same.meshes["body"].rest_points, saved.meshes["body"].rest_points, atol=1e-4)
    assert "Only a .mhm can be written without Blender" in without_blender(ROBIN).stderr


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--modifier", "macrodetails/Age"], 2, "not a name and a number"),
        (["--modifier", "macrodetails/Age=30"], 2, "from 0 to 1"),
        (["--modifier", "macrodetails/Aeg=1"], 1, "The nearest is macrodetails/Age"),
        (["--modifier", "macrodetails/Age=1", "--check"], 2, "needs a FILE"),
        (["--measurement", "height=158"], 2, "give 1.58 m"),
        (["--measurement", "height=2.9", "--strict"], 1, "The nearest has height"),
        (["--random", 1, "--population", "elves"], 2, "invalid choice"),
    ],
)
def test_mistakes_are_explained(tmp_path, capsys, arguments, status, message):
    assert run(*arguments, "-o", tmp_path / "a.mhm") == status and message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
