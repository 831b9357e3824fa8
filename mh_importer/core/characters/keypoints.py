"""The 17 keypoints by which the COCO data set labels a person."""

from collections.abc import Mapping

import numpy as np

from ..common.arrays import Floats, transformed
from ..model import bundled

# Each is the mean of these vertices: the nose's tip, the ring round a pupil, the flap before an ear's hole.
_ON_SURFACE = {
    "nose": [297],
    "left_eye": [14598, 14607, 14616, 14625, 14634, 14643, 14652, 14661],
    "right_eye": [14670, 14679, 14688, 14697, 14706, 14715, 14724, 14733],
    "left_ear": [12124],
    "right_ear": [5525],
}
# Each joint's helper, and the default rig's bone that turns about it.
_JOINTS = {
    "left_shoulder": ("joint-l-shoulder", "upperarm01.L"),
    "right_shoulder": ("joint-r-shoulder", "upperarm01.R"),
    "left_elbow": ("joint-l-elbow", "lowerarm01.L"),
    "right_elbow": ("joint-r-elbow", "lowerarm01.R"),
    "left_wrist": ("joint-l-hand", "wrist.L"),
    "right_wrist": ("joint-r-hand", "wrist.R"),
    "left_hip": ("joint-l-upper-leg", "upperleg01.L"),
    "right_hip": ("joint-r-upper-leg", "upperleg01.R"),
    "left_knee": ("joint-l-knee", "lowerleg01.L"),
    "right_knee": ("joint-r-knee", "lowerleg01.R"),
    "left_ankle": ("joint-l-ankle", "foot.L"),
    "right_ankle": ("joint-r-ankle", "foot.R"),
}


def coco_keypoints(rest_points: Floats, posed_points: Floats, deforms: Mapping[str, Floats]) -> dict[str, Floats]:
    """A body's keypoints in COCO's order. `deforms` has the rig's, under the default rig's names."""
    keypoints = {}
    for name, vertices in _ON_SURFACE.items():
        keypoints[name] = posed_points[vertices].mean(axis=0)
    for name, (helper, bone) in _JOINTS.items():
        cube = bundled.base_mesh().groups[helper]
        corners = posed_points[cube]
        if bone in deforms:  # more exact than the helper's own weights, which a rig may blend or leave out
            corners = transformed(deforms[bone], rest_points[cube])
        keypoints[name] = np.mean(corners, axis=0)
    return keypoints
