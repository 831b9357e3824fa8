"""UV layouts for an existing mesh: .mhuv."""

from pathlib import Path

import numpy as np

from ..common import limits
from ..common.errors import FileError
from ..model.mesh import Topology
from .obj import obj_rows, obj_topology
from .text import read_bytes, split_lines


def read_mhuv(path: Path) -> Topology | None:
    """The faces and their UVs, or None for an empty file, which means the mesh's own UVs."""
    data = read_bytes(path)
    rows = obj_rows(path, data)
    if not rows["f"].texts:
        if any(line and not line.startswith("#") for line in split_lines(path, data)):
            raise FileError(path, "it has no `f` lines. Is the file cut off, or of another kind?")
        return None
    layout = obj_topology(rows, limits.VERTICES)
    if not len(layout.uvs):
        raise rows["f"].error(0, "the faces have no UV numbers.")
    return layout


def check_layout(path: Path, layout: Topology, mesh: Topology, mesh_name: str) -> None:
    if not np.array_equal(layout.face_sizes, mesh.face_sizes):
        cause = f"its {len(layout.face_sizes):,} faces are not the {len(mesh.face_sizes):,} of {mesh_name}."
        raise FileError(path, f"{cause} Was it made for another mesh?")
