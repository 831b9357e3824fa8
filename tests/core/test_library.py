import os
from pathlib import Path

import pytest
from samples import BUNDLED, EXAMPLES, SHIRT, write

from mh_importer.core import cache
from mh_importer.core.catalogue import list_library
from mh_importer.core.formats.mhclo import read_mhclo
from mh_importer.core.library import Library, open_library
from mh_importer.core.locations import makehuman_folders
from mh_importer.core.packing import pack


@pytest.mark.parametrize(
    "name",
    [
        "Tex\\My File.PNG",
        "../a/tex/my file.png",
        "data/clothes/a/tex/my file.png",
        "C:\\x\\data\\clothes\\a\\tex\\my file.png",
    ],
)
def test_a_named_file_is_found(tmp_path, name):
    file = write(tmp_path / "clothes/a/tex/my file.png", "")
    assert Library((tmp_path,)).resolve(name, tmp_path / "clothes/a/a.mhmat").samefile(file)


def test_a_network_path_is_never_followed(tmp_path):
    file = write(tmp_path / "far/away/a.png", "")
    assert BUNDLED.resolve(str(file), SHIRT) == file
    assert BUNDLED.resolve(f"/{file.as_posix()}", SHIRT) is None


def test_the_order_of_folders(tmp_path, monkeypatch):
    first, variable, preferred = (write(tmp_path / name / "x", "").parent for name in "abc")
    monkeypatch.setenv("MH_IMPORTER_PATH", os.pathsep.join([str(variable), str(tmp_path / "absent")]))
    assert open_library([first], [preferred]).around(SHIRT).folders == (
        EXAMPLES,
        first,
        variable,
        preferred,
        *BUNDLED.folders,
    )


@pytest.mark.parametrize(
    ("platform", "folder"),
    [("win32", "Documents/makehuman"), ("darwin", "Documents/MakeHuman"), ("linux", "Documents/makehuman")],
)
def test_makehumans_usual_folders(tmp_path, platform, folder):
    assert tmp_path / folder / "v1py3/data" in makehuman_folders(platform, tmp_path, {})


def test_a_moved_home_comes_first(tmp_path):
    write(tmp_path / ".config/makehuman.conf", "/elsewhere\n")
    assert makehuman_folders("linux", tmp_path, {})[0] == Path("/elsewhere/makehuman/v1py3/data")


def test_listing_survives_broken_files_and_link_loops(examples):
    write(examples / "clothes/bad/bad.mhpxy", "?")
    write(examples / "clothes/shirt/shirt.thumb", "")
    (examples / "clothes/loop").symlink_to(examples / "clothes")
    entries = {entry.name: entry for entry in list_library(Library((examples,)))}
    assert [name for name, entry in entries.items() if entry.kind == "CLOTHES"] == ["bad", "shirt", "socks", "trousers"]
    assert entries["shirt"].thumbnail and entries["Relaxed"].tags == ("Example", "Standing")


def test_the_cache_notices_edits_and_survives_damage(examples, tmp_path, monkeypatch):
    monkeypatch.setenv(cache.VARIABLE, str(tmp_path / "cache"))
    path = examples / "clothes/shirt/shirt.mhclo"
    fresh, times = pack(read_mhclo(path)), path.stat()
    (entry,) = (tmp_path / "cache").iterdir()
    assert pack(read_mhclo(path)) == fresh
    for damaged in (b"", entry.read_bytes()[:5], entry.read_bytes()[:-9] + b"123456789"):
        entry.write_bytes(damaged)
        assert pack(read_mhclo(path)) == fresh
    write(path, path.read_text().replace("z_depth 55", "z_depth 66"))
    os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))
    assert read_mhclo(path).z_depth == 66


def test_the_cache_is_optional(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for setting in ("off", str(write(tmp_path / "file", "") / "cannot be made")):
        monkeypatch.setenv(cache.VARIABLE, setting)
        assert read_mhclo(SHIRT).name == "shirt"
    assert os.listdir(tmp_path) == ["file"]
