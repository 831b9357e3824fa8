import os
from collections import Counter
from pathlib import Path

import pytest
from samples import BUNDLED, LIBRARY, SHIRT, write

from mh_importer.core.assets.materials import alternatives
from mh_importer.core.library.catalogue import list_library
from mh_importer.core.library.locations import makehuman_folders
from mh_importer.core.library.search import WORN_FOLDERS, Library, open_library
from mh_importer.core.model import bundled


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
        LIBRARY,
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


@pytest.mark.parametrize("chosen", ["", "v1py3", "v1py3/data", "v1py3/data/clothes"])
def test_a_folder_a_level_off_is_understood(tmp_path, chosen):
    write(tmp_path / "v1py3/data/clothes/a/a.mhclo", "")
    assert open_library([tmp_path / chosen]).folders[0] == tmp_path / "v1py3/data"


def test_the_stock_library_is_whole_and_gives_way_to_the_users_copy(tmp_path):
    stock = bundled.FOLDER / "hair/bob01/bob01.mhclo"
    mine = write(tmp_path / "hair/mine/other.mhclo", stock.read_text())
    entries = list_library(open_library([tmp_path]))
    counts = Counter(entry.kind for entry in entries)
    assert (sum(counts[folder.upper()] for folder in WORN_FOLDERS), counts["SKINS"], counts["POSES"]) == (54, 24, 16)
    assert [entry.path for entry in entries if entry.name == "bob01"] == [mine]
    assert [entry.name for entry in entries if not entry.thumbnail and entry.kind != "RIGS"] == ["bob01", "tpose"]


def test_materials_on_a_share_are_listed_only_if_it_is_a_library():
    share = Path(f"/{LIBRARY}")
    source = str(share / "clothes/shirt/shirt.mhclo")
    assert [path.stem for path in alternatives(open_library([share]), source)] == ["green_shirt", "shirt"]
    assert alternatives(BUNDLED, source) == []


@pytest.mark.parametrize(
    ("platform", "variable", "config"), [("linux", "XDG_CONFIG_HOME", ".config"), ("win32", "LOCALAPPDATA", "moved")]
)
def test_makehuman_conf_is_read_where_and_as_makehuman_reads_it(tmp_path, platform, variable, config):
    write(tmp_path / config / "makehuman.conf", "/elsewhere\nonly the first line counts\n")
    folders = makehuman_folders(platform, tmp_path, {variable: str(tmp_path / "moved")})
    assert folders[0] == Path("/elsewhere/makehuman/v1py3/data")


def test_each_asset_is_listed_once_from_sibling_libraries(tmp_path):
    first, second = (write(tmp_path / name / "skins/tan.mhmat", "name tan") for name in "ab")
    library = Library((first.parents[1], second.parents[1]))
    assert [entry.path for entry in list_library(library)] == [first]


def test_a_library_at_the_root_of_a_drive_is_listed(tmp_path, monkeypatch):
    write(tmp_path / "skins/tan.mhmat", "name tan")
    monkeypatch.chdir(tmp_path)  # a relative path has as few folders above it
    assert [entry.name for entry in list_library(Library((Path(),)))] == ["tan"]
