"""The base mesh cut into trunk, head and limbs, and which of them the vertices of a mesh belong to."""

from functools import cache

import numpy as np

from ..common.arrays import Bools, Floats, Ints, mask_of
from ..common.neighbours import nearest, nearest_distances
from ..common.report import progress
from ..model import bundled
from ..model.mesh import BODY_VERTICES, SKIN_VERTICES, Topology, edges_of, normals_of, triangles_of
from ..model.weights import blended
from ..rigs.reference import bundled_weights, default_parents

_PART_COUNT = 6
TRUNK, HEAD, LEFT_ARM, RIGHT_ARM, LEFT_LEG, RIGHT_LEG = range(_PART_COUNT)
_PROGRESS_SHARE = 0.2  # of each of the two long steps
_TOP_BONES = {
    "neck03": HEAD,
    "upperarm01.L": LEFT_ARM,
    "upperarm01.R": RIGHT_ARM,
    "upperleg01.L": LEFT_LEG,
    "upperleg01.R": RIGHT_LEG,
}

# The part that a vertex belongs to.
_LEAST_GAP = 0.05  # decimetres added to each distance, so that touching a part does not decide alone
_AGREEING = 0.5  # the cosine between two normals down to which they agree
_FACING_AWAY = 3  # how much farther a surface counts per unit that its normal disagrees
_FALLOFF = -4.0  # the power of the distance that gives a part's likelihood
_SURE = 0.95  # a vertex with this share for one part does not ask its neighbours
_SMOOTHING_PASSES = 60
_NEARLY_AS_LIKELY = 0.6  # of the likeliest part's share; a part with more is allowed too

# Long hair and skirts.
_LEAST_BELOW_NECK = 0.01  # of the vertices of long hair
_MOST_ON_LIMBS = 0.1  # of the vertices of long hair
_FACING_INWARDS = -0.9  # the outward part of a normal on the inside of a leg
_MOST_BETWEEN_LEGS = 0.02  # of a skirt's low vertices

# Decimetres on the base mesh.
ABOVE_SOLES = 1.2  # up to here, it is a shoe
_BELOW_CROTCH = 1.5  # from here down, trouser legs are apart
_MIDLINE = 0.01  # to either side
_UNDER_TIGHTS = 0.25  # skin this near to the tights is covered by them


def allowed_parts(points: Floats, topology: Topology, body: Floats) -> Bools:
    """The parts that each point may hang on, as points x parts.

    The inside of a sleeve may be nearest to the ribs, but it faces them, and is sewn to the rest.
    """
    normals = normals_of(points, triangles_of(topology))
    under = _nearest_per_part(points, body)
    gaps = np.linalg.norm(points[:, None] - body[under], axis=-1)
    agreement = np.einsum("vpi,vi->vp", normals_of(body, body_triangles())[under], normals)
    rows = np.arange(len(points))
    is_inside_out = agreement[rows, gaps.argmin(axis=1)].sum() < 0
    if is_inside_out:
        agreement = -agreement

    penalty = 1 + _FACING_AWAY * np.maximum(_AGREEING - agreement, 0)
    likelihood = ((gaps + _LEAST_GAP) * penalty) ** _FALLOFF
    shares = likelihood / likelihood.sum(axis=1, keepdims=True)
    agrees_with_likeliest = agreement[rows, shares.argmax(axis=1)] > 0
    is_sure = (shares.max(axis=1) > _SURE) & agrees_with_likeliest
    shares = _smoothed(shares, topology, is_sure)
    return shares > _NEARLY_AS_LIKELY * shares.max(axis=1, keepdims=True)


def _nearest_per_part(points: Floats, body: Floats) -> Ints:
    """The nearest skin vertex of each part, as points x parts."""
    parts = vertex_parts()[:SKIN_VERTICES]
    columns = []
    for part in progress(range(_PART_COUNT), _PROGRESS_SHARE):
        vertices = np.flatnonzero(parts == part)
        columns.append(vertices[nearest(points, body[vertices])[:, 0]])
    return np.column_stack(columns)


def _smoothed(shares: Floats, topology: Topology, is_fixed: Bools) -> Floats:
    """The shares after each vertex that is not fixed has been averaged with its neighbours, again and again."""
    edges = edges_of(topology)
    starts, ends = np.hstack([edges, edges[::-1]])
    is_free = ~is_fixed[starts]
    starts = starts[is_free].astype(np.intp)  # or numpy would convert them in each pass
    ends = ends[is_free].astype(np.intp)
    counts = np.bincount(starts, minlength=len(shares)) + 1
    smoothed = []
    for column in progress(list(shares.T), _PROGRESS_SHARE):
        for _ in range(_SMOOTHING_PASSES):
            column = (column + np.bincount(starts, column.take(ends), len(column))) / counts
        smoothed.append(column)
    return np.column_stack(smoothed)


def long_hair_vertices(under: Ints) -> Bools:
    """All of a mesh if it lies on the crown and falls to the shoulders, with no sleeves or legs; else none of it.

    `under` is the nearest skin vertex for each of the mesh's.
    """
    base = bundled.base_mesh().points
    heights = base[under, 1]
    eye_top = base[base_group("helper-l-eye"), 1].max()
    neck = base[base_group("joint-neck"), 1].mean()
    part_shares = np.bincount(vertex_parts()[under]) / len(under)
    reaches_crown = heights.max() > eye_top
    is_long = (heights < neck).mean() > _LEAST_BELOW_NECK
    spares_limbs = part_shares[LEFT_ARM:].sum() < _MOST_ON_LIMBS
    return np.full(len(under), reaches_crown and is_long and spares_limbs)


def skirt_vertices(under: Ints, topology: Topology) -> Bools:
    """The vertices on the legs if the mesh leads from one leg to the other well below the crotch; else none.

    `under` is the nearest skin vertex for each of the mesh's.
    """
    base = bundled.base_mesh().points
    skin = base[:SKIN_VERTICES]
    soles = skin[:, 1].min()
    crotch = skin[np.abs(skin[:, 0]) < _MIDLINE, 1].min()
    parts = vertex_parts()[under]
    heights = base[under, 1]
    on_legs = np.isin(parts, (LEFT_LEG, RIGHT_LEG)) & (heights > soles + ABOVE_SOLES)
    is_low = on_legs & (heights < crotch - _BELOW_CROTCH)
    starts, ends = edges_of(topology)
    crosses = is_low[starts] & is_low[ends] & (parts[starts] != parts[ends])

    # Wide trouser legs may reach across too, but they also pass between the legs.
    outwards = normals_of(base, body_triangles())[under, 0] * np.sign(base[under, 0])
    is_between = outwards < _FACING_INWARDS
    if crosses.any() and is_between[is_low].mean() < _MOST_BETWEEN_LEGS:
        return on_legs
    return np.zeros_like(on_legs)


def base_group(name: str) -> Bools:
    """Which of the body's vertices are in this group of the base mesh."""
    return mask_of(bundled.base_mesh().groups[name], BODY_VERTICES)


@cache
def body_triangles() -> Ints:
    return triangles_of(bundled.base_mesh().topology)


@cache
def under_tights() -> Bools:
    """The skin that the tights stand in for. They are smooth where it has toes and a navel, and leave the hands."""
    base = bundled.base_mesh().points
    tights = base[base_group("helper-tights")]
    gaps = nearest_distances(base, tights)
    return (gaps < _UNDER_TIGHTS) & (vertex_parts() != HEAD)


@cache
def vertex_parts() -> Ints:
    """The part of each body vertex: the one whose bones have the most weight on it."""
    part_of: dict[str | None, int] = {None: TRUNK}
    for bone, parent in default_parents().items():
        part_of[bone] = _TOP_BONES.get(bone, part_of[parent])
    bones = list(default_parents())
    bone_parts = [part_of[bone] for bone in bones]
    one_hot = np.eye(_PART_COUNT)[bone_parts]
    part_weights = blended(bundled_weights(), bones, one_hot, BODY_VERTICES)
    return part_weights.argmax(axis=1)
