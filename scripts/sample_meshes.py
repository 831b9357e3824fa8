"""Write the small assets in tests/library/, which are cut from the base mesh's helpers and skin."""

import struct
import uuid
import zlib
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mh_importer.core.common.arrays import Bools, Floats, Ints, mask_of, unit
from mh_importer.core.model import bundled
from mh_importer.core.model.mesh import SKIN_VERTICES

CREDITS = "# author: The mh_importer project\n# license: CC0\n"
BASE = bundled.base_mesh()
QUADS = BASE.topology.corners.reshape(-1, 4)
X, Y, Z = BASE.points.T
_GAUGES = (("x", 5399, 11998), ("y", 791, 881), ("z", 962, 5320))  # across the head


@dataclass(frozen=True)
class Piece:
    anchors: Ints  # a body vertex for each of its own
    offsets: Floats
    faces: Ints
    uvs: Floats  # per vertex


def write_assets(folder: Path) -> None:
    tights, skin = group("helper-tights"), group("body")
    shirt = cut(tights, 0.08, above(0.6))
    write_asset(folder / "clothes/shirt", shirt, (0.78, 0.3, 0.22), skin & (Y > 1.0) & (Y < 4.9) & (abs(X) < 3), 55)
    trousers = cut(tights, 0.045, above(-7.0), below(1.0))
    write_asset(folder / "clothes/trousers", trousers, (0.18, 0.25, 0.4), skin & (Y < 0.5) & (Y > -6.5))
    write_asset(folder / "clothes/socks", cut(tights, 0, below(-6.6)), (0.9, 0.88, 0.8), skin & (Y < -7.2), 10)
    write_asset(folder / "hair/crop", cut(skin, 0.06, above(7.25, slope=0.5)), (0.2, 0.12, 0.07))
    write_asset(folder / "eyebrows/brows", brows(), (0.2, 0.12, 0.07))
    write_asset(
        folder / "teeth/teeth", cut(group("helper-upper-teeth") | group("helper-lower-teeth")), (0.95, 0.93, 0.88)
    )
    write_asset(folder / "eyes/eyes", eyes(), (1, 1, 1), extra="diffuseTexture iris.png\nshininess 0.9\n")
    write_iris(folder / "eyes/eyes/iris.png")
    write_material(folder / "clothes/shirt/green_shirt.mhmat", (0.25, 0.5, 0.3))


def group(name: str) -> Bools:
    return mask_of(BASE.groups[name], len(BASE.points))


def above(height: float, slope: float = 0.0) -> Floats:
    """A plane, as the four numbers whose product with a point is positive on the side to keep."""
    return np.array([0, 1, -slope, -height]) / np.hypot(1, slope)


def below(height: float) -> Floats:
    return -above(height)


def cut(chosen: Bools, lift: float = 0.0, *hems: Floats) -> Piece:
    """The faces within these vertices, lifted along their normals. What crosses a hem is folded onto it."""
    quads = QUADS[chosen[QUADS].all(axis=1)]
    for hem in hems:
        quads = quads[(BASE.points[quads] @ hem[:3] + hem[3] > 0.02).any(axis=1)]
    anchors, faces = np.unique(quads, return_inverse=True)
    corners, normals = BASE.points[quads], np.zeros(BASE.points.shape)
    np.add.at(normals, quads, np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])[:, None])
    offsets = unit(normals[anchors]) * lift
    for hem in hems:
        offsets -= np.outer(np.minimum(BASE.points[anchors] @ hem[:3] + hem[3], 0), hem[:3])
    front = BASE.points[anchors, :2]
    return Piece(anchors, offsets, faces.reshape(-1, 4), (front - front.min(axis=0)) / np.ptp(front, axis=0))


def eyes() -> Piece:
    piece = cut(group("helper-l-eye") | group("helper-r-eye"), -0.01)
    left = BASE.points[BASE.groups["helper-l-eye"]]
    front = np.column_stack([abs(X), Y])[piece.anchors] - left[left[:, 2] > left[:, 2].max() - 0.01, :2].mean(axis=0)
    return replace(piece, uvs=0.5 + front / np.ptp(left[:, 0]))


def brows() -> Piece:
    along = np.linspace(0, 1, 7)
    middle, half_width = 7.46 + 0.05 * np.sin(along * 2.6), 0.022 * (1.15 - along**2)
    outline = np.stack([np.column_stack([0.11 + 0.42 * along, middle + side * half_width]) for side in (-1, 1)], axis=1)
    places = np.concatenate([outline.reshape(-1, 2), outline[::-1].reshape(-1, 2) * (-1, 1)])
    forehead = np.flatnonzero((np.arange(len(Z)) < SKIN_VERTICES) & (Z > 1.1) & (Y > 7.42))
    anchors = forehead[np.linalg.norm(BASE.points[forehead, :2] - places[:, None], axis=2).argmin(axis=1)]
    offsets = np.column_stack([places - BASE.points[anchors, :2], np.full(len(places), 0.035)])
    faces = np.array([np.add(start, (0, 2, 3, 1)) for start in range(0, len(places), 2) if start % 14 != 12])
    return Piece(anchors, offsets, faces, (places - places.min(axis=0)) / np.ptp(places, axis=0))


def write_asset(
    folder: Path, piece: Piece, color: tuple[float, ...], hidden: Bools | None = None, depth: int = 50, extra: str = ""
) -> None:
    name = folder.name
    folder.mkdir(parents=True, exist_ok=True)
    lines = [f"name {name}", f"uuid {asset_uuid(name)}", "tag Example", "basemesh hm08", f"z_depth {depth}"]
    lines += [f"obj_file {name}.obj", f"material {name}.mhmat"]
    for axis, (letter, first, second) in enumerate(_GAUGES):
        lines.append(f"{letter}_scale {first} {second} {abs(BASE.points[first, axis] - BASE.points[second, axis]):.4f}")
    lines.append("verts 0")
    for vertex, offset in zip(piece.anchors, piece.offsets, strict=True):
        lines.append(f"{vertex} {vertex} {vertex} 1 0 0 {numbers(offset)}" if offset.any() else str(vertex))
    if hidden is not None:
        starts, ends = np.flatnonzero(np.diff(hidden, prepend=False, append=False)).reshape(-1, 2).T
        lines += ["delete_verts", *(f"{start} - {end - 1}" for start, end in zip(starts, ends, strict=True))]
    (folder / f"{name}.mhclo").write_text(CREDITS + "\n".join(lines) + "\n")

    lines = [f"v {numbers(point)}" for point in BASE.points[piece.anchors] + piece.offsets]
    lines += [f"vt {numbers(uv)}" for uv in piece.uvs]
    lines += ["f " + " ".join(f"{corner}/{corner}" for corner in face) for face in piece.faces + 1]
    (folder / f"{name}.obj").write_text("\n".join(lines) + "\n")
    write_material(folder / f"{name}.mhmat", color, extra)


def asset_uuid(name: str) -> uuid.UUID:
    return uuid.uuid5(uuid.NAMESPACE_OID, f"mh_importer example {name}")


def numbers(values: Floats) -> str:
    return " ".join(f"{value + 0:g}" for value in values.round(3))


def write_material(path: Path, color: tuple[float, ...], extra: str = "") -> None:
    path.write_text(f"{CREDITS}name {path.stem}\ndiffuseColor {numbers(np.array(color))}\n{extra}")


def write_iris(path: Path, size: int = 96) -> None:
    radius = np.hypot(*(np.indices((size, size)) + 0.5) / size - 0.5)
    rings = {0.07: (8, 8, 10), 0.085: (96, 84, 44), 0.17: (64, 104, 96), 0.19: (28, 40, 40), 0.205: (236, 232, 226)}
    pixels = np.stack([np.interp(radius, list(rings), channel) for channel in zip(*rings.values(), strict=True)], -1)
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", size, size, 8, 2, 0, 0, 0),
        b"IDAT": zlib.compress(b"".join(b"\0" + row.tobytes() for row in pixels.astype(np.uint8)), 9),
        b"IEND": b"",
    }
    framed = (struct.pack(">I", len(d)) + k + d + struct.pack(">I", zlib.crc32(k + d)) for k, d in chunks.items())
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(framed))
