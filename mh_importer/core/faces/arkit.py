"""ARKit's shapes and the visemes, scaled from the base mesh's face to a body's."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from ..common.arrays import Bools, Floats, Ints, interpolated_shifts
from ..common.errors import FileError, listing, located
from ..common.report import warn
from ..model import bundled
from ..model.bundled import Target
from ..model.fitting import Binding
from ..model.mesh import SKIN_VERTICES
from .arkit_names import FORMER_VISEMES, SHAPES, VISEMES
from .unit_names import respelled

_LID_GAIN = 1.6  # skin that makes 1/1.6 of the blink's longest move, or more, counts fully as lid
_STILL_SKIN_SHARE = 0.05  # skin with less than this share in a blink stays still, and the lid closes on it
_LID_CLEARANCE = 0.012  # decimetres on the base mesh, by which a closed lid comes forwards
_LASH_TILT = (0, -0.8, 0.3)  # how far a point of the lashes moves for its distance from the lid
_TONGUE_TIP_LIFT = (0, 0.1, 0.04)  # decimetres on the base mesh
_TONGUE_TIP_LENGTH = 0.3  # decimetres, over which the lift fades


def arkit_offsets(body: Floats, is_former: bool = False) -> dict[str, Floats]:
    """The offsets of `face_vertices` on this body, for each of `SHAPES`. They are linear in the body's shape.

    All shapes of the mouth share one scale, or `mouthClose` would not undo `jawOpen`.
    `is_former` gives the blinks and visemes of releases up to 1.1, to add to keys that those made.
    """
    vertices, shapes = _bundled()
    base = bundled.base_mesh().points[vertices].astype(float)
    points = body[vertices]
    is_skin = vertices < SKIN_VERTICES
    maps = {}
    for reference in ("eyeBlinkLeft", "eyeBlinkRight", "mouthPucker"):
        region = shapes[reference].any(axis=1)
        maps[reference] = _linear_map(base[region], points[region])

    scaled = {}
    for name, offsets in shapes.items():
        to_body = maps[_scale_reference(name)]
        scaled[name] = offsets @ to_body
        if name.startswith("eyeBlink"):
            unexplained = points - base @ to_body
            lid_shares = _lid_shares(offsets, is_skin)
            scaled[name] += _lid_correction(base, offsets, lid_shares, unexplained, is_skin)
            if not is_former:
                scaled[name] += (_lid_clearance(lid_shares) + _lash_tilt(base, lid_shares, is_skin)) @ to_body
    scaled["tongueTipUp"] = _tongue_tip_lift(base) @ maps["mouthPucker"]
    mixes = FORMER_VISEMES if is_former else VISEMES
    visemes = {name: _mixed(scaled, mix, points) for name, mix in mixes.items()}
    scaled.update(visemes)
    return {name: scaled[name] for name in SHAPES}


def face_vertices() -> Ints:
    """The body's vertices that any shape moves."""
    return _bundled()[0]


def on_body(offsets: Floats) -> Floats:
    """The offsets of all the body's vertices, from those of `face_vertices`."""
    return Target(face_vertices(), offsets).dense


def on_asset(binding: Binding, offsets: Floats) -> Floats:
    """An asset's offsets, from those of `face_vertices`. Its gauges are ignored, or an open jaw would stretch a hat."""
    at_corners = on_body(offsets).take(binding.vertices, axis=0)
    return np.einsum("vk,vki->vi", binding.weights.astype(float), at_corners)


def known_shapes(path: Path, stated: Mapping[str, float]) -> dict[str, float]:
    """A file's weights under ARKit's own names, without those that name no shape."""
    known, unknown = respelled(stated, SHAPES)
    if unknown:
        if not known:
            raise FileError(path, f"it has no ARKit shape: {listing(unknown)}.", "key face_units")
        warn(located(path, f"these are no ARKit shapes, and were skipped: {listing(unknown)}.", "key face_units"))
    return known


def _scale_reference(name: str) -> str:
    """The shape whose region of the face tells how large this one is on a body."""
    if not name.startswith("eye"):
        return "mouthPucker"
    return "eyeBlinkLeft" if name.endswith("Left") else "eyeBlinkRight"


def _mixed(shapes: Mapping[str, Floats], mix: Mapping[str, float], points: Floats) -> Floats:
    """The points' offsets under a mix of shapes, in which a name without a side means both."""
    total = np.zeros_like(points)
    for stem, weight in mix.items():
        names = (stem, f"{stem}Left", f"{stem}Right")
        for name, offsets in shapes.items():
            if name in names:
                total = total + offsets * weight
    return total


def _linear_map(base: Floats, points: Floats) -> Floats:
    """The 3x3 matrix, to multiply from the right, that best stretches a region of the base mesh to the body's."""
    return np.linalg.lstsq(base - base.mean(axis=0), points - points.mean(axis=0), rcond=None)[0]


def _lid_shares(blink: Floats, is_skin: Bools) -> Floats:
    """How much each vertex belongs to the upper lid or its lashes, from 0 to 1."""
    lengths = np.linalg.norm(blink, axis=1)
    return np.minimum(lengths / lengths[is_skin].max() * _LID_GAIN, 1)


def _lid_correction(base: Floats, blink: Floats, shares: Floats, unexplained: Floats, is_skin: Bools) -> Floats:
    """What a blink needs besides scaling for the lid's edge to go to where the lower lid really is.

    An eye may be more or less open than its size tells. `unexplained` is what scaling leaves of the body's shape.
    """
    is_lid = shares > 0
    is_still = is_skin & (shares < _STILL_SKIN_SHARE)
    closed_lid = (base + blink)[is_lid]
    where_it_lands = interpolated_shifts(closed_lid, base[is_still], unexplained[is_still])
    correction = np.zeros_like(blink)
    correction[is_lid] = where_it_lands - unexplained[is_lid]
    return correction * shares[:, None] ** 2


def _lid_clearance(lid_shares: Floats) -> Floats:
    """ARKit's lid lies so close on the eye that on many faces the cornea would bulge through it."""
    return np.outer(lid_shares, (0, 0, _LID_CLEARANCE))


def _lash_tilt(base: Floats, lid_shares: Floats, is_skin: Bools) -> Floats:
    """ARKit's blink hardly turns the lashes, so they would stand up across the shut lid."""
    is_lid = lid_shares > _STILL_SKIN_SHARE
    is_lash = is_lid & ~is_skin
    to_lid = base[is_lash, None] - base[is_lid & is_skin]
    lengths = np.zeros(len(base))
    lengths[is_lash] = np.linalg.norm(to_lid, axis=2).min(axis=1)
    return np.outer(lengths * lid_shares, _LASH_TILT)


def _tongue_tip_lift(base: Floats) -> Floats:
    """The tongue's tip behind the upper teeth. Visemes need it, and ARKit has no such shape."""
    is_tongue = np.isin(face_vertices(), bundled.base_mesh().groups["helper-tongue"])
    behind_tip = base[is_tongue, 2].max() - base[:, 2]
    shares = np.clip(1 - behind_tip / _TONGUE_TIP_LENGTH, 0, 1)
    return np.outer(shares * is_tongue, _TONGUE_TIP_LIFT)


@cache
def _bundled() -> tuple[Ints, dict[str, Floats]]:
    """The vertices that any shape moves, and each shape's offsets for them on the base mesh."""
    targets: dict[str, Target] = bundled.load("arkit.pack", Target)
    vertices = np.unique(np.concatenate([target.vertices for target in targets.values()]))
    return vertices, {name: target.dense[vertices] for name, target in targets.items()}
