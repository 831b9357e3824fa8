import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import bpy
import numpy as np
import pytest
from samples import ROBIN, ROOT, SHIRT, SIMPLE_RIG, SMILE, quad_asset, write
from scenes import ops, reshape

from mh_importer import cli
from mh_importer.cli import stopping

# Its workers are the Python module, or an installed extension, which tests/program covers.
needs_module = pytest.mark.skipif(bool(bpy.app.binary_path), reason="needs Blender as a module")


def run(*arguments):
    return cli.run([str(argument) for argument in arguments])


def test_files_in_any_order_make_a_blend_that_stands_alone(tmp_path):
    assert run(SMILE, SHIRT.parents[2] / "eyes/eyes/eyes.mhclo", "-o", tmp_path / "new/a.blend", SIMPLE_RIG) == 0
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "new/a.blend"))
    assert sorted(bpy.data.objects.keys()) == ["Human", "Human Rig", "eyes"]
    assert bpy.data.images["iris.png"].packed_file and bpy.data.objects["Human"].mh_face.LeftCheekUp == 0.5
    reshape(bpy.data.objects["Human"])
    assert ops.refit() == {"FINISHED"}
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["a.blend"]


def test_rig_and_face_shapes(tmp_path):
    assert run(ROBIN, "--rig", "mixamo", "--face-shapes", "-o", tmp_path / "a.GLB") == 0
    assert "mixamorig:Hips" in bpy.data.armatures[0].bones and (tmp_path / "a.GLB").read_bytes()[:4] == b"glTF"


def test_a_preview_shows_the_character(tmp_path, monkeypatch):
    monkeypatch.setattr("mh_importer.operations.exports._PICTURE_SIZE", (60, 90))
    assert run(ROBIN, "-o", tmp_path / "#1.png") == 0
    red, green, blue, _ = np.reshape(bpy.data.images.load(str(tmp_path / "#1.png")).pixels, (90, 60, 4))[58, 30]
    assert green > 1.3 * max(red, blue)  # the shirt


def test_strict_fails_on_a_warning_and_writes_nothing(tmp_path, capsys):
    asset, output = quad_asset(tmp_path, "material gone.mhmat"), tmp_path / "a.obj"
    assert run(asset, "--strict", "-o", output) == 1 and not output.exists()
    assert "gone.mhmat" in capsys.readouterr().err
    assert run(asset, "-o", output) == 0 and output.exists()


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([ROBIN], 2, "-o OUT is required"),
        ([ROBIN, "-o", "a.stl"], 2, "must end in"),
        ([ROBIN, ROBIN, "-o", "a.glb"], 2, "need a folder"),
        ([ROBIN, "-o", "a.glb", "--library", "gone"], 2, "no folder"),
        ([ROBIN, "-o", "a.glb", "--rig", "gone"], 1, "The rig gone"),
        (["a.txt", "-o", "a.glb"], 1, "a.txt: this kind of file"),
        ([SHIRT, "-o", ROBIN / "a.glb"], 1, "cannot be written"),
    ],
)
def test_mistakes_are_explained(tmp_path, monkeypatch, capsys, arguments, status, message):
    monkeypatch.chdir(tmp_path)
    assert run(*arguments) == status and message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@needs_module
@pytest.mark.skipif(bpy.app.version < (4, 5), reason="that module crashes at exit after registering any operator")
def test_a_script_that_uses_the_module_exits_cleanly():
    code = "import bpy, mh_importer; mh_importer.register(); bpy.ops.mh_importer.add_body()"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, timeout=120).returncode == 0


@needs_module
def test_a_batch_goes_on_after_a_bad_file_and_can_be_resumed(tmp_path):
    for name in ("a/same.mhm", "b/same.mhm"):
        write(tmp_path / "in" / name, "version v1.2.0\nname ../../escaped\n")
    bad, out = write(tmp_path / "in/bad.mhm", "modifier x y\n"), tmp_path / "out"
    arguments = [tmp_path / "in", SHIRT, "-o", out, "--format", "obj", "--jobs", 2, "--skip-existing"]

    def statuses():
        return [entry["status"] for entry in json.loads((out / "report.json").read_text())["characters"]]

    assert run(*arguments) == 1 and statuses() == ["ok", "ok", "failed"]
    write(bad, "version v1.2.0\n")
    assert run(*arguments) == 0 and statuses() == ["skipped", "skipped", "ok"]
    assert len(list(out.glob("*.obj"))) == 3 and "o shirt" in (out / "bad.obj").read_text()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in", "out"] and not list(out.glob(".*"))


def command(*arguments):
    return [sys.executable, "-m", "mh_importer", *map(str, arguments)]


@needs_module
def test_only_its_own_lines_are_printed_in_any_encoding(tmp_path):
    person = write(tmp_path / "a.mhm", "version v1.2.0\nname \u82b1\x1b[31m\n")

    def output(*more):
        environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
        done = subprocess.run(
            command(person, "-o", tmp_path / "a.glb", *more), cwd=ROOT, env=environment, capture_output=True
        )
        assert done.returncode == 0
        return done.stdout + done.stderr

    assert b"INFO" not in (quiet := output()) and b"\x1b" not in quiet and b"\\u82b1" in quiet
    assert b"INFO" in output("--verbose")


def test_an_option_without_effect_is_named(tmp_path, capsys):
    assert run(SHIRT, "-o", tmp_path / "a.obj", "-j2", "--max-weights=4", "--seed", 3) == 0
    assert re.findall("warning: (--\\S+) has no effect", capsys.readouterr().err) == [
        "--seed",
        "--jobs",
        "--max-weights",
    ]
    assert run("--version") == 0 and re.fullmatch(r"mh-import \d+\.\d+\.\d+\n", capsys.readouterr().out)


def test_a_single_output_can_be_skipped_and_reported(tmp_path):
    kept = write(tmp_path / "a.glb", "mine")
    write(tmp_path / "r.json", json.dumps({"characters": [{"output": "a.glb", "counts": {"meshes": 2}}]}))
    assert run(ROBIN, "-o", kept, "--skip-existing", "--report", tmp_path / "r.json") == 0
    assert kept.read_text() == "mine" and json.loads((tmp_path / "r.json").read_text())["skipped"] == 1
    assert json.loads((tmp_path / "r.json").read_text())["characters"][0]["counts"] == {"meshes": 2}


@needs_module
def test_random_people_keep_their_labels_when_a_batch_is_resumed(tmp_path):
    for count in (1, 2):
        assert (
            run(
                "--random",
                count,
                "--seed",
                8,
                "--range",
                "age=30:31",
                "-o",
                tmp_path,
                "--format",
                "mhm",
                "--skip-existing",
            )
            == 0
        )
    entries = json.loads((tmp_path / "report.json").read_text())["characters"]
    assert [(each["seed"], each["status"]) for each in entries] == [(8, "skipped"), (9, "ok")]
    for entry in entries:
        age = entry["values"]["modifiers"]["macrodetails/Age"]
        assert 30 <= entry["values"]["years"] <= 31 and f"Age {age:.6f}" in Path(entry["output"]).read_text()


@needs_module
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_stopped_batch_reports_and_leaves_no_litter(tmp_path, number):
    out, scratch = tmp_path / "out", tmp_path / "scratch"
    scratch.mkdir()
    with subprocess.Popen(
        command("--random", 30, "-o", out, "-j", 2),
        cwd=ROOT,
        env=os.environ | {"TMPDIR": str(scratch)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as batch:
        while batch.poll() is None and not (len(list(out.glob("*.glb"))) > 2 and any(out.glob(".*"))):
            time.sleep(0.01)
        batch.send_signal(number)
    report = json.loads((out / "report.json").read_text())
    assert batch.returncode == 128 + number and report["ok"] and report["unfinished"] and not report["failed"]
    assert not list(out.glob(".*")) and not list(scratch.iterdir())


def test_a_closed_pipe_is_an_error_and_not_the_end():
    """Blender's program leaves SIGPIPE deadly, and a batch writes to workers that may have crashed."""
    reader, writer = os.pipe()
    os.close(reader)
    before = signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    with stopping.stoppable(), pytest.raises(BrokenPipeError):
        os.write(writer, b"job")
    os.close(writer)
    assert signal.signal(signal.SIGPIPE, before or signal.SIG_DFL) == signal.SIG_DFL
