import json
import os
from pathlib import Path

import pytest
from samples import LIBRARY, NECK_WEIGHTS, ROBIN, SHIRT, SIMPLE_RIG, SMILE, write


def python(blender, code):
    return blender("-b", "--python-exit-code", "1", "--python-expr", f"import bpy; ops = bpy.ops.mh_importer\n{code}")


def test_the_zip_is_valid(blender, extension_zip):
    assert "Success" in blender("--command", "extension", "validate", extension_zip)


def test_enabling_loads_no_data(blender):
    assert "loaded: False" in python(
        blender, "import sys; print('loaded:', any('core.model.bundled' in m for m in sys.modules))"
    )


def test_the_four_importers_work_in_the_background(blender):
    files = {"mhskel": SIMPLE_RIG, "mhw": NECK_WEIGHTS, "mhclo": SHIRT, "mhpose": SMILE}
    code = "bpy.ops.wm.read_homefile(use_empty=True)\n"
    code += "".join(f"ops.import_{kind}(filepath={str(path)!r})\n" for kind, path in files.items())
    output = python(
        blender, code + "print(bpy.data.objects['shirt'].parent.pose.bones['levator03.L'].matrix_basis.is_identity)"
    )
    assert "Fitted shirt" in output and "\nFalse\n" in output


def test_a_folder_in_the_preferences_is_remembered_and_searched(blender, tmp_path):
    python(blender, f"ops.add_library_folder(directory={str(LIBRARY)!r}); bpy.ops.wm.save_userpref()")
    character = write(tmp_path / "models/a.mhm", ROBIN.read_text())
    code = (
        f"ops.import_mhm(filepath={str(character)!r}); ops.remove_library_folder(index=0); bpy.ops.wm.save_userpref()"
    )
    assert "Imported Robin with 7 assets" in python(blender, code)


def test_removing_a_folder_that_is_not_listed_is_refused(blender):
    code = "try: ops.remove_library_folder(index=7)\nexcept RuntimeError as error: print(error)"
    assert "no library folder with the index 7" in python(blender, code)


def test_the_command_writes_a_file_and_tells_failure(blender, tmp_path):
    blender("-b", "--command", "mh_import", ROBIN, "--face-shapes", "-o", tmp_path / "a.glb")
    assert (tmp_path / "a.glb").read_bytes()[:4] == b"glTF"
    assert "gone.mhm" in blender("-b", "--command", "mh_import", "gone.mhm", "-o", tmp_path / "b.glb", status=1)


def test_the_command_runs_a_batch(blender, tmp_path):
    bad = write(tmp_path / "bad.mhm", "")
    blender("-b", "--command", "mh_import", bad, ROBIN, "-o", tmp_path / "out", "--format", "fbx", "-j", "2", status=1)
    report = json.loads((tmp_path / "out/report.json").read_text())
    assert (report["ok"], report["failed"]) == (1, 1) and (tmp_path / "out/robin.fbx").exists()


@pytest.mark.skipif("DISPLAY" not in os.environ, reason="needs a display, such as xvfb-run's")
def test_the_window_draws_everything_and_undoes_everything(blender):
    output = blender("--python", Path(__file__).with_name("in_window.py"))
    assert "Traceback" not in output and "rna_ui" not in output and "The window passed" in output, output


@pytest.mark.skipif("DISPLAY" not in os.environ, reason="needs a display, such as xvfb-run's")
def test_the_download_leaves_the_window_alive_and_esc_stops_it(blender):
    script = Path(__file__).with_name("download_in_window.py")
    output = blender("--online-mode", "--enable-event-simulate", "--python", script)
    assert "Traceback" not in output and "The download passed" in output, output


@pytest.mark.skipif("DISPLAY" not in os.environ, reason="needs a display, such as xvfb-run's")
def test_a_shot_survives_quitting_and_appending(blender, tmp_path):
    for stage in ("make", "reopen"):
        output = blender("-y", "--python", Path(__file__).with_name("shot_in_window.py"), "--", stage, tmp_path)
        assert "Traceback" not in output and f"{stage} passed" in output, output
