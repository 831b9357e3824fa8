import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from samples import ROOT, SHIRT, write

from mh_importer.core.common.packing import pack
from mh_importer.core.common.recent import Recent
from mh_importer.core.common.report import collecting, warn
from mh_importer.core.formats import cache
from mh_importer.core.formats.mhclo import read_mhclo


def test_the_cache_notices_edits_and_survives_damage(examples, tmp_path, monkeypatch):
    monkeypatch.setenv(cache.VARIABLE, str(tmp_path / "cache"))
    path = examples / "clothes/shirt/shirt.mhclo"
    fresh, times = pack(read_mhclo(path)), path.stat()
    (entry,) = (tmp_path / "cache").iterdir()
    assert pack(read_mhclo(path)) == fresh
    for damaged in (b"", entry.read_bytes()[:5], entry.read_bytes()[:-9] + b"123456789"):
        entry.write_bytes(damaged)
        cache._in_memory.clear()
        assert pack(read_mhclo(path)) == fresh
    write(path, path.read_text().replace("z_depth 55", "z_depth 66"))
    os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))
    assert read_mhclo(path).z_depth == 66


def test_a_file_that_is_read_again_is_shared_and_warns_again(tmp_path):
    path = write(tmp_path / "a.txt", "text")

    def parse(_path, data):
        warn("Odd.")
        return np.frombuffer(bytearray(data), "u1")

    first = cache.cached(path, parse, ())
    with collecting() as report:
        assert cache.cached(path, parse, ()) is first
    assert report.warnings == ["Odd."] and not first.flags.writeable


def test_a_small_file_with_a_huge_result_is_not_kept_in_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_in_memory", Recent(1000))
    path = write(tmp_path / "a.txt", "text")

    def parse(_path, _data):
        return np.zeros(1000)

    assert cache.cached(path, parse, ()) is not cache.cached(path, parse, ())


def test_the_cache_is_optional(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for setting in ("off", str(write(tmp_path / "file", "") / "cannot be made")):
        monkeypatch.setenv(cache.VARIABLE, setting)
        assert read_mhclo(SHIRT).name == "shirt"
    assert os.listdir(tmp_path) == ["file"]


@pytest.mark.parametrize("changed", ["formats/mhclo.py", "model/fitting.py", "common/names.py"])
def test_the_cache_is_dropped_when_the_readers_change(tmp_path, changed):
    copy = shutil.copytree(ROOT / "mh_importer/core", tmp_path / "core")
    code = f"import pathlib, core.formats.mhclo as reader; reader.read_mhclo(pathlib.Path({str(SHIRT)!r}))"

    def entries():
        subprocess.run(
            [sys.executable, "-c", code], cwd=tmp_path, env=os.environ | {"MH_IMPORTER_CACHE": "kept"}, check=True
        )
        return len(list((tmp_path / "kept").iterdir()))

    assert (entries(), entries()) == (1, 1)
    write(copy / changed, (copy / changed).read_text() + "# changed\n")
    assert entries() == 2
