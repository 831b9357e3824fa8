"""Landmarks: .lmk."""

from collections.abc import Collection
from pathlib import Path

import numpy as np

from ..common.arrays import Ints
from ..common.errors import FileError
from ..common.names import blender_name
from .rows import read_rows


def read_landmarks(path: Path) -> Ints:
    rows = read_rows(path)
    if not rows.texts:
        raise FileError(path, "it lists no vertex.")
    table = rows.table(1, "one vertex per line")
    return np.unique(rows.body_vertices(table[:, 0]))


def landmark_name(path: Path, bones: Collection[str]) -> str:
    """The name of the file's vertex group, which must not replace a bone's weights."""
    name = blender_name(path.stem)
    if name in bones:
        return blender_name(f"{name} landmarks")
    return name
