"""Which of the body's vertices lie under a mesh. All is in MakeHuman's space."""

import numpy as np
from bpy.types import Object
from mathutils.bvhtree import BVHTree

from ...core.common import rotations
from ...core.common.arrays import Bools, Floats, Ints, mask_of, unit
from ...core.common.neighbours import nearest_distances
from ...core.model import bundled
from ...core.model.mesh import BODY_VERTICES, SKIN_VERTICES, edges_of, normals_of, triangles_of
from ..blender.meshes import topology_of

_COVER_REACH = 0.7  # decimetres; a mesh that is farther above the skin does not cover it
_SKIRT_REACH = 3.0  # decimetres; but a garment's maker may have hidden the legs under a wide skirt
_RAY_DEPTH = 0.05  # decimetres under the skin, so that rays also hit a mesh that has sunk in a little
_TOUCHING = 0.15  # decimetres; cloth that is this near is on that skin, whichever way it lies
_OWN_SHARE = 0.5  # of a ray's length; cloth that is nearer to other skin belongs to that, as a vest does beside an arm
_FAN = np.array([(0, 0, 1), (1, 0, 1), (-1, 0, 1), (0, 1, 1), (0, -1, 1)], float)  # the first is the normal
_MARGIN_RINGS = 2  # of covered vertices along a hem, which stay visible


def covered_skin(cloth: BVHTree, body_points: Floats) -> Ints:
    """The skin vertices that have the mesh straight above them, less a margin, so that no hole shows at a hem."""
    skin = body_points[:SKIN_VERTICES]
    normals = _normals(body_points)[:SKIN_VERTICES]
    origins = skin - normals * _RAY_DEPTH
    lengths = _ray_lengths(cloth, origins, normals, _COVER_REACH)
    covered = np.isfinite(lengths)

    far = np.flatnonzero(covered & (lengths > _TOUCHING + _RAY_DEPTH))
    hits = origins[far] + normals[far] * lengths[far, None]
    gaps = nearest_distances(hits, skin)
    covered[far] = gaps > _OWN_SHARE * (lengths[far] - _RAY_DEPTH)
    return np.flatnonzero(~_with_margin(~mask_of(np.flatnonzero(covered), BODY_VERTICES)))


def still_covered(deleted: Ints, cloth: BVHTree, body_points: Floats) -> Ints:
    """Those of the vertices that a garment was made to hide which it still covers, now that it has been cut.

    Skin is bare if no cloth is near, and most of a fan of rays gets out. One ray would escape from under any skirt.
    """
    is_far = [cloth.find_nearest(point, _TOUCHING)[0] is None for point in body_points[deleted].tolist()]
    far = deleted[np.array(is_far, bool)]
    to_normals = rotations.between(_FAN[0], _normals(body_points)[far])
    escapes = np.zeros(len(far), int)
    for direction in unit(_FAN):
        escapes += np.isinf(
            _ray_lengths(cloth, body_points[far], rotations.applied(to_normals, direction), _SKIRT_REACH)
        )
    bare = mask_of(far[escapes > len(_FAN) / 2], BODY_VERTICES)

    # That leaves a strip along each new hem, where cloth is near but not above. It is a face wide, or on hands several.
    skin = body_points[:SKIN_VERTICES]
    bare_skin = skin[bare[:SKIN_VERTICES]]
    bare = _with_margin(bare, rings=1)
    if len(bare_skin):
        bare[:SKIN_VERTICES] |= nearest_distances(skin, bare_skin) < _TOUCHING
    return deleted[~bare[deleted]]


def _normals(body_points: Floats) -> Floats:
    return normals_of(body_points, triangles_of(bundled.base_mesh().topology))


def _ray_lengths(tree: BVHTree, origins: Floats, directions: Floats, reach: float) -> Floats:
    """Infinite for a ray that hits nothing."""
    rays = zip(origins.tolist(), directions.tolist(), strict=True)
    lengths = np.array([tree.ray_cast(origin, direction, reach)[3] for origin, direction in rays], float)
    return np.nan_to_num(lengths, nan=np.inf)


def cloth_of(obj: Object, points: Floats) -> BVHTree:
    """The object's faces with their vertices at these points, and with the half that a Mirror modifier adds."""
    triangles = triangles_of(topology_of(obj.data))
    if any(each.type == "MIRROR" and each.use_axis[0] and each.show_render for each in obj.modifiers):
        triangles = np.concatenate([triangles, triangles + len(points)])
        points = np.concatenate([points, points * (-1, 1, 1)])
    return BVHTree.FromPolygons(points.tolist(), triangles.tolist())


def _with_margin(bare: Bools, rings: int = _MARGIN_RINGS) -> Bools:
    bare = bare.copy()
    starts, ends = edges_of(bundled.base_mesh().topology)
    for _ in range(rings):
        bare[ends[bare[starts]]] = True
    return bare
