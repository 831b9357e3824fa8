import re

import pytest
from readers import NAMES, sample
from samples import write

from mh_importer.core.common.errors import FileError
from mh_importer.core.common.packing import pack

WAYS = {
    **{name: lambda text, name=name: text.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "blanks around lines": lambda text: "\n " + text.replace("\n", " \t\n\n  "),
    "tabs between numbers": lambda text: re.sub(r"(?<=\d) (?=[-\d])", "\t ", text),
    "no last newline": str.rstrip,
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", NAMES)
def test_however_it_was_saved_it_reads_the_same(tmp_path, name, way):
    read, text = sample(name)
    clean = read(write(tmp_path / "clean" / name, text))
    assert pack(read(write(tmp_path / name, WAYS[way](text)))) == pack(clean)


@pytest.mark.parametrize("name", [name for name in NAMES if name not in ("a.lmk", "a.mhuv", "labels.mhclo")])
def test_a_decimal_comma_is_refused_by_name(tmp_path, name):
    read, text = sample(name)
    with pytest.raises(FileError, match=f"{name}.*decimal comma"):
        read(write(tmp_path / name, re.sub(r"(?<=\d)\.(?=\d)", ",", text) if "skel" not in name else '{"bones": 1,5}'))


def test_a_file_may_mix_two_encodings(tmp_path):
    read, _ = sample("a.mhmat")
    material = read(write(tmp_path / "a.mhmat", "name 帽子\n".encode() + "author Zoë".encode("cp1252")))
    assert (material.name, material.credits) == ("帽子", {"author": "Zoë"})


@pytest.mark.parametrize("name", NAMES)
def test_a_missing_file_and_a_folder_are_named(tmp_path, name):
    read, _ = sample(name)
    with pytest.raises(FileError, match=f"{name}: there is no such file"):
        read(tmp_path / name)
    (tmp_path / name).mkdir()
    with pytest.raises(FileError, match="not a file"):
        read(tmp_path / name)
