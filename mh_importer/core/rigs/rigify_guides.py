"""Where Rigify would generate its bones after the metarig has changed, without generating them.

Each generated bone keeps its place relative to a guide: an origin, three axes and a length that follow from the
metarig. Most are guided by the bone that they are named after. The others are listed here.
"""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from ..common import rotations
from ..common.arrays import Floats, matrices_of, transformed, unit
from ..model.space import nearest_rotation
from .bone_layouts import BoneLayout
from .rigify_names import FINGER_BONES, LIMB_BONES, VERTEBRAE, named_after, whole_chains, with_suffix

Guides = Mapping[str, Floats]  # 4x4 matrices by name, whose axes are as long as the guide

_WORLD_AXES = np.eye(3)
_UP = np.array([0.0, 0.0, 1.0])
_NECK_BONES = ("spine.004", "spine.005", "spine.006")
_FOOT_BONES = [("foot.L", "toe.L", "heel.02.L"), ("foot.R", "toe.R", "heel.02.R")]
_PALM_BONES = [("palm.04.L",), ("palm.04.R",)]
_ROOT_DIGITS = 3  # to which Rigify rounds the size of the root
_MASTER_REACH = 1.25  # a finger's master is longer than its first bone by this many times the finger
_POLE_SHARE = 1 / 8  # of the limb's chord: the length of its pole


def guides_of(metarig: BoneLayout, parents: Mapping[str, str | None]) -> Guides:
    """The guides of all generated bones. Those of the metarig's own bones have their names."""
    own = metarig.matrices
    own[:, :3, :3] *= metarig.lengths[:, None, None]
    bones = dict(zip(metarig.names, own, strict=True))

    guides = {f"ORG-{name}": guide for name, guide in bones.items()}
    guides["root"] = _upright(np.zeros(3), _root_size(metarig, parents))
    for chains, guides_for in (
        ([VERTEBRAE], _spine_guides),
        ([_NECK_BONES], _neck_guides),
        (LIMB_BONES, _limb_guides),
        (_FOOT_BONES, _foot_guides),
        (_PALM_BONES, _palm_guides),
        (FINGER_BONES, _finger_guides),
    ):
        for chain in whole_chains(chains, bones):
            guides |= guides_for(bones, chain)
    return guides


def guided(bones: BoneLayout, names: Collection[str], before: Guides, after: Guides) -> BoneLayout:
    """Those of the named bones that have a guide, moved as it moved."""
    originals = {name.removeprefix("ORG-") for name in after if name.startswith("ORG-")}
    guide_of = {}
    for name in names:
        guide = name if name in after else f"ORG-{named_after(name, originals)}"
        if guide in after:
            guide_of[name] = guide
    old = np.array([before[guide] for guide in guide_of.values()])
    new = np.array([after[guide] for guide in guide_of.values()])
    return bones.subset(list(guide_of)).transformed(new @ np.linalg.inv(old))


def _spine_guides(bones: Guides, names: Sequence[str]) -> dict[str, Floats]:
    hips, waist, _, chest = (bones[name] for name in names)
    length = sum(_length(bones[name]) for name in names)
    pivot = _head(waist)
    torso = _upright((_head(hips) + _tail(hips)) / 2, length)
    guides = {
        "torso": torso,
        "MCH-torso.parent": torso,
        "hips": _upright(pivot, length),
        "chest": _upright(pivot, length),
        "MCH-WGT-hips": hips,
        "MCH-WGT-chest": chest,
        # The hips turn about their upper end.
        "MCH-spine": _upright(pivot, length),
        "spine_fk": _placed_at(hips, pivot),
        "MCH-pivot": _resized(_placed_at(hips, pivot), length),
    }
    for name in names[1:]:
        guides[f"MCH-{name}"] = _upright(_head(bones[name]), length)
    return guides


def _neck_guides(bones: Guides, names: Sequence[str]) -> dict[str, Floats]:
    lower, upper, head = (bones[name] for name in names)
    neck = _moved(lower, _head(lower), _head(head))
    return {
        "head": head,
        "neck": neck,
        "MCH-STR-neck": neck,
        "MCH-ROT-neck": _upright(_head(lower), _length(lower)),
        "MCH-ROT-head": _upright(_head(head), _length(head)),
        "MCH-spine.005": _resized(_placed_at(neck, _head(upper)), _length(upper)),
    }


def _limb_guides(bones: Guides, names: Sequence[str]) -> dict[str, Floats]:
    upper, lower, end = (bones[name] for name in names)
    chord = _tail(lower) - _head(upper)
    chord_length = float(np.linalg.norm(chord))
    span = _tail(lower) - _head(lower)
    outwards = unit(unit(chord) * (span @ unit(chord)) - span)  # where the knee or elbow points
    pole = _tail(upper) + outwards * chord_length

    def of_upper(prefix: str, suffix: str) -> str:
        return prefix + with_suffix(names[0], suffix)

    return {
        of_upper("", "_parent"): _unrolled(_head(upper), _tail(upper)),
        of_upper("MCH-", "_parent"): _upright(_head(upper), _length(upper)),
        of_upper("MCH-", "_ik_swing"): _resized(_moved(upper, _head(upper), _head(end)), _length(upper)),
        of_upper("MCH-", "_ik_target"): end,
        of_upper("", "_ik_target"): _unrolled(pole, pole - outwards * chord_length * _POLE_SHARE),
        of_upper("MCH-", "_ik_target.parent"): _upright(pole, chord_length),
        of_upper("VIS_", "_ik_pole"): _moved(lower, _head(lower), _head(lower) + _UP * _length(lower)),
        f"MCH-{with_suffix(names[1], '_tweak')}.001": _twisted_halfway(lower, end),
        "MCH-" + with_suffix(names[-1], "_ik.parent"): _upright(_head(end), _length(end)),
    }


def _foot_guides(bones: Guides, names: Sequence[str]) -> dict[str, Floats]:
    """The IK foot lies flat, and rolls about the ball and the heel."""
    foot, toe, heel = (bones[name] for name in names)
    side = names[0][-1]
    backwards = unit((_head(foot) - _tail(foot)) * (1, 1, 0))
    axes = np.column_stack([np.cross(backwards, _UP), backwards, _UP])

    def flat(origin: Floats, like: Floats) -> Floats:
        return matrices_of(axes * _length(like), origin)

    return {
        f"foot_ik.{side}": flat(_head(foot), foot),
        f"foot_heel_ik.{side}": flat(_head(foot), foot),
        f"foot_spin_ik.{side}": flat(_head(toe), foot),
        f"MCH-foot_roll.{side}": foot,
        f"MCH-heel.02_roll1.{side}": flat(_head(toe), toe),
        f"MCH-heel.02_roll2.{side}": flat((_head(heel) + _tail(heel)) / 2, toe),
        f"MCH-heel.02_rock1.{side}": flat(_tail(heel), heel),
        f"MCH-heel.02_rock2.{side}": flat(_head(heel), heel),
        f"MCH-toe_ik_parent.{side}": flat(_head(toe), toe),
    }


def _palm_guides(bones: Guides, names: Sequence[str]) -> dict[str, Floats]:
    (outermost,) = names
    return {outermost.replace(".04", ""): bones[outermost]}


def _finger_guides(bones: Guides, names: Sequence[str]) -> dict[str, Floats]:
    first, last = bones[names[0]], bones[names[-1]]
    stem, _, side = names[0].rpartition(".")
    chord_length = float(np.linalg.norm(_tail(last) - _head(first)))
    return {
        f"{stem}_master.{side}": _resized(first, _length(first) + _MASTER_REACH * chord_length),
        f"{names[0]}.001": _moved(last, _tail(last), _head(last)),  # the control at the finger's tip
    }


def _twisted_halfway(guide: Floats, other: Floats) -> Floats:
    """The guide rolled about its own length, by half of the other's twist."""
    relative = nearest_rotation(np.linalg.inv(guide[:3, :3]) @ other[:3, :3])
    halfway = rotations.mixed(rotations.identity(), rotations.from_matrix(relative), 0.5)
    twist = unit(halfway * (1, 0, 1, 0))  # the quaternion's part about Y
    return matrices_of(guide[:3, :3] @ rotations.to_matrix(twist), _head(guide))


def _root_size(metarig: BoneLayout, parents: Mapping[str, str | None]) -> float:
    """Rigify takes the largest X or Y of any bone's end, which Blender counts from the tail of the bone's parent."""
    tail_matrices = matrices_of(metarig.matrices[:, :3, :3], metarig.ends[1])
    to_tail_of = dict(zip(metarig.names, np.linalg.inv(tail_matrices), strict=True))
    to_parents = np.array([to_tail_of.get(parents[name] or "", np.eye(4)) for name in metarig.names])
    spread = np.abs(transformed(to_parents, metarig.ends)[..., :2]).max()
    return float(f"{spread:.{_ROOT_DIGITS}g}")


def _head(guide: Floats) -> Floats:
    return guide[:3, 3]


def _tail(guide: Floats) -> Floats:
    return guide[:3, 3] + guide[:3, 1]


def _length(guide: Floats) -> float:
    return float(np.linalg.norm(guide[:3, 1]))


def _upright(origin: Floats, length: float) -> Floats:
    return matrices_of(_WORLD_AXES * length, origin)


def _placed_at(guide: Floats, origin: Floats) -> Floats:
    return matrices_of(guide[:3, :3], origin)


def _resized(guide: Floats, length: float) -> Floats:
    return matrices_of(guide[:3, :3] * length / _length(guide), _head(guide))


def _unrolled(head: Floats, tail: Floats) -> Floats:
    """A bone whose roll is zero: the world's Y axis swings to its direction the shortest way."""
    swing = rotations.between(_WORLD_AXES[1], unit(tail - head))
    return matrices_of(rotations.to_matrix(swing) * np.linalg.norm(tail - head), head)


def _moved(guide: Floats, head: Floats, tail: Floats) -> Floats:
    """The guide with other ends and the same roll, as when they are moved in Edit Mode."""
    roll = np.linalg.inv(_unrolled(_head(guide), _tail(guide))) @ guide
    return _unrolled(head, tail) @ roll
