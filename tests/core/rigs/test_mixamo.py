"""The Mixamo rig's bone axes, in MakeHuman's space: X to the left, Y up, Z to the front."""

import numpy as np
import pytest
from samples import BUNDLED

from mh_importer.core.common.arrays import unit
from mh_importer.core.model.shape import body_shape
from mh_importer.core.poses.posing import deform_matrices
from mh_importer.core.poses.t_pose import t_pose
from mh_importer.core.rigs.rest_pose import fit_skeleton
from mh_importer.core.rigs.rig_weights import bundled_rig, rig_bones

# Y and Z of the left and middle bones in Mixamo's own T-pose.
MIXAMOS = {
    ("Hips", "Spine", "Spine1", "Spine2", "Neck", "Head"): ((0, 1, -0.1), (0, 0.1, 1)),
    ("LeftShoulder",): ((0.98, -0.05, -0.2), (0, -1, 0)),
    ("LeftArm", "LeftForeArm", "LeftHand", "LeftHandIndex1", "LeftHandRing3"): ((1, 0, 0), (0, -1, 0)),
    ("LeftHandThumb2", "LeftHandThumb3"): ((0.77, -0.45, 0.45), (-0.5, -0.87, 0)),
    ("LeftUpLeg", "LeftLeg"): ((0, -1, 0), (0, 0, 1)),
    ("LeftFoot",): ((0, -0.63, 0.78), (0, 0.78, 0.63)),
    ("LeftToeBase",): ((0, 0, 1), (0, 1, 0)),
}
BODIES = [{}, {"macrodetails/Age": 0.1}, {"macrodetails/Gender": 1, "macrodetails-universal/Weight": 1}]


@pytest.mark.parametrize("sliders", BODIES)
def test_the_t_pose_has_mixamos_axes_on_both_sides(sliders):
    skeleton = bundled_rig("mixamo", BUNDLED).skeleton
    rest = fit_skeleton(skeleton, body_shape(sliders).points)
    posed = deform_matrices(rest, t_pose(rest, rig_bones(skeleton)))[:, :3, :3] @ rest.axes
    y_and_z = {name.removeprefix("mixamorig:"): axes.T[1:] for name, axes in zip(rest.names, posed, strict=True)}
    for names, wanted in MIXAMOS.items():
        for name in names:
            cosines = (y_and_z[name] * unit(np.array(wanted, float))).sum(axis=1)
            assert cosines.min() > np.cos(np.radians(20)), name
    for name, axes in y_and_z.items():
        twin = name.replace("Right", "Left")
        if not name.startswith("Left"):
            assert np.allclose(axes * (-1, 1, 1), y_and_z[twin], atol=1e-3), name
