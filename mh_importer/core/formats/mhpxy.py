"""The compiled twins of an asset: .mhpxy for its .mhclo or .proxy, and .npz for its .obj."""

from pathlib import Path

import numpy as np

from ..common import limits
from ..common.arrays import Floats
from ..model.fitting import Binding, Gauge
from ..model.mesh import BASE_MESH, BODY_VERTICES, Topology
from .archive import Archive, read_archive
from .mhclo import DEFAULT_DEPTH, SHORTEST_GAUGE, AssetFile
from .obj import ObjMesh, without_degenerate_faces
from .text import CREDIT_KEYS, check_base_mesh

_GAUGE_FAMILIES = ("tmat_scale", "tmat_shear", "tmat_lshear", "tmat_rshear")


def read_mhpxy(path: Path) -> AssetFile:
    archive = read_archive(path)
    check_base_mesh(path, archive.text("basemesh") or BASE_MESH, "key basemesh")
    licence = _pairs(archive.texts("lic", by_lengths=True))
    poses = _pairs(archive.texts("special_pose"))
    is_deleted = np.zeros(0)
    if "deleteVerts" in archive:
        is_deleted = archive.array("deleteVerts", "b", (BODY_VERTICES,))
    is_single = "num_refverts" in archive and int(archive.indices("num_refverts", ())) == 1
    return AssetFile(
        name=archive.text("name") or path.stem,
        uuid=archive.text("uuid"),
        binding=compiled_binding(archive, is_single, _gauges(archive)),
        deleted=np.flatnonzero(is_deleted),
        z_depth=_z_depth(archive),
        obj_file=archive.text("obj_file") or f"{path.stem}.obj",
        material_file=archive.text("material_file"),
        weights_file=archive.text("vertexBoneWeights_file"),
        special_poses=poses,
        credits={key: value for key, value in licence.items() if key in CREDIT_KEYS and value},
    )


def read_compiled_mesh(path: Path) -> ObjMesh:
    archive = read_archive(path)
    vertex_count = len(archive.numbers("coord", (-1, 3)))
    corners = archive.indices("fvert", (-1,), vertex_count)
    limits.enforce(path, len(corners), limits.CORNERS, "face corners")
    face_size = _face_size(archive, len(corners))
    if not len(corners) or len(corners) % face_size:
        raise archive.error("fvert", "there are no faces, or the last one is cut off.")

    uvs: Floats = np.zeros((0, 2), np.float32)
    if "fuvs" in archive:
        uvs = archive.numbers("texco", (-1, 2))
    if len(uvs):
        uvs = uvs[archive.indices("fuvs", corners.shape, len(uvs))]
    # A triangle among quads repeats its first vertex, which the clean-up takes out.
    face_sizes = np.full(len(corners) // face_size, face_size, np.int32)
    topology = Topology(vertex_count, face_sizes, corners, uvs)
    return ObjMesh(without_degenerate_faces(path, topology))


def _face_size(archive: Archive, corner_count: int) -> int:
    """How many corners each face is stored with. Only `group`, which has an entry per face, tells."""
    if "group" in archive:
        face_count = len(archive.indices("group", (-1,)))
        if corner_count == 3 * face_count:
            return 3
    return 4


def _z_depth(archive: Archive) -> int:
    if "z_depth" not in archive:
        return DEFAULT_DEPTH
    return int(archive.numbers("z_depth", ()))


def _pairs(texts: list[str]) -> dict[str, str]:
    """Keys and values from a list in which they alternate."""
    return dict(zip(texts[::2], texts[1::2], strict=False))


def compiled_binding(archive: Archive, is_single: bool, gauges: tuple[Gauge, ...]) -> Binding:
    """An asset whose vertices each lie on a single one of the body's is stored with one column and no offsets."""
    width = 1 if is_single else 3
    vertices = archive.indices("ref_vIdxs", (-1, width), BODY_VERTICES)
    limits.enforce(archive.path, len(vertices), limits.VERTICES, "vertices")
    weights = np.zeros((len(vertices), 3), np.float32)
    weights[:, :width] = archive.numbers("weights", vertices.shape)
    offsets: Floats
    if is_single:
        vertices = vertices.repeat(3, axis=1)
        offsets = np.zeros_like(weights)
    else:
        offsets = archive.numbers("offsets", vertices.shape)
    return Binding(vertices, weights, offsets, gauges)


def _gauges(archive: Archive) -> tuple[Gauge, ...]:
    """The gauges of the first family that has any."""
    for key in _GAUGE_FAMILIES:
        if key not in archive:
            continue
        if gauges := _family_gauges(archive, key):
            return gauges
    return ()


def _family_gauges(archive: Archive, key: str) -> tuple[Gauge, ...]:
    signed = key != "tmat_scale"
    if signed:
        spans = archive.array(key, "f", (3, 2)).tolist()
        lengths = [end - start for start, end in spans]
    else:
        lengths = archive.array(key, "f", (3,)).tolist()
    vertex_pairs = archive.array(f"{key}_idx", "iu", (3, 2)).tolist()

    gauges = []
    for axis, length in enumerate(lengths):
        if np.isnan(length):  # an axis without a gauge
            continue
        if not SHORTEST_GAUGE <= abs(length) <= limits.MAGNITUDE:
            raise archive.error(key, f"it divides by a length of {length:g}.")
        first, second = vertex_pairs[axis]
        if not (0 <= first < BODY_VERTICES and 0 <= second < BODY_VERTICES):
            raise archive.error(f"{key}_idx", f"vertex {first} or {second} is not on the body.")
        gauges.append(Gauge(axis, first, second, length, signed))
    return tuple(gauges)
