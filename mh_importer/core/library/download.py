"""MakeHuman's own face units and exact weights, which no package has. This is the only code that goes online."""

import hashlib
import os
import time
from collections.abc import Callable, Iterator, Mapping
from http.client import HTTPException
from pathlib import Path
from urllib.request import urlopen

from ..common.errors import MakeHumanError
from ..common.report import note, progress
from ..formats.text import read_bytes
from .installing import installing

MIRROR_ENV_VAR = "MH_IMPORTER_MIRROR"
SOURCE = (
    "https://raw.githubusercontent.com/makehumancommunity/makehuman/"
    "a8bc2d54ff0ac92e78ff71431b1023eda42bf482/makehuman/data"
)
FILES = {
    "rigs/default_weights.mhw": "0f3641d651ae3d00ad6b4ccee43142edb109d3bd909d27d9e4139ef1beed8625",
    "poseunits/face-poseunits.bvh": "42a8e69692e30010371ee6993a6e5d3b468d35065559ec0953c936e31b8d903f",
    "poseunits/face-poseunits.json": "e7224f76e9610049b79e5f9e8ac2985d1e9a367333395c07537919258cb42cc3",
}
TOTAL_SECONDS = 90  # for all files together
_SILENCE_SECONDS = 20  # without a byte from the server
_SHORTEST_TIMEOUT = 0.1  # seconds; zero would make the socket non-blocking
_MOST_BYTES = 16 << 20  # of one file
_PIECE_BYTES = 1 << 16


def download_data(library: Path) -> None:
    install_data(library, fetch_data(library))


def fetch_data(library: Path, on_piece: Callable[[float], None] = lambda _: None) -> dict[str, bytes]:
    """The files that the library lacks. `on_piece` hears often which share of them has come, and may raise to stop."""
    source = (os.environ.get(MIRROR_ENV_VAR) or SOURCE).rstrip("/")
    deadline = time.monotonic() + TOTAL_SECONDS
    missing = [name for name in FILES if not _is_installed(library, name)]
    fetched: dict[str, bytes] = {}
    for name in progress(missing, share=1):
        try:
            data = bytearray()
            for piece, size in _pieces(f"{source}/{name}", deadline):
                data += piece
                if len(data) > _MOST_BYTES:
                    raise ValueError("it is far too large")
                share_of_file = len(data) / size if size else 0.0
                on_piece((len(fetched) + share_of_file) / len(missing))
            fetched[name] = bytes(data)
            if not _matches_checksum(name, fetched[name]):
                raise ValueError("its checksum is not that of MakeHuman's file")
        except (OSError, ValueError, HTTPException) as error:
            reason = getattr(error, "reason", error)
            failure = f"{name} could not be downloaded ({reason}), so nothing was installed."
            raise MakeHumanError(f"{failure} {manual_instructions(library)}") from None
    return fetched


def install_data(library: Path, fetched: Mapping[str, bytes]) -> None:
    with installing(library) as draft:
        for name, data in fetched.items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_bytes(data)
    note(f"MakeHuman's own face units and weights are in {library}.")


def manual_instructions(library: Path) -> str:
    return f"To do it by hand, save {', '.join(FILES)} from {SOURCE}/ under those names in {library}."


def _is_installed(library: Path, name: str) -> bool:
    path = library / name
    return os.path.isfile(path) and _matches_checksum(name, read_bytes(path))


def _matches_checksum(name: str, data: bytes) -> bool:
    return hashlib.sha256(data).hexdigest() == FILES[name]


def _pieces(address: str, deadline: float) -> Iterator[tuple[bytes, int | None]]:
    """A file's bytes as they come, each time with its whole size if the server tells it."""
    if not address.startswith(("https://", "http://")):
        raise ValueError("the mirror is no web address")
    seconds_left = max(deadline - time.monotonic(), _SHORTEST_TIMEOUT)
    with urlopen(address, timeout=min(_SILENCE_SECONDS, seconds_left)) as response:
        size = response.length
        while piece := response.read1(_PIECE_BYTES):
            if time.monotonic() > deadline:
                raise TimeoutError(f"it took more than {TOTAL_SECONDS} seconds")
            yield piece, size
