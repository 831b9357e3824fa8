"""The data that the build puts into the add-on: the base mesh, the targets and the rigs."""

from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.errors import MakeHumanError
from ..common.packing import unpack
from ..common.records import record
from .mesh import BODY_VERTICES, Topology

FOLDER = Path(__file__).parents[2] / "data"
TARGET_STEP = 0.001  # MakeHuman keeps offsets as whole thousandths
_ROW_BYTES = 8  # in targets.bin: a vertex and its three steps, of 16 bits each


@record
class BaseMesh:
    points: Floats
    topology: Topology
    groups: dict[str, Ints]


@record
class Target:
    """Offsets for some of the body's vertices."""

    vertices: Ints
    offsets: Floats
    modifier: str = ""  # MakeHuman's name for a custom target, which other programs name otherwise

    @property
    def dense(self) -> Floats:
        offsets = np.zeros((BODY_VERTICES, 3))
        offsets[self.vertices] = self.offsets
        return offsets


def load(name: str, *classes: type) -> Any:
    try:
        return unpack((FOLDER / name).read_bytes(), classes)
    except (OSError, ValueError) as error:
        raise _damaged(name) from error


@cache
def base_mesh() -> BaseMesh:
    mesh: BaseMesh = load("base.pack", BaseMesh, Topology)
    return mesh


@cache
def target_index() -> dict[str, list[int]]:
    """Each target's `group/name`, with its first row in targets.bin and its number of rows."""
    names, spans = load("targets.pack")
    return dict(zip(names, spans.tolist(), strict=True))


def target(name: str) -> Target:
    rows = target_rows(name)
    return Target(rows[0], rows[1:].T * np.float32(TARGET_STEP))


@lru_cache(maxsize=128)  # a drag of a slider asks for the same ones again and again
def target_rows(name: str) -> Ints:
    """A target as four rows: its vertices, and its steps along each axis.

    The file is too large to load for the few that a body needs.
    """
    start, count = target_index()[name]
    try:
        with open(FOLDER / "targets.bin", "rb", buffering=0) as file:
            file.seek(start * _ROW_BYTES)
            return np.frombuffer(file.read(count * _ROW_BYTES), "<i2").reshape(4, count)
    except (OSError, ValueError) as error:
        raise _damaged("targets.bin") from error


def rig(name: str) -> Path:
    return FOLDER / "rigs" / f"rig.{name}.json"


def is_rig_file(path: Path) -> bool:
    """Whether this is a bundled skeleton or its weights. They never change, so a process reads them once."""
    return path.parent == FOLDER / "rigs"


def _damaged(name: str) -> MakeHumanError:
    return MakeHumanError(
        f"The add-on's data file {name} is missing or damaged. Install the add-on again, "
        "or in a clone run `python scripts/build_data.py`."
    )
