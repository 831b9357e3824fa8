import os
import subprocess
import sys
import zipfile

import pytest
from samples import ROOT, bvh_text, one_bone_rig, quad_asset, write

from mh_importer.core.common import limits


def sparse_file(path):
    with path.open("wb") as file:
        file.truncate(4 << 30)


def archive_bomb(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("a.npy", "w") as file,
    ):
        for _ in range((limits.UNPACKED_BYTES >> 20) + 1):
            file.write(bytes(1 << 20))


TOO_MUCH = {
    "bytes.mhw": sparse_file,
    "unpacked.mhpxy": archive_bomb,
    "nesting.mhw": lambda path: write(path, "[" * 1_000_000),
    "values.mhw": lambda path: write(path, "[" + "[]," * limits.JSON_VALUES),
    "lines.target": lambda path: write(path, "\n" * 60_000_000),
    "keywords.mhmat": lambda path: write(path, "a\n" * 2_000_000),
    "vertices.mhclo": lambda path: quad_asset(path.parent, rows="1\n" * (limits.VERTICES + 1), name=path.name),
    "numbers.target": lambda path: write(path, "1 " * 33_000_000),
    "bones.mhskel": lambda path: one_bone_rig(path, {str(i): {} for i in range(limits.BONES + 1)}),
    "depth.mhskel": lambda path: one_bone_rig(path, {str(i): {"parent": i and str(i - 1)} for i in range(999)}),
    "frames.bvh": lambda path: write(path, bvh_text([("root", "0 1 0")], *["0 0 0 0 0 0"] * (limits.FRAMES + 1))),
    "worn.mhm": lambda path: write(path, "version v1.2.0\n" + "clothes a b\n" * 1000),
}


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
@pytest.mark.parametrize("name", TOO_MUCH)
def test_too_much_is_refused_within_caps_on_memory_and_time(tmp_path, name):
    TOO_MUCH[name](tmp_path / name)
    capped = ["sh", "-c", 'ulimit -v 1000000; ulimit -t 20; exec "$@"', "sh"]
    command = [*capped, sys.executable, "-m", "mh_importer", "--check", tmp_path / name]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (1, "")
    assert name in done.stdout and "limit" in done.stdout.partition("error:")[2]
