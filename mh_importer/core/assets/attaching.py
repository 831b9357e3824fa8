"""The inverse of a fit: finding the places on a body that a mesh hangs on."""

from dataclasses import replace
from functools import cache

import numpy as np

from ..common.arrays import Bools, Floats, Ints, flags, join, nearest, starts_of
from ..model import bundled
from ..model.fitting import Binding, Gauge, fit, offset_scale
from ..model.mesh import BODY_VERTICES, SKIN_VERTICES, Topology, edges_of, normals_of, triangles_of
from ..model.weights import Weights, blended, dense, single_group
from ..rigs.bone_names import default_bones_in
from ..rigs.reference import default_parents, stand_in_weights

_TRUNK, _HEAD, _LEFT_ARM, _RIGHT_ARM, _LEFT_LEG, _RIGHT_LEG = range(6)
_TOPS = {"neck03": _HEAD, "upperarm01.L": _LEFT_ARM, "upperarm01.R": _RIGHT_ARM}
_TOPS |= {"upperleg01.L": _LEFT_LEG, "upperleg01.R": _RIGHT_LEG}
_HEAD_GAUGES = ((5399, 11998), (791, 881), (962, 5320))
_FOOT_GAUGES = ((12839, 12860), (12828, 12888), (11609, 12442))
_FACING_AWAY = 3  # how much farther a surface counts per unit that its normal disagrees
_SURE, _SMOOTHING = 0.95, 60
_PIERCING = 0.5  # decimetres; no larger thing moves with the face
_CANDIDATES = 3  # the nearest vertices, whose faces are tried
_BELOW_CROTCH, _ABOVE_SOLES, _UNDER_TIGHTS = 1.5, 1.2, 0.25  # decimetres on the base mesh


def attach(points: Floats, topology: Topology, body: Floats, shape: Floats, to_helpers: bool) -> Binding:
    """Without offsets yet. `body` is in the mesh's pose, and `shape` in MakeHuman's."""
    parts, surface = _parts(), np.arange(BODY_VERTICES) < SKIN_VERTICES
    under = nearest(points, body[:SKIN_VERTICES])[:, 0]
    allowed = _allowed_parts(points, topology, body)
    choices = [(allowed[:, part], part, surface) for part in range(allowed.shape[1])]
    if to_helpers:
        is_hair, is_skirt = _is_long_hair(under), _is_skirt(under, topology)
        surface = _group("helper-tights") | (surface & ~_under_tights())
        choices = [(rows & ~(is_hair | is_skirt), part, surface) for rows, part, _ in choices]
    pools = [(rows, among & (parts == part)) for rows, part, among in choices]
    if to_helpers:
        pools += [(is_skirt, _group("helper-skirt")), (is_hair, _group("helper-hair") | (surface & (parts == _HEAD)))]
    vertices, weights, gaps = (
        np.zeros((len(points), 3), np.int32),
        np.zeros((len(points), 3)),
        np.full(len(points), np.inf),
    )
    for wanted, among in (pool for pool in pools if pool[0].any()):
        rows = np.flatnonzero(wanted)
        corners, shares, apart = _closest(points[rows], body, np.flatnonzero(among))
        better = apart < gaps[rows]
        vertices[rows[better]], weights[rows[better]], gaps[rows[better]] = (
            corners[better],
            shares[better],
            apart[better],
        )
    return Binding(vertices, weights, np.zeros(3), _gauges_for(vertices, shape))


def attach_rigidly(points: Floats, body: Floats, grip: Floats | None) -> tuple[Binding, Weights]:
    """All on one skin vertex and one bone: those at the grip, or else under the middle of what touches the body."""
    touched = np.arange(SKIN_VERTICES)
    if grip is None:
        under = nearest(points, body[touched])[:, 0]
        gaps = np.linalg.norm(points - body[under], axis=1)
        touched = under[gaps <= 2 * gaps.min() + 0.1]
        grip = body[touched].mean(axis=0)
    anchor, bones = touched[nearest(grip[None], body[touched])[0]], list(default_parents())
    bone = bones[dense(stand_in_weights(), bones, anchor).argmax()]
    if bone in default_bones_in("Face") and np.ptp(points, axis=0).max() > _PIERCING:
        bone = "head"  # glasses do not frown
    vertices, weights = np.tile(anchor.astype(np.int32), (len(points), 3)), np.tile((1.0, 0, 0), (len(points), 1))
    return Binding(vertices, weights, np.zeros(3), ()), single_group(bone, np.arange(len(points)))


def _gauges_for(vertices: Ints, body: Floats) -> tuple[Gauge, ...]:
    """Shoes grow with the foot, and all else with the head, as MakeHuman's own assets do."""
    heights = bundled.base_mesh().points[:, 1]
    is_shoe = np.median(heights[vertices]) < heights[:SKIN_VERTICES].min() + _ABOVE_SOLES
    return tuple(
        Gauge(axis, first, second, round(float(abs(body[second, axis] - body[first, axis])), 4), False)
        for axis, (first, second) in enumerate(_FOOT_GAUGES if is_shoe else _HEAD_GAUGES)
    )


def fitting_exactly(binding: Binding, body: Floats, points: Floats) -> Binding:
    """With the offsets that give these points on this body."""
    on_surface = fit(replace(binding, offsets=np.zeros(3)), body)
    return replace(binding, offsets=(points - on_surface) / offset_scale(binding.gauges, body))


def _allowed_parts(points: Floats, topology: Topology, body: Floats) -> Bools:
    """Points x parts. The inside of a sleeve may be nearest to the ribs, but it faces them, and is sewn to the rest."""
    parts, normals = _parts()[:SKIN_VERTICES], normals_of(points, triangles_of(topology))
    under = np.column_stack(
        [(own := np.flatnonzero(parts == part))[nearest(points, body[own])[:, 0]] for part in np.unique(parts)]
    )
    gaps = np.linalg.norm(points[:, None] - body[under], axis=-1)
    agreement = np.einsum("vpi,vi->vp", normals_of(body, _triangles())[under], normals)
    agreement *= np.sign(agreement[np.arange(len(points)), gaps.argmin(axis=1)].sum()) or 1  # it may be inside out
    likelihood = ((gaps + 0.05) * (1 + _FACING_AWAY * np.maximum(0.5 - agreement, 0))) ** -4.0
    shares = likelihood / likelihood.sum(axis=1, keepdims=True)
    is_sure = (shares.max(axis=1) > _SURE) & (agreement[np.arange(len(points)), shares.argmax(axis=1)] > 0)
    starts, ends = np.hstack([edges := edges_of(topology), edges[::-1]])
    starts, ends = starts[~is_sure[starts]], ends[~is_sure[starts]]
    counts = np.bincount(starts, minlength=len(points))[:, None] + 1
    for _ in range(_SMOOTHING):
        shares = (
            shares + np.column_stack([np.bincount(starts, each, len(points)) for each in shares[ends].T])
        ) / counts
    return shares > 0.6 * shares.max(axis=1, keepdims=True)


def _is_long_hair(under: Ints) -> Bools:
    """All of a mesh that lies on the crown and falls to the shoulders, with no sleeves or legs."""
    base, shares = bundled.base_mesh().points, np.bincount(_parts()[under]) / len(under)
    reaches_crown = base[under, 1].max() > base[_group("helper-l-eye"), 1].max()
    is_long = (base[under, 1] < base[_group("joint-neck"), 1].mean()).mean() > 0.01
    return np.full(len(under), reaches_crown and is_long and shares[_LEFT_ARM:].sum() < 0.1)


def _is_skirt(under: Ints, topology: Topology) -> Bools:
    """What is on the legs, if the mesh leads from one leg to the other well below the crotch."""
    base, parts = bundled.base_mesh().points, _parts()[under]
    skin = base[:SKIN_VERTICES]
    crotch, heights = skin[np.abs(skin[:, 0]) < 0.01, 1].min(), base[under, 1]
    on_legs = np.isin(parts, (_LEFT_LEG, _RIGHT_LEG)) & (heights > skin[:, 1].min() + _ABOVE_SOLES)
    starts, ends = edges_of(topology)
    is_low = on_legs & (heights < crotch - _BELOW_CROTCH)
    crosses = is_low[starts] & is_low[ends] & (parts[starts] != parts[ends])
    # Wide trouser legs may reach across too, but they also pass between the legs.
    is_between = normals_of(base, _triangles())[under, 0] * np.sign(base[under, 0]) < -0.9
    return on_legs & bool(crosses.any() and is_between[is_low].mean() < 0.02)


def _closest(points: Floats, body: Floats, among: Ints) -> tuple[Ints, Floats, Floats]:
    """Of the triangles at these vertices: the corners, the weights, and the distance."""
    near = among[nearest(points, body[among], _CANDIDATES)]
    row, corner = join(_triangles().ravel(), near.ravel())
    row, triangles = row // _CANDIDATES, _triangles()[corner // 3]
    corners = body[triangles]
    sides = corners[:, 1:] - corners[:, :1]
    along = np.linalg.solve(
        sides @ sides.transpose(0, 2, 1) + 1e-12 * np.eye(2), sides @ (points[row] - corners[:, 0])[..., None]
    )
    weights = np.maximum(np.column_stack([1 - along.sum(axis=(1, 2)), along[..., 0]]), 0)
    weights /= weights.sum(axis=1, keepdims=True)
    gaps = np.linalg.norm(points[row] - np.einsum("vk,vki->vi", weights, corners), axis=1)
    best = np.lexsort((gaps, row))[starts_of(np.bincount(row))]
    return triangles[best], weights[best], gaps[best]


def _group(name: str) -> Bools:
    return flags(bundled.base_mesh().groups[name], BODY_VERTICES)


@cache
def _triangles() -> Ints:
    return triangles_of(bundled.base_mesh().topology)


@cache
def _under_tights() -> Bools:
    """The skin that the tights stand in for. They are smooth where it has toes and a navel, and leave the hands."""
    base = bundled.base_mesh().points
    tights = base[_group("helper-tights")]
    return (np.linalg.norm(base - tights[nearest(base, tights)[:, 0]], axis=1) < _UNDER_TIGHTS) & (_parts() != _HEAD)


@cache
def _parts() -> Ints:
    """For each body vertex."""
    of_bone: dict[str | None, int] = {None: _TRUNK}
    for bone, parent in default_parents().items():
        of_bone[bone] = _TOPS.get(bone, of_bone[parent])
    bones = list(default_parents())
    return blended(stand_in_weights(), bones, np.eye(6)[[of_bone[bone] for bone in bones]], BODY_VERTICES).argmax(
        axis=1
    )
