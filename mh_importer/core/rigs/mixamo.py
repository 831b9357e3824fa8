"""MPFB's Mixamo rig, with Mixamo's own bone axes and the same on both sides.

A clip that plays by name turns each bone's axes to where Mixamo's are, so the skin is off by whatever the two differ.
"""

from dataclasses import replace
from functools import cache

from ..formats.mhskel import cube_vertices
from ..formats.rigs import read_rig
from ..model import bundled
from ..model.skeleton import Bone, Joint, Skeleton
from ..model.symmetry import twin_vertices

PREFIX = "mixamorig:"
_ARM = ("Shoulder", "Arm", "ForeArm")

# Where Mixamo's bones point, on the left and in MakeHuman's space. Its ankle is higher than ours, and its collar bone
# starts lower. Ours keep their joints, for which the weights were made, and so do not point at their children.
_DIRECTIONS = {
    "Spine2": (0.0, 1.0, -0.08),
    "Shoulder": (0.97, -0.12, -0.2),
    "Foot": (0.0, -0.62, 0.78),
    "ToeBase": (0.0, 0.0, 1.0),
}
# Three joints that ride on one vertex, and so give directions that no body changes.
_COMPASS = {
    "centre": Joint((0,)),
    "left": Joint((0,), offset=(1.0, 0.0, 0.0)),
    "front": Joint((0,), offset=(0.0, 0.0, 1.0)),
}


@cache
def mixamo_skeleton() -> Skeleton:
    mpfbs = read_rig(bundled.rig("mixamo"))
    joints = _symmetric_joints(mpfbs) | _COMPASS
    for side, letter in (("Left", "l"), ("Right", "r")):
        # MPFB's hand points past the middle finger.
        joints[f"{PREFIX}{side}Hand tail"] = Joint(cube_vertices(f"{letter}-finger-3-1"))
    return replace(mpfbs, bones=tuple(map(_with_mixamos_axes, mpfbs.bones)), joints=joints)


def _symmetric_joints(skeleton: Skeleton) -> dict[str, Joint]:
    """The left joints on both sides, and the others in the middle. Some of MPFB's are lopsided."""
    joints = {}
    for name, joint in skeleton.joints.items():
        if "Right" in name:
            vertices = _twins(skeleton.joints[name.replace("Right", "Left")])
        elif "Left" in name:
            vertices = joint.vertices
        else:
            vertices = joint.vertices + _twins(joint)
        joints[name] = Joint(vertices)
    return joints


def _twins(joint: Joint) -> tuple[int, ...]:
    return tuple(twin_vertices()[list(joint.vertices)].tolist())


def _with_mixamos_axes(bone: Bone) -> Bone:
    side, part = _side_and_part(bone.name)
    direction = _DIRECTIONS.get(part)
    if direction and side == "Right":
        direction = (-direction[0], *direction[1:])
    is_at_parents_tail = _side_and_part(bone.parent or "")[1] not in _DIRECTIONS
    connected = bone.connected and is_at_parents_tail
    return replace(bone, direction=direction, x_axis=_x_axis(side, part), connected=connected)


def _side_and_part(name: str) -> tuple[str, str]:
    part = name.removeprefix(PREFIX)
    for side in ("Left", "Right"):
        if part.startswith(side):
            return side, part.removeprefix(side)
    return "", part


def _x_axis(side: str, part: str) -> tuple[str, str]:
    """The joints from and to which X runs. In a T-pose, Z is then down on arms and hands, and forward on the rest."""
    if not side:
        return "centre", "left"
    if part.startswith("Hand"):
        # The knuckles lie on an arc, and the thumb bends about its near end.
        last_finger = "Ring" if "Thumb" in part else "Pinky"
        front = f"{PREFIX}{side}HandIndex1 head"
        back = f"{PREFIX}{side}Hand{last_finger}1 head"
    elif part in _ARM:
        front = "front"
        back = "centre"
    else:
        return "left", "centre"
    return (front, back) if side == "Left" else (back, front)
