import stat
import zipfile

import pytest
from samples import SHIRT, write

from mh_importer.core.common import limits
from mh_importer.core.common.errors import MakeHumanError
from mh_importer.core.common.report import collecting
from mh_importer.core.library.packs import unpack_pack

ASSET = {"a.mhclo": SHIRT.read_text(), "shirt.obj": "v", "tex/a.png": "p"}


def zipped(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return path


def tree(folder):
    """The text of each file below the folder, and None for each subfolder."""
    contents = {}
    for path in folder.rglob("*"):
        name = path.relative_to(folder).as_posix()
        contents[name] = path.read_text() if path.is_file() else None
    return contents


@pytest.mark.parametrize(
    ("prefix", "asset_folder"),
    [
        ("clothes/a/", "clothes/a"),
        ("Pack 1/data/Hair/b/", "hair/b"),
        ("", "clothes/a"),
        ("My Shirt\\", "clothes/My Shirt"),
    ],
)
def test_any_layout_lands_in_its_place(tmp_path, prefix, asset_folder):
    files = {prefix + name: text for name, text in ASSET.items()}
    files |= {"__MACOSX/._a.mhclo": "", "setup.exe": ""}
    with collecting() as report:
        unpack_pack(zipped(tmp_path / "a.zip", files), tmp_path / "library")
    installed = {name: text for name, text in tree(tmp_path / "library").items() if text is not None}
    assert installed == {f"{asset_folder}/{name}": text for name, text in ASSET.items()}
    assert "1 asset" in report.notes[0]
    assert "setup.exe" in report.warnings[0]


def test_a_single_asset_is_sorted_by_its_tags(tmp_path):
    unpack_pack(zipped(tmp_path / "a.zip", {"bun.mhclo": "name Bun\ntag Hair\n"}), tmp_path)
    assert (tmp_path / "hair/bun/bun.mhclo").exists()


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"clothes/../../a.mhclo": ""}, "leads out"),
        ({"/clothes/a.mhclo": ""}, "leads out"),
        ({"C:\\a.mhclo": ""}, "leads out"),
        ({"notes.txt": ""}, "no MakeHuman asset"),
        ({"clothes/a/a.mhclo": "x" * 2000}, "limit"),
        ({"clothes/a/a.mhclo": "new", "skins/b/b.mhmat": ""}, "cannot be written"),
    ],
)
def test_a_bad_pack_changes_nothing(tmp_path, monkeypatch, files, message):
    monkeypatch.setattr(limits, "PACK_BYTES", 1000)
    write(tmp_path / "library/clothes/a/a.mhclo", "old")
    write(tmp_path / "library/skins", "a file in the way")
    before = tree(tmp_path / "library")
    with pytest.raises(MakeHumanError, match=message):
        unpack_pack(zipped(tmp_path / "a.zip", files), tmp_path / "library")
    assert tree(tmp_path / "library") == before
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("link_name", ["clothes/a/b.png", "clothes/b"])
def test_a_pack_with_a_symlink_is_refused(tmp_path, link_name):
    """The pack is otherwise sound and the link stays inside it, so no other check can refuse it."""
    link = zipfile.ZipInfo(link_name)
    link.create_system = 3  # Unix
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    files = {f"clothes/a/{name}": text for name, text in ASSET.items()}
    files[link] = "a"
    with pytest.raises(MakeHumanError, match=f"entry {link_name}: it is a link"):
        unpack_pack(zipped(tmp_path / "a.zip", files), tmp_path / "library")
    assert [path.name for path in tmp_path.iterdir()] == ["a.zip"]


@pytest.mark.parametrize("stored", ["grün".encode(), "gru\u0308n".encode(), "grün".encode("cp437")])
def test_names_keep_their_letters_in_a_zip_that_states_no_encoding(tmp_path, stored):
    placeholder = "Q" * len(stored)  # zipfile itself would state it
    path = zipped(tmp_path / "a.zip", {f"clothes/a/{placeholder}.mhclo": ""})
    path.write_bytes(path.read_bytes().replace(placeholder.encode(), stored))
    unpack_pack(path, tmp_path / "library")
    assert "clothes/a/grün.mhclo" in tree(tmp_path / "library")
