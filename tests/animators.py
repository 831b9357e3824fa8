"""What an animator and a rigger do to a Rigify rig, and how to read it all back."""

import bpy
import numpy as np
from captures import skeleton, walking, write_bvh
from scenes import curves_of, editing, load, new_object, ops, points

CHILD = {"macrodetails/Age": 0.15, "macrodetails-universal/Weight": 1, "armslegs/lowerlegs-height-decr|incr": -1}


def move_sliders(changes=CHILD):
    for name, value in changes.items():
        ops.set_modifier(name=name, value=value)


def import_walk(folder):
    clip, _ = walking(skeleton())
    write_bvh(folder / "walk.bvh", clip)
    load(ops.import_bvh, folder / "walk.bvh")


def curve(rig, bone, name, index=0):
    return curves_of(rig).find(f'pose.bones["{bone}"].{name}', index=index)


def key(owner, name, by_frame, **options):
    for frame, value in by_frame.items():
        setattr(owner, name, value)
        owner.keyframe_insert(name, frame=frame, **options)


def skin_on(body, *frames):
    skins = []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        skins.append(points(body)[:13380])
    return np.concatenate(skins)


def set_up_rig(rig):
    """A little of all that can be set on a rig. Gives the prop that the right hand holds on to."""
    active = bpy.context.view_layer.objects.active
    rail = new_object("rail", None)
    rail.location = (-0.3, -0.3, 1.1)
    with editing(rig) as bones:
        tail = bones.new("tail")
        tail.head, tail.tail, tail.parent = (0, 0.1, 0.9), (0, 0.4, 0.9), bones["ORG-spine"]
    bones = rig.pose.bones
    bones["hand_ik.R"].constraints.new("COPY_LOCATION").target = rail
    bones["upper_arm_parent.L"]["IK_FK"] = 1.0
    bones["thigh_parent.R"]["pole_vector"] = False
    bones["head"].lock_location = True, True, True
    rig.data.bones["DEF-spine.002"].bbone_segments = 4
    rig.data.collections_all["Arms (FK)"].is_visible = False
    rig.data.collections.new("Mine").assign(rig.data.bones["tail"])
    key(bones["tail"], "rotation_quaternion", {1: (1, 0, 0, 0), 9: (0.9, 0.3, 0, 0)})
    curve(rig, "tail", "rotation_quaternion", 1).modifiers.new("NOISE")
    bpy.context.view_layer.objects.active = active
    return rail


def settings_of(rig):
    rig.update_tag()
    bpy.context.view_layer.update()  # for what is driven
    bones = rig.pose.bones
    return {
        "constraints": {bone.name: [(each.type, each.mute) for each in bone.constraints] for bone in bones},
        "properties": {
            (bone.name, name): bone[name] for bone in bones for name in ("IK_FK", "pole_vector") if name in bone
        },
        "locks": {bone.name: tuple(bone.lock_location) for bone in bones},
        "bendy": {bone.name: bone.bbone_segments for bone in rig.data.bones},
        "collections": {each.name: (each.is_visible, sorted(each.bones.keys())) for each in rig.data.collections_all},
        "action": rig.animation_data.action.name,
        "tail": [
            (len(each.keyframe_points), len(each.modifiers)) for each in curves_of(rig) if "tail" in each.data_path
        ],
    }
