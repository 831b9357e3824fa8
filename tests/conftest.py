import os
import shutil
import tempfile

import pytest
from hypothesis import settings
from samples import EXAMPLES

from mh_importer.core import bundled, library

# Before bpy is first imported, so that it never sees the developer's own preferences.
_RESOURCES = tempfile.TemporaryDirectory(prefix="mh_importer-tests-")
os.environ["BLENDER_USER_RESOURCES"] = _RESOURCES.name

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def no_outside_folders(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("MH_IMPORTER_PATH", raising=False)
        patch.setenv("MH_IMPORTER_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setattr(library, "makehuman_folders", lambda *_: [])
        yield


@pytest.fixture
def examples(tmp_path):
    """A copy of examples/ that a test may change."""
    return shutil.copytree(EXAMPLES, tmp_path / "data")


@pytest.fixture
def stand_ins():
    if (bundled.FOLDER / "poseunits").exists():
        pytest.skip("this build has MakeHuman's own rig and face units")
