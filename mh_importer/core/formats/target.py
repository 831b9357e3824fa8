"""Shape offsets: .target."""

from pathlib import Path

import numpy as np

from ..model.bundled import Target
from .rows import read_rows


def read_target(path: Path) -> Target:
    rows = read_rows(path)
    table = rows.table(4, "a vertex and three offsets")
    vertices, entry = np.unique(rows.body_vertices(table[:, 0]), return_inverse=True)
    offsets = np.zeros((len(vertices), 3))
    np.add.at(offsets, entry, table[:, 1:])
    return Target(vertices, offsets)
