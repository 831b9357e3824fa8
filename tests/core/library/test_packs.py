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
    return {path.relative_to(folder).as_posix(): path.is_file() and path.read_text() for path in folder.rglob("*")}


@pytest.mark.parametrize(
    ("prefix", "home"),
    [
        ("clothes/a/", "clothes/a"),
        ("Pack 1/data/Hair/b/", "hair/b"),
        ("", "clothes/a"),
        ("My Shirt\\", "clothes/My Shirt"),
    ],
)
def test_any_layout_lands_in_its_place(tmp_path, prefix, home):
    files = {prefix + name: text for name, text in ASSET.items()} | {"__MACOSX/._a.mhclo": "", "setup.exe": ""}
    with collecting() as report:
        unpack_pack(zipped(tmp_path / "a.zip", files), tmp_path / "library")
    assert {name: text for name, text in tree(tmp_path / "library").items() if text} == {
        f"{home}/{name}": text for name, text in ASSET.items()
    }
    assert "1 asset" in report.notes[0] and "setup.exe" in report.warnings[0]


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
    assert tree(tmp_path / "library") == before and len(list(tmp_path.iterdir())) == 2
