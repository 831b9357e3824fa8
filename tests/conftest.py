import os
import shutil
import sys
import tempfile
from contextlib import contextmanager
from importlib.util import find_spec

import pytest
from hypothesis import settings
from samples import EXAMPLES, LIBRARY, ROOT

import mh_importer
from mh_importer.core.library import search
from mh_importer.core.model import bundled

# Before bpy is first imported, so that it never sees the developer's own preferences.
_RESOURCES = tempfile.TemporaryDirectory(prefix="mh_importer-tests-")
os.environ["BLENDER_USER_RESOURCES"] = _RESOURCES.name

IN_BLENDER = ["scene", "operations", "cli", "ui"]
collect_ignore = [] if "bpy" in sys.modules or find_spec("bpy") else IN_BLENDER

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def no_outside_folders(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("MH_IMPORTER_PATH", raising=False)
        patch.setenv("MH_IMPORTER_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("XDG_DATA_HOME", str(tmp_path_factory.mktemp("data")))
        patch.setattr(search, "makehuman_folders", lambda *_: [])
        yield


@pytest.fixture
def examples(tmp_path):
    """A copy of examples/ and tests/library/ in one, which a test may change."""
    return shutil.copytree(LIBRARY, shutil.copytree(EXAMPLES, tmp_path / "data"), dirs_exist_ok=True)


@pytest.fixture
def stand_ins():
    if (bundled.FOLDER / "poseunits").exists():
        pytest.skip("this build has MakeHuman's own rig and face units")


@pytest.fixture(autouse=True)
def empty_scene(request):
    if request.path.relative_to(ROOT / "tests").parts[0] in IN_BLENDER:
        import bpy

        from mh_importer.scene.blender import compat

        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        compat.refresh_context()  # or Blender 4 writes to the freed scene of an earlier test
        mh_importer.register()


@pytest.fixture
def said(monkeypatch):
    """The messages that operators report, by level. That of stand-in faces depends on the build, and lies apart."""
    from mh_importer.ui import base

    messages = {"INFO": [], "WARNING": [], "STAND_INS": []}
    collecting = base.collecting

    def into_messages(on_progress):
        with collecting(on_progress) as report:
            yield report
        messages["INFO"] += report.notes
        for warning in report.warnings:
            messages["STAND_INS" if warning.startswith("Faces are approximate") else "WARNING"].append(warning)

    monkeypatch.setattr(base, "collecting", contextmanager(into_messages))
    return messages
