"""These tests install the zip into a Blender program: the one they run in, or else `MH_TEST_BLENDER`."""

import os
import subprocess
import sys

import pytest
from build_zip import build_zip


@pytest.fixture(scope="session")
def extension_zip(tmp_path_factory):
    return build_zip(tmp_path_factory.mktemp("zip"))


@pytest.fixture(scope="session")
def blender(request, tmp_path_factory):
    """Runs the program, which has the extension enabled, and returns what it prints."""
    running_in = sys.modules["bpy"].app.binary_path if "bpy" in sys.modules else ""
    if not (program := running_in or os.environ.get("MH_TEST_BLENDER")):
        pytest.skip("needs a Blender program; set MH_TEST_BLENDER")
    home = tmp_path_factory.mktemp("home")
    environment = {key: value for key, value in os.environ.items() if key not in ("PYTHONPATH", "MH_IMPORTER_CACHE")}
    environment["BLENDER_USER_RESOURCES"] = str(home)

    def run(*arguments, status=0):
        done = subprocess.run(
            [program, *arguments], cwd=home, env=environment, capture_output=True, text=True, timeout=900
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    run(
        "--command",
        "extension",
        "install-file",
        "-r",
        "user_default",
        "--enable",
        request.getfixturevalue("extension_zip"),
    )
    return run
