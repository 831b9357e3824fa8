"""The one place where data of an earlier format becomes today's.

Version 2 only added fields and records. What version 1 did not store is worked out from the scene when it is first
needed: here for an asset's last fit, and in `building.settling` for a rig's, as for a rig from elsewhere.
"""

from collections.abc import Sequence

import numpy as np
from bpy.types import Object

from ...core.assets.rebinding import with_applied_transform
from ...core.common.arrays import Floats, gap, transformed
from ..blender.meshes import basis_points, read_attribute

FORMAT_VERSION = 2
LOCAL_FIT = ".mh_fitted"  # version 1's last fit of an asset, in the mesh's own space


def last_fit_of_version_1(obj: Object, fit_now: Floats, spaces: Sequence[Floats]) -> Floats:
    """In MakeHuman's space. `spaces` are the matrices that may have led from there to the mesh's."""
    if LOCAL_FIT not in obj.data.attributes:
        return fit_now
    local = read_attribute(obj.data, LOCAL_FIT)
    # What was added or joined since has no fit of its own.
    known = local.any(axis=1, keepdims=True)
    readings = [local, with_applied_transform(local, basis_points(obj))] if known.all() else [local]
    fits = [np.where(known, transformed(np.linalg.inv(space), each), fit_now) for each in readings for space in spaces]
    # The plain reading wins unless another is clearly better, since the user's edits colour the others.
    return min(fits, key=lambda fit: gap(fit, fit_now) * (1 if fit is fits[0] else 3))
