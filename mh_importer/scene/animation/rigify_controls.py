"""Poses on the controls of a Rigify rig, with IK and FK in agreement, and back from what its bones show."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Object, PoseBone

from ...core.common import rotations
from ...core.common.arrays import Floats, transformed, unit
from ...core.common.records import record
from ...core.model.space import nearest_rotation
from ...core.poses.hinges import hinged
from ...core.poses.posing import Motion, local_rotations, overlaid, posed_heads, world_rotations
from ..blender.playback import pose_matrices
from ..blender.transaction import assign, on_rollback
from ..character.armatures import bone_layout_of
from ..character.rigify_bones import LIMB_BONES, controls_of
from .channels import Channel, location_axes, rotation_channel
from .posable_rigs import PosableRig

_ADDING = re.compile(r"hips|chest|(palm|foot_(heel|spin)_ik)\.[LR]|.*_master\.[LR]")  # they add to what is set here


@record
class _Move:
    """Per frame, from the rig's rest pose, in MakeHuman's space."""

    turns: Floats
    shifts: Floats

    def of(self, point: Floats) -> Floats:
        return rotations.applied(self.turns, point) + self.shifts


def _move(turns: Floats, start: Floats, end: Floats) -> _Move:
    return _Move(turns, end - rotations.applied(turns, start))


def control_channels(posable: PosableRig, motion: Motion) -> list[Channel]:
    rig, rest, face = posable.rig, posable.rest, set(posable.bones_in("Face"))
    controls, chosen = controls_of(rig), set(motion.bones) & set(rest.names)
    if moves_body := bool(chosen - face):
        if rest.names[0] not in chosen:  # IK needs the whole body
            motion = overlaid(shown_motion(posable), motion.for_bones(sorted(chosen)))
        chosen |= set(rest.names) - face
    bones = bone_layout_of(rig).transformed(np.linalg.inv(posable.mh_to_rig))
    heads = dict(zip(rig.data.bones.keys(), bones.ends[0], strict=True))
    plain = _plain_moves(posable, motion.for_bones(rest.names), heads)
    turned = {controls[name]: plain[name] for name in rest.names if name in chosen and name in controls}
    placed = _placed_controls(rig, plain, controls, heads) if moves_body else {}
    turned |= {f"toe_ik.{side}": plain[f"toe.{side}"] for side in "LR" if moves_body and f"toe_ik.{side}" in heads}
    known = {f"{prefix}{name}": move for name, move in plain.items() for prefix in ("ORG-", "DEF-")}
    known |= {controls[name]: move for name, move in plain.items() if name in controls} | turned | placed

    found, to_makehuman = [], nearest_rotation(np.linalg.inv(posable.mh_to_rig)[:3, :3])
    for name, move in (turned | placed).items():
        bone = rig.pose.bones[name]
        above, axes = _carrier(bone.parent, known), to_makehuman @ np.array(bone.bone.matrix_local)[:3, :3]
        back = rotations.inverse(above.turns)
        if "_ik_target" not in name:
            found.append(
                rotation_channel(
                    bone, rotations.continuous(rotations.rebased(rotations.multiply(back, move.turns), axes.T))
                )
            )
        if name in placed:
            shifts = rotations.applied(back, move.of(heads[name]) - above.of(heads[name])) @ axes * posable.scale
            found.append(Channel(bone, "location", shifts @ location_axes(bone).T))
    resting = rotations.identity(len(motion.rotations))
    found += [rotation_channel(bone, resting) for bone in rig.pose.bones if moves_body and _ADDING.fullmatch(bone.name)]
    for collection in {channel.bone.bone.collections[0] for channel in found if _is_out_of_reach(channel.bone.bone)}:
        assign(collection, is_visible=True)
    return found


def shown_motion(posable: PosableRig, frames: Floats | None = None) -> Motion:
    """What the rig shows now, or on these frames."""
    rest, bones = posable.rest, [f"ORG-{name}" for name in posable.rest.names]
    at_rest = np.array([posable.rig.data.bones[name].matrix_local for name in bones])
    posed = pose_matrices(posable.rig, bones, frames)
    moves = np.linalg.inv(posable.mh_to_rig) @ posed @ np.linalg.inv(at_rest) @ posable.mh_to_rig
    world = rotations.from_matrix(nearest_rotation(moves[..., :3, :3]))
    world = rotations.multiply(world, world_rotations(posable.own_rest_pose.rotations, rest.parents))
    shifts = transformed(np.linalg.inv(posable.mh_to_rig), posed[:, 0, :3, 3]) - rest.heads[0]
    return Motion(rest.names, local_rotations(world, rest.parents), shifts)


def _plain_moves(posable: PosableRig, motion: Motion, heads: Mapping[str, Floats]) -> dict[str, _Move]:
    rest = posable.rest
    world = world_rotations(motion.rotations, rest.parents)
    for names in LIMB_BONES:
        if set(names) <= set(rest.names):
            upper, lower, end = map(rest.names.index, names)
            spans = np.diff(rest.heads[[upper, lower, end]], axis=0)
            world[:, upper], world[:, lower] = hinged(world[:, upper], world[:, lower], spans, rest.axes[lower, :, 0])
    places = posed_heads(rest, world) + (0 if motion.root_offsets is None else motion.root_offsets[:, None])
    turns = rotations.multiply(world, rotations.inverse(world_rotations(posable.own_rest_pose.rotations, rest.parents)))
    return {name: _move(turns[:, i], heads[f"ORG-{name}"], places[:, i]) for i, name in enumerate(rest.names)}


def _placed_controls(
    rig: Object, plain: Mapping[str, _Move], controls: Mapping[str, str], heads: Mapping[str, Floats]
) -> dict[str, _Move]:
    """Those that need a location too: the torso, and each limb's IK target and pole."""
    placed = {}
    spine = [name for name, control in controls.items() if control.startswith("spine_fk")]
    # The spine's controls hang on the torso at a pivot, and lead up and down from there.
    pivot = next(
        (
            name
            for name in spine
            if not any(each.name.startswith("spine_fk") for each in rig.data.bones[controls[name]].parent_recursive)
        ),
        "spine",
    )
    if "torso" in heads:
        point = heads[controls.get(pivot, "torso")]
        placed["torso"] = _move(plain["spine"].turns, point, plain[pivot].of(point))
    for upper, lower, end in LIMB_BONES:
        target, pole, settings = (
            end.replace(".", "_ik."),
            upper.replace(".", "_ik_target."),
            upper.replace(".", "_parent."),
        )
        if {target, pole, settings} <= heads.keys():
            placed[target] = plain[end]
            top, middle, tip = (heads[f"ORG-{name}"] for name in (upper, lower, end))
            chord = plain[end].of(tip) - plain[upper].of(top)
            turn = rotations.multiply(
                rotations.between(rotations.applied(plain[upper].turns, unit(tip - top)), unit(chord)),
                plain[upper].turns,
            )
            placed[pole] = _move(turn, middle, plain[lower].of(middle))
            _use_pole(rig.pose.bones[settings])
    return placed


def _use_pole(settings: PoseBone) -> None:
    """Without it, where the elbow points is up to the IK solver."""
    if not (old := settings.get("pole_vector", True)):
        rig, name = settings.id_data, settings.name
        on_rollback(lambda: rig.pose.bones[name].__setitem__("pole_vector", old))
        settings["pole_vector"] = type(old)(1)
        rig.update_tag()


def _carrier(bone: PoseBone | None, known: Mapping[str, _Move]) -> _Move:
    """How a bone of the mechanism moves: with its parent, but for parent switches and `follow` settings."""
    if bone is None or bone.name == "root":
        return _Move(rotations.identity(1), np.zeros((1, 3)))
    if bone.name in known:
        return known[bone.name]
    bones, move = bone.id_data.pose.bones, _carrier(bone.parent, known)
    for constraint in (each for each in bone.constraints if each.enabled and each.influence):
        if constraint.type == "ARMATURE":
            move = _carrier(
                next((bones.get(each.subtarget) for each in constraint.targets if each.weight > 0.5), None), known
            )
        elif constraint.type == "COPY_ROTATION" and constraint.owner_space == "WORLD":
            goal = _carrier(bones.get(constraint.subtarget), known).turns
            move = replace(move, turns=rotations.mixed(move.turns, goal, constraint.influence))
    return move


def _is_out_of_reach(bone: Any) -> bool:
    return bool(bone.collections) and not any(each.is_visible for each in bone.collections)
