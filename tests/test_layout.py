import ast
import re
import sys
import tomllib

import pytest
from samples import ROOT

PACKAGE = ROOT / "mh_importer"
# From the bottom up: each folder may import itself and those before it.
ORDER = [
    *(
        f"core/{name}"
        for name in [
            "common",
            "model",
            "formats",
            "library",
            "rigs",
            "poses",
            "faces",
            "assets",
            "strands",
            "measurements",
            "characters",
            "budgets",
        ]
    ),
    *(
        f"scene/{name}"
        for name in [
            "blender",
            "storage",
            "character",
            "looks",
            "animation",
            "face",
            "clothes",
            "rig",
            "rigify",
            "migrations",
            "editing",
            "export",
        ]
    ),
    *("operations", "cli", "ui"),
]
BLENDER = {"bpy", "bpy_extras", "bmesh", "addon_utils", "mathutils"}


def rank(path):
    place = path.relative_to(PACKAGE).as_posix() + "/"
    return next(index for index, folder in enumerate(ORDER) if place.startswith(f"{folder}/"))


@pytest.mark.parametrize("folder", ORDER)
def test_imports_are_relative_and_point_down(folder):
    allowed = {*sys.stdlib_module_names, "numpy", *(() if folder.startswith("core") else BLENDER)}
    for path in (PACKAGE / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                source = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
                assert all(rank(source / alias.name) <= rank(path) for alias in node.names), path
            elif isinstance(node, ast.Import | ast.ImportFrom):
                assert (getattr(node, "module", None) or node.names[0].name).partition(".")[0] in allowed, path


def test_every_module_is_in_one_of_these_folders():
    modules = [path for path in PACKAGE.glob("*/**/*.py") if path.name != "__init__.py"]
    assert {path.parent.relative_to(PACKAGE).as_posix() for path in modules} == set(ORDER)


def test_the_two_packages_have_one_version():
    manifest, project = (
        tomllib.loads((ROOT / name).read_text()) for name in ("blender_manifest.toml", "pyproject.toml")
    )
    assert manifest["version"] == project["project"]["version"]


def test_the_tests_mirror_the_package():
    folders = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").glob("*/**/test_*.py")}
    assert {folder.as_posix() for folder in folders if not (PACKAGE / folder).is_dir()} == {"program"}


def test_the_lowest_layer_knows_nothing_of_rigify():
    for path in (PACKAGE / "scene/blender").glob("*.py"):
        assert not re.search("rigify|metarig|rig_id|WGT-", path.read_text("utf-8"), re.IGNORECASE), path
