import ast
import subprocess
import sys
import tomllib

import pytest
from samples import EXAMPLES, ROOT, quad_asset

PACKAGE = ROOT / "mh_importer"
MAY_IMPORT = {
    "core": {"core"},
    "scene": {"core", "scene"},
    "api": {"core", "scene", "api"},
    "cli": {"core", "api", "cli"},
    "ui": {"core", "api", "cli", "ui"},
}
BLENDER = {"bpy", "bpy_extras", "bmesh", "mathutils"}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_are_relative_and_point_down(layer):
    allowed = {*sys.stdlib_module_names, "numpy", *(() if layer == "core" else BLENDER)}
    for path in (PACKAGE / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                target = path.parents[node.level - 1] / (node.module or node.names[0].name).partition(".")[0]
                assert target.relative_to(PACKAGE).parts[0] in MAY_IMPORT[layer], path
            elif isinstance(node, ast.Import | ast.ImportFrom):
                assert (getattr(node, "module", None) or node.names[0].name).partition(".")[0] in allowed, path


def check(*arguments):
    code = "import sys; sys.modules['bpy'] = None; from mh_importer.cli import main; main()"
    command = [sys.executable, "-c", code, "--check", *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)


def test_checking_needs_no_blender(tmp_path):
    good, bad = check(EXAMPLES), check(quad_asset(tmp_path, rows="1\n2\n3\n99999\n"))
    assert (good.returncode, bad.returncode) == (0, 1)
    assert "shirt.mhclo: ok" in good.stdout and "line 9: vertex 99999" in bad.stdout


def test_strict_checking_fails_on_warnings(tmp_path):
    path = quad_asset(tmp_path)
    assert (check(path).returncode, check(path, "--strict").returncode) == (0, 1)


def test_the_two_packages_have_one_version():
    manifest, project = (
        tomllib.loads((ROOT / name).read_text()) for name in ("blender_manifest.toml", "pyproject.toml")
    )
    assert manifest["version"] == project["project"]["version"]
