import json
import os
import re
import shlex
import shutil
import subprocess
import sys

import bpy
import pytest
from samples import EXAMPLES, LIBRARY, ROOT
from scenes import ops, rigged

import mh_importer
from mh_importer import cli, operations
from mh_importer.ui.library_index import library_index, name_lines

SCRIPTING = (ROOT / "docs/scripting.md").read_text("utf-8")


def test_every_operator_and_option_has_a_tooltip_and_is_documented():
    for name in dir(ops):
        rna = getattr(ops, name).get_rna_type()
        assert rna.description and f"`{name}`" in SCRIPTING, name
        assert all(each.description or each.is_hidden for each in rna.properties[1:]), name


def test_a_disabled_button_says_why():
    with pytest.raises(RuntimeError, match="Click a MakeHuman character"):
        ops.refit()
    rigged("cmu_mb")
    with pytest.raises(RuntimeError, match="no face bones"):
        ops.key_expression()


def test_the_browser_filters_by_kind_name_and_tag(monkeypatch):
    monkeypatch.setenv("MH_IMPORTER_PATH", str(LIBRARY))
    ops.scan_library()
    asked = (("CLOTHES", "example"), ("CLOTHES", "SH example"), ("EXPRESSIONS", "happy"))
    found = [[entry.name for entry in library_index.pages(*each)[0]] for each in asked]
    assert found == [["shirt", "socks", "trousers"], ["shirt"], ["Happy", "Smile"]]
    assert len({tuple(name_lines(entry.name, 15)) for page in library_index.pages("SKINS", "") for entry in page}) == 25


def test_disabling_leaves_nothing_behind():
    mh_importer.unregister()
    handlers = [
        handler
        for name in ("depsgraph_update_post", "load_post", "undo_post", "redo_post")
        for handler in getattr(bpy.app.handlers, name)
    ]
    entries = bpy.types.TOPBAR_MT_file_import.draw._draw_funcs
    assert not [function for function in (*handlers, *entries) if "mh_importer" in function.__module__]
    assert not dir(ops) and not [name for name in dir(bpy.types) if name.startswith("MH_IMPORTER")]
    assert not [name for kind in (bpy.types.Object, bpy.types.WindowManager) for name in dir(kind) if name[:3] == "mh_"]


@pytest.mark.skipif(bool(bpy.app.binary_path), reason="needs Blender as a module")
def test_enabling_loads_none_of_the_maths():
    code = """import os, sys, bpy, mh_importer
mh_importer.register()
bpy.context.scene.frame_set(2)
bpy.data.objects["Cube"].keyframe_insert("location")
bpy.context.view_layer.update()
os._exit("mh_importer.core.common.arrays" in sys.modules)"""
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True, timeout=120)


def test_posing_does_not_look_at_every_person(monkeypatch):
    _, rig = rigged()
    bpy.context.view_layer.update()
    looks = []
    monkeypatch.setattr(operations.scene_changes, "mesh_states", lambda: looks.append(True) or {})
    rig.pose.bones["root"].location.x = 1
    bpy.context.view_layer.update()
    assert not looks
    rig.children[0].hide_render = True
    bpy.context.view_layer.update()
    assert looks


@pytest.mark.parametrize("code", re.findall(r"```python\n(.*?)```", SCRIPTING, re.DOTALL), ids=lambda code: code[:30])
def test_the_manuals_scripts_run(tmp_path, monkeypatch, code):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert any(obj.type == "MESH" for obj in bpy.data.objects)


@pytest.mark.parametrize("command", re.findall(r"^mh-import (.*)", SCRIPTING, re.MULTILINE))
def test_the_manuals_commands_run(tmp_path, monkeypatch, command):
    if "--jobs" in command and bpy.app.binary_path:
        pytest.skip("needs Blender as a module")
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    assert cli.run(shlex.split(command)) == 0


@pytest.mark.skipif(
    not shutil.which("parallel") or bool(bpy.app.binary_path), reason="needs GNU parallel, and the module"
)
def test_the_manuals_farm_makes_each_person_once(tmp_path):
    (line,) = re.findall(r"^seq .*", SCRIPTING, re.MULTILINE)
    line = line.replace("mh-import", f"{sys.executable} -m mh_importer")
    subprocess.run(line, shell=True, check=True, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(ROOT)}, timeout=300)
    reports = [json.loads(path.read_text()) for path in tmp_path.glob("crowd/report-*.json")]
    assert sorted(each["seed"] for report in reports for each in report["characters"]) == [1, 2, 3, 4, 5, 6]
    assert len(list(tmp_path.glob("crowd/*.mhm"))) == 6


def test_the_manuals_links_lead_somewhere():
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            headings = re.findall("^#+ (.*)", (page.parent / (file or page.name)).read_text("utf-8"), re.MULTILINE)
            assert anchor in ["", *(re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings)], (
                page,
                file,
            )
