"""The T-pose of each bundled rig, in MakeHuman's space: X to the left, Y up, Z to the front, in decimetres."""

from functools import cache

import numpy as np
import pytest
from samples import BUNDLED

from mh_importer.core.common.arrays import transformed, unit
from mh_importer.core.model import bundled
from mh_importer.core.model.mesh import SKIN_VERTICES
from mh_importer.core.model.symmetry import twin_vertices
from mh_importer.core.model.weights import dense
from mh_importer.core.poses.posing import deform_matrices, skin_offsets
from mh_importer.core.poses.t_pose import t_pose
from mh_importer.core.rigs.bone_names import counterparts
from mh_importer.core.rigs.reference import bundled_weights
from mh_importer.core.rigs.rest_pose import fit_skeleton
from mh_importer.core.rigs.rig_families import BUNDLED_RIGS
from mh_importer.core.rigs.rig_weights import bundled_rig, rig_bones

BODY = bundled.base_mesh().points
OUTWARDS = {"L": np.array([1, 0, 0]), "R": np.array([-1, 0, 0])}
DOWN = np.array([0, -1, 0])

pytestmark = [pytest.mark.parametrize("rig_name", BUNDLED_RIGS), pytest.mark.parametrize("side", OUTWARDS)]


class Posed:
    """A bundled rig in its T-pose. Bones go by the names of their counterparts in the default rig."""

    def __init__(self, rig_name):
        rig = bundled_rig(rig_name, BUNDLED)
        bones = rig_bones(rig.skeleton)
        self.rest = fit_skeleton(rig.skeleton, BODY, rig.reference)
        self.index = {default: self.rest.names.index(name) for default, name in counterparts(bones).items()}
        pose = t_pose(self.rest, bones)
        self.deforms = deform_matrices(self.rest, pose)
        self.heads = transformed(self.deforms, self.rest.heads)
        self.points = BODY + skin_offsets(self.rest, pose, BODY, rig.weights)[0] + pose.root_offsets

    def span(self, start, end):
        return self.heads[self.index[end]] - self.heads[self.index[start]]

    def span_at_rest(self, start, end):
        return self.rest.heads[self.index[end]] - self.rest.heads[self.index[start]]

    def skin_centre(self, default_bone):
        """The middle of the skin that the default rig gives to a bone, whether or not this rig has the bone."""
        weights = dense(bundled_weights(), [default_bone], np.arange(SKIN_VERTICES))[:, 0]
        return np.average(self.points[:SKIN_VERTICES], axis=0, weights=weights)


posed_rig = cache(Posed)


def degrees_between(first, second):
    return np.degrees(np.arccos(np.clip(unit(first) @ unit(second), -1, 1)))


def test_the_arm_points_straight_out(rig_name, side):
    posed = posed_rig(rig_name)
    assert degrees_between(posed.span(f"upperarm01.{side}", f"lowerarm01.{side}"), OUTWARDS[side]) < 0.01
    assert degrees_between(posed.span(f"lowerarm01.{side}", f"wrist.{side}"), OUTWARDS[side]) < 0.01
    assert degrees_between(posed.span(f"wrist.{side}", f"finger3-1.{side}"), OUTWARDS[side]) < 0.01


def test_the_palm_faces_down(rig_name, side):
    # Measured on the skin, so that it does not rest on the bones by which the pose was made.
    posed = posed_rig(rig_name)
    wrist = posed.heads[posed.index[f"wrist.{side}"]]
    to_index_finger = posed.skin_centre(f"finger2-1.{side}") - wrist
    to_little_finger = posed.skin_centre(f"finger5-1.{side}") - wrist
    palm = np.cross(to_little_finger, to_index_finger)
    if side == "R":  # a mirror image
        palm = -palm
    assert degrees_between(palm, DOWN) < 4
    assert posed.skin_centre(f"finger1-3.{side}")[2] > wrist[2], "the thumb is in front"


def test_the_skin_is_the_mirror_image_of_the_other_side(rig_name, side):
    points = posed_rig(rig_name).points
    on_side = BODY @ OUTWARDS[side] >= 0
    assert np.allclose(points[on_side], points[twin_vertices()[on_side]] * (-1, 1, 1), atol=1e-4)


def test_the_fingers_point_straight_out(rig_name, side):
    posed = posed_rig(rig_name)
    for finger in (2, 3, 4, 5):
        joints = [f"finger{finger}-{joint}.{side}" for joint in (1, 2, 3)]
        bones = [posed.index[name] for name in joints if name in posed.index]
        tip = transformed(posed.deforms, posed.rest.tails)[bones[-1]]
        for span in np.diff([*posed.heads[bones], tip], axis=0):
            assert degrees_between(span, OUTWARDS[side]) < 0.01


def test_the_leg_is_under_its_hip_and_keeps_its_bend(rig_name, side):
    posed = posed_rig(rig_name)
    for start, end in ((f"upperleg01.{side}", f"lowerleg01.{side}"), (f"lowerleg01.{side}", f"foot.{side}")):
        from_the_side = posed.span_at_rest(start, end) * (0, 1, 1)
        assert degrees_between(posed.span(start, end), from_the_side) < 0.01


def test_the_foot_stays_flat_on_the_ground(rig_name, side):
    posed = posed_rig(rig_name)
    foot = posed.index[f"foot.{side}"]
    assert np.allclose(posed.deforms[foot, :3, :3], np.eye(3))
    assert posed.heads[foot, 1] == pytest.approx(posed.rest.heads[foot, 1], abs=1e-3)
