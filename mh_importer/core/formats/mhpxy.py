"""The compiled twins of an asset: .mhpxy for its .mhclo or .proxy, and .npz for its .obj."""

from pathlib import Path

import numpy as np

from ..common import limits
from ..model.fitting import Binding, Gauge
from ..model.mesh import BASE_MESH, BODY_VERTICES, Topology
from .archive import Archive, read_archive
from .mhclo import DEFAULT_DEPTH, AssetFile
from .obj import ObjMesh, without_degenerate_faces
from .text import CREDIT_KEYS, check_base_mesh

_GAUGE_FAMILIES = ("tmat_scale", "tmat_shear", "tmat_lshear", "tmat_rshear")


def read_mhpxy(path: Path) -> AssetFile:
    archive = read_archive(path)
    check_base_mesh(path, archive.text("basemesh") or BASE_MESH, "key basemesh")
    licence, poses = (_pairs(texts) for texts in (archive.texts("lic", True), archive.texts("special_pose")))
    deleted = archive.array("deleteVerts", "b", (BODY_VERTICES,)) if "deleteVerts" in archive else np.zeros(0)
    return AssetFile(
        name=archive.text("name") or path.stem,
        uuid=archive.text("uuid"),
        binding=_binding(archive),
        deleted=np.flatnonzero(deleted),
        z_depth=int(archive.numbers("z_depth", ())) if "z_depth" in archive else DEFAULT_DEPTH,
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
    width = 3 if "group" in archive and len(corners) == 3 * len(archive.indices("group", (-1,))) else 4
    if not len(corners) or len(corners) % width:
        raise archive.error("fvert", "there are no faces, or the last one is cut off.")
    uvs = archive.numbers("texco", (-1, 2)) if "fuvs" in archive else np.zeros((0, 2), np.float32)
    if len(uvs):
        uvs = uvs[archive.indices("fuvs", corners.shape, len(uvs))]
    # A triangle repeats its first vertex, which the clean-up takes out.
    sizes = np.full(len(corners) // width, width, np.int32)
    return ObjMesh(without_degenerate_faces(path, Topology(vertex_count, sizes, corners, uvs)))


def _pairs(texts: list[str]) -> dict[str, str]:
    return dict(zip(texts[::2], texts[1::2], strict=False))


def _binding(archive: Archive) -> Binding:
    width = 1 if "num_refverts" in archive and archive.indices("num_refverts", ()) == 1 else 3
    vertices = archive.indices("ref_vIdxs", (-1, width), BODY_VERTICES)
    limits.enforce(archive.path, len(vertices), limits.VERTICES, "vertices")
    weights, offsets = np.zeros((2, len(vertices), 3), np.float32)
    weights[:, :width] = archive.numbers("weights", vertices.shape)
    if width == 3:
        offsets = archive.numbers("offsets", vertices.shape)
    gauges = next(filter(None, (_gauges(archive, key) for key in _GAUGE_FAMILIES if key in archive)), ())
    return Binding(vertices.repeat(3 // width, axis=1), weights, offsets, gauges)


def _gauges(archive: Archive, key: str) -> tuple[Gauge, ...]:
    signed = key != "tmat_scale"
    spans = archive.array(key, "f", (3, 2 if signed else 1)).tolist()
    ends = archive.array(f"{key}_idx", "iu", (3, 2)).tolist()
    lengths = [span[1] - span[0] if signed else span[0] for span in spans]
    gauges = tuple(Gauge(i, ends[i][0], ends[i][1], lengths[i], signed) for i in range(3) if not np.isnan(lengths[i]))
    for gauge in gauges:
        if not 1e-6 <= abs(gauge.length) <= limits.MAGNITUDE:
            raise archive.error(key, f"it divides by a length of {gauge.length:g}.")
        if not (0 <= gauge.first < BODY_VERTICES and 0 <= gauge.second < BODY_VERTICES):
            raise archive.error(f"{key}_idx", f"vertex {gauge.first} or {gauge.second} is not on the body.")
    return gauges
