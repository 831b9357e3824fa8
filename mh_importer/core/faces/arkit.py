"""ARKit's shapes and the visemes, scaled from the base mesh's face to a body's."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from ..common.arrays import Bools, Floats, Ints, like_the_nearest
from ..common.errors import FileError, listing, located
from ..common.report import warn
from ..model import bundled
from ..model.bundled import Target
from ..model.fitting import Binding
from ..model.mesh import SKIN_VERTICES
from .arkit_names import SHAPES, VISEMES

_LID_REST = 0.05  # of the blink's longest move; skin that moves less is what the lid closes on


def arkit_offsets(body: Floats) -> dict[str, Floats]:
    """For each of `SHAPES`, on `face_vertices`. They are linear in the body's shape.

    All shapes of the mouth share one scale, or `mouthClose` would no longer undo `jawOpen`.
    """
    vertices, shapes = _bundled()
    base, points = bundled.base_mesh().points[vertices].astype(float), body[vertices]
    regions = {side: shapes[f"eyeBlink{side}"].any(axis=1) for side in ("Left", "Right")}
    regions[""] = shapes["mouthPucker"].any(axis=1)
    maps = {side: _linear_map(base[region], points[region]) for side, region in regions.items()}
    found = {}
    for name, offsets in shapes.items():
        side = ("Left" if name.endswith("Left") else "Right") if name.startswith("eye") else ""
        found[name] = offsets @ maps[side]
        if name.startswith("eyeBlink"):
            found[name] += _closing(base, offsets, points - base @ maps[side], vertices < SKIN_VERTICES)
    for name, mix in VISEMES.items():
        parts = (found[each] * weight for stem, weight in mix.items() for each in shapes if _is_of(each, stem))
        found[name] = sum(parts, np.zeros_like(points))
    return {name: found[name] for name in SHAPES}


def face_vertices() -> Ints:
    """Those of the body that any shape moves."""
    return _bundled()[0]


def on_body(offsets: Floats) -> Floats:
    return Target(face_vertices(), offsets).dense


def on_asset(binding: Binding, offsets: Floats) -> Floats:
    """Without its gauges, or an open jaw would stretch a hat."""
    return np.einsum("vk,vki->vi", binding.weights.astype(float), on_body(offsets).take(binding.vertices, axis=0))


def known_shapes(path: Path, stated: Mapping[str, float]) -> dict[str, float]:
    spelling = {name.lower(): name for name in SHAPES}
    known = {spelling[key]: weight for name, weight in stated.items() if (key := name.strip().lower()) in spelling}
    if unknown := [name for name in stated if name.strip().lower() not in spelling]:
        if not known:
            raise FileError(path, f"it has no ARKit shape: {listing(unknown)}.", "key face_units")
        warn(located(path, f"these are no ARKit shapes, and were skipped: {listing(unknown)}.", "key face_units"))
    return known


def _is_of(name: str, stem: str) -> bool:
    return name in (stem, f"{stem}Left", f"{stem}Right")


def _linear_map(base: Floats, points: Floats) -> Floats:
    return np.linalg.lstsq(base - base.mean(axis=0), points - points.mean(axis=0), rcond=None)[0]


def _closing(base: Floats, blink: Floats, unexplained: Floats, is_skin: Bools) -> Floats:
    """An eye may be more or less open than its size tells. The lid's edge goes to where the lower lid really is."""
    lengths = np.linalg.norm(blink, axis=1)
    shares = np.minimum(lengths / lengths[is_skin].max() * 1.6, 1)
    lid, still = shares > 0, is_skin & (shares < _LID_REST)
    correction = np.zeros_like(blink)
    correction[lid] = like_the_nearest((base + blink)[lid], base[still], unexplained[still]) - unexplained[lid]
    return correction * shares[:, None] ** 2


@cache
def _bundled() -> tuple[Ints, dict[str, Floats]]:
    targets: dict[str, Target] = bundled.load("arkit.pack", Target)
    vertices = np.unique(np.concatenate([target.vertices for target in targets.values()]))
    return vertices, {name: target.dense[vertices] for name, target in targets.items()}
