"""Landmarks: .lmk."""

from pathlib import Path

import numpy as np

from ..arrays import Ints
from ..errors import FileError
from .rows import read_rows


def read_landmarks(path: Path) -> Ints:
    rows = read_rows(path)
    if not rows.texts:
        raise FileError(path, "it lists no vertex.")
    return np.unique(rows.body_vertices(rows.table(1, "one vertex per line")[:, 0]))
