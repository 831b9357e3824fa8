"""Made-up motion capture: skeletons, motions for them, and the BVH files that hold both. Needs only numpy.

All is given in centimetres and degrees, with X to the body's left, Y up and Z ahead.
"""

from dataclasses import dataclass, field

import numpy as np
from samples import write

SIDES = {"Left": 1, "Right": -1}  # the sign of X on each
FRAME_TIME = 1 / 30
Y_UP = np.eye(3)
Z_UP = np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]])  # as Blender has it

ANKLE_HEIGHT = 8
HIP_DROP = 3  # from the root to the hip joints
# Each finger's knuckle from the left wrist, and the span of each of its three bones. The palm faces down.
FINGERS = {
    "Thumb": ((2.5, -1, 2.5), (2.2, -0.5, 2.2)),
    "Index": ((9, 0, 3), (2.8, 0, 0)),
    "Middle": ((9.5, 0, 0), (3, 0, 0)),
    "Ring": ((9, 0, -2), (2.8, 0, 0)),
    "Pinky": ((8, 0, -4), (2.2, 0, 0)),
}


@dataclass
class Joint:
    parent: str | None
    offset: tuple
    end_site: tuple | None = None


@dataclass
class Clip:
    """A skeleton in motion. Parents come before their children."""

    joints: dict[str, Joint]
    root_places: np.ndarray  # frames x 3
    angles: dict[str, np.ndarray] = field(default_factory=dict)  # by joint: frames x 3, about X, Y and Z

    def rotate(self, name, x=0, y=0, z=0):
        """Set a joint's angles, each for all frames or per frame. Z turns first, and X last."""
        self.angles[name] = np.column_stack([np.broadcast_to(angle, len(self.root_places)) for angle in (x, y, z)])

    def world_matrices(self, name):
        """Per frame, the joint's rotation in the world."""
        local = _matrices(self.angles.get(name, np.zeros_like(self.root_places)))
        parent = self.joints[name].parent
        return self.world_matrices(parent) @ local if parent else local

    def places(self, name):
        """Per frame, where the joint is in the world."""
        joint = self.joints[name]
        if joint.parent is None:
            return self.root_places
        return self.places(joint.parent) + self.world_matrices(joint.parent) @ joint.offset


def skeleton(fingers=(), thigh=43, shin=41, hip_width=18):
    """A human in a T-pose, with those of `FINGERS` that are named, in that order."""
    joints = {
        "Hips": Joint(None, (0, 0, 0)),
        "Spine": Joint("Hips", (0, 12, 0)),
        "Chest": Joint("Spine", (0, 22, 0)),
        "Neck": Joint("Chest", (0, 18, 0)),
        "Head": Joint("Neck", (0, 10, 0), end_site=(0, 16, 0)),
    }
    for side, x in SIDES.items():
        joints[f"{side}Collar"] = Joint("Chest", (3 * x, 13, 0))
        joints[f"{side}Shoulder"] = Joint(f"{side}Collar", (15 * x, 0, 0))
        joints[f"{side}Elbow"] = Joint(f"{side}Shoulder", (29 * x, 0, 0))
        joints[f"{side}Wrist"] = Joint(f"{side}Elbow", (26 * x, 0, 0), end_site=None if fingers else (9 * x, 0, 0))
        for finger in fingers:
            knuckle, span = np.multiply(FINGERS[finger], (x, 1, 1))
            joints[f"{side}{finger}1"] = Joint(f"{side}Wrist", tuple(knuckle))
            joints[f"{side}{finger}2"] = Joint(f"{side}{finger}1", tuple(span))
            joints[f"{side}{finger}3"] = Joint(f"{side}{finger}2", tuple(span), end_site=tuple(span))
        joints[f"{side}Hip"] = Joint("Hips", (hip_width / 2 * x, -HIP_DROP, 0))
        joints[f"{side}Knee"] = Joint(f"{side}Hip", (0, -thigh, 0))
        joints[f"{side}Ankle"] = Joint(f"{side}Knee", (0, -shin, 0))
        joints[f"{side}Toe"] = Joint(f"{side}Ankle", (0, -6, 13), end_site=(0, 0, 6))
    return joints


def standing(joints, frame_count=20):
    """The skeleton at rest, with its feet on the floor."""
    height = ANKLE_HEIGHT + sum(_leg_bones(joints)) + HIP_DROP
    return Clip(joints, np.tile([0.0, height, 0.0], (frame_count, 1)))


def walking(joints, frame_count=60, step=40, step_frames=15):
    """A walk along Z with swinging arms, and by side the frames in which that foot stands quite still."""
    clip = standing(joints, frame_count)
    steps = np.arange(frame_count) / step_frames
    clip.root_places[:, 1] -= 0.08 * sum(_leg_bones(joints))  # the knees must bend for the feet to reach
    clip.root_places[:, 2] = step * steps

    is_planted = {}
    for side, delay in (("Left", 0), ("Right", 1)):
        # A foot stands for the time of one step, and then swings two steps ahead.
        strides, phase = np.divmod(steps + delay, 2)
        swing = np.maximum(phase - 1, 0)
        ahead = step * (2 * strides - delay + 0.5 + 1 - np.cos(np.pi * swing))
        _place_ankle(clip, side, ANKLE_HEIGHT + 10 * np.sin(np.pi * swing), ahead)
        is_planted[side] = phase <= 1

        x = SIDES[side]
        clip.rotate(f"{side}Shoulder", x=25 * x * np.cos(np.pi * steps), z=-70 * x)
        clip.rotate(f"{side}Elbow", y=-30 * x)
    return clip, is_planted


def write_bvh(path, clip, axes=Y_UP, named=True, unit=1.0):
    """Write a clip with its axes turned by `axes`, which may only swap and flip them. Unnamed joints are numbered."""
    columns = [clip.root_places @ axes.T * unit]
    # The same three rotations in the same order, each about the axis that its own has become.
    new_axes = np.abs(axes).argmax(axis=0)
    rotation_channels = " ".join(f"{'XYZ'[axis]}rotation" for axis in new_axes)

    def offset_line(offset):
        return "OFFSET " + " ".join(map(str, axes @ offset * unit))

    def joint_lines(name):
        joint = clip.joints[name]
        label = name if named else f"j{list(clip.joints).index(name)}"
        columns.append(clip.angles.get(name, np.zeros_like(clip.root_places)) * axes.sum(axis=0))
        keyword = "JOINT" if joint.parent else "ROOT"
        channels = "3" if joint.parent else "6 Xposition Yposition Zposition"
        lines = [f"{keyword} {label}", "{", offset_line(joint.offset), f"CHANNELS {channels} {rotation_channels}"]
        for child_name, child in clip.joints.items():
            if child.parent == name:
                lines += joint_lines(child_name)
        if joint.end_site:
            lines += ["End Site", "{", offset_line(joint.end_site), "}"]
        return [*lines, "}"]

    lines = ["HIERARCHY", *joint_lines(next(iter(clip.joints)))]
    lines += ["MOTION", f"Frames: {len(clip.root_places)}", f"Frame Time: {FRAME_TIME}"]
    lines += [" ".join(map(str, row)) for row in np.hstack(columns)]
    return write(path, "\n".join(lines) + "\n")


def _leg_bones(joints):
    """The lengths of thigh and shin."""
    return -joints["LeftKnee"].offset[1], -joints["LeftAnkle"].offset[1]


def _place_ankle(clip, side, height, ahead):
    """Bend a leg so that its ankle is there, with the foot level."""
    thigh, shin = _leg_bones(clip.joints)
    hip = clip.places(f"{side}Hip")
    down = hip[:, 1] - height
    back = hip[:, 2] - ahead
    knee_angle = np.arccos((down**2 + back**2 - thigh**2 - shin**2) / (2 * thigh * shin))
    hip_angle = np.arctan2(back, down) - np.arctan2(shin * np.sin(knee_angle), thigh + shin * np.cos(knee_angle))
    clip.rotate(f"{side}Hip", x=np.degrees(hip_angle))
    clip.rotate(f"{side}Knee", x=np.degrees(knee_angle))
    clip.rotate(f"{side}Ankle", x=-np.degrees(hip_angle + knee_angle))


def _matrices(angles):
    product = np.eye(3)
    for axis, radians in enumerate(np.radians(angles).T):
        first = (axis + 1) % 3
        second = (axis + 2) % 3
        matrices = np.tile(np.eye(3), (len(angles), 1, 1))
        matrices[:, first, first] = matrices[:, second, second] = np.cos(radians)
        matrices[:, second, first] = np.sin(radians)
        matrices[:, first, second] = -np.sin(radians)
        product = product @ matrices
    return product
