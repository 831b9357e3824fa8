"""Fuzz one reader with atheris: `python scripts/fuzz.py a.mhclo -max_total_time=60`. CI does not run this.

The names are those of tests/readers.py, and a.mhpxy and a.npz. Other arguments go to libFuzzer.
"""

import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from environment import ROOT, require


def reader_and_seed(name: str, folder: Path) -> tuple[Callable[[Path], object], bytes]:
    from mh_importer.core.formats import mhpxy

    archives = {"a.mhpxy": mhpxy.read_mhpxy, "a.npz": mhpxy.read_compiled_mesh}
    if name in archives:
        samples = import_module("samples")
        twin = samples.compiled_twin(samples.quad_asset(folder, "x_scale 1 2 3"), folder)
        return archives[name], twin.with_suffix(Path(name).suffix).read_bytes()
    read, text = import_module("readers").sample(name)
    return read, text.encode()


def main(name: str, *arguments: str) -> None:
    atheris, folder = import_module("atheris"), Path(tempfile.mkdtemp())
    sys.path += [str(ROOT / "tests")]
    os.environ["MH_IMPORTER_CACHE"] = "off"
    with atheris.instrument_imports(include=["mh_importer"]):
        from mh_importer.core.common.errors import MakeHumanError

        read, seed = reader_and_seed(name, folder)
    (folder / "corpus").mkdir()
    (folder / "corpus/seed").write_bytes(seed)

    def attempt(data: bytes) -> None:
        (folder / name).write_bytes(data)
        with suppress(MakeHumanError):
            read(folder / name)

    atheris.Setup([sys.argv[0], str(folder / "corpus"), "-timeout=10", *arguments], attempt)
    atheris.Fuzz()


if __name__ == "__main__":
    require("numpy", "atheris")
    main(*sys.argv[1:])
