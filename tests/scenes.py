"""Driving the add-on and measuring the scene, with Blender's API alone."""

import json
import struct
from contextlib import contextmanager

import bpy
import numpy as np
from mathutils import Matrix, kdtree
from samples import ROBIN

from mh_importer.core.model import bundled
from mh_importer.scene.character.material_edits import signature_of

ops = bpy.ops.mh_importer
TO_BLENDER = np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]]) * 0.1


def activate(obj):
    for other in bpy.context.scene.objects:
        other.select_set(other == obj)
    bpy.context.view_layer.objects.active = obj
    return obj


def load(operator, *paths, **options):
    """The objects that an import makes."""
    before = {obj.session_uid for obj in bpy.data.objects}
    files = [{"name": str(path.relative_to(path.anchor))} for path in paths]
    assert operator(directory=paths[0].anchor, files=files, **options) == {"FINISHED"}
    return [obj for obj in bpy.data.objects if obj.session_uid not in before]


def new_body(**options):
    ops.add_body(**options)
    return bpy.context.view_layer.objects.active


def rigged(rig="default", **options):
    body = new_body(**options)
    ops.add_rig(rig=rig)
    return body, body.parent


def new_object(name, data):
    obj = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    bpy.context.view_layer.update()
    return activate(obj)


def foreign_body(count=None):
    """The base mesh as another tool would make it."""
    base, mesh = bundled.base_mesh(), bpy.data.meshes.new("foreign")
    faces = base.topology.corners.reshape(-1, 4)
    mesh.from_pydata(
        (base.points[:count] @ TO_BLENDER.T).tolist(), [], faces[faces.max(axis=1) < (count or 1e9)].tolist()
    )
    return new_object("foreign", mesh)


def values(collection, name, width=3):
    array = np.empty(len(collection) * width, "f4")
    collection.foreach_get(name, array)
    return array.reshape(-1, width)


def evaluated(obj):
    return obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data


def shown_points(obj):
    local = values(evaluated(obj).vertices, "co")
    matrix = np.array(obj.matrix_world)
    return local @ matrix[:3, :3].T + matrix[:3, 3]


def points(obj):
    """In the world, posed, with nothing hidden."""
    masks = [modifier for modifier in obj.modifiers if modifier.type != "ARMATURE" and modifier.show_viewport]
    for mask in masks:
        mask.show_viewport = False
    result = shown_points(obj)
    for mask in masks:
        mask.show_viewport = True
    return result


def distance(first, second):
    """The largest, in millimetres."""
    return np.linalg.norm(first - second, axis=1).max() * 1000


def face_count(obj):
    return len(evaluated(obj).polygons)


def weights(obj):
    names = obj.vertex_groups.keys()
    table = np.zeros((len(names), len(obj.data.vertices)))
    for vertex in obj.data.vertices:
        for member in vertex.groups:
            table[member.group, vertex.index] = member.weight
    return dict(zip(names, table, strict=True))


def bone_totals(obj, rig):
    return sum(row for name, row in weights(obj).items() if name in rig.data.bones and rig.data.bones[name].use_deform)


def reshape(body, factors=(1.2, 1.1, 0.9)):
    """Through a shape key, as a user would."""
    if not body.data.shape_keys:
        body.shape_key_add(name="Basis")
    key = body.shape_key_add(name="Reshaped", from_mix=False)
    key.points.foreach_set("co", (values(key.points, "co") * np.array(factors, "f4")).ravel())
    key.value = 1
    body.data.update()


def snapshot():
    """All that the add-on may change."""
    bpy.context.view_layer.update()
    kinds = "objects meshes armatures materials images actions collections shape_keys node_groups scenes cameras lights"
    kinds += " texts hair_curves"
    state = {kind: sorted(set(getattr(bpy.data, kind).keys()) - {"Render Result"}) for kind in kinds.split()}
    state["context"] = (getattr(bpy.context.view_layer.objects.active, "name", ""), bpy.context.scene.frame_end)
    for obj in bpy.context.view_layer.objects:
        own = {
            "parent": (obj.parent and obj.parent.name, obj.parent_type, _rounded(obj.matrix_world)),
            "state": (obj.mode, obj.select_get(), obj.hide_get(), [each.name for each in obj.users_collection]),
            "seen": (obj.visible_camera, obj.visible_shadow, obj.active_material and obj.active_material.name),
            "modifiers": [(each.name, getattr(getattr(each, "object", None), "name", "")) for each in obj.modifiers],
            "custom": [
                {key: _content_hash(block[key]) for key in block.keys() if "mh_importer" in key}
                for block in (obj, obj.data)
                if block
            ],
            "action": obj.animation_data and obj.animation_data.action and obj.animation_data.action.name,
        }
        own |= _mesh_state(obj) if obj.type == "MESH" else _armature_state(obj) if obj.type == "ARMATURE" else {}
        state |= {f"{obj.name}: {key}": value for key, value in own.items()}
    return state


def _content_hash(value):
    return hash(tuple(value) if hasattr(value, "to_list") else value)


def _rounded(array):
    return (np.array(array).round(3) + 0.0).tolist()


def _mesh_state(obj):
    mesh, keys = obj.data, obj.data.shape_keys
    return {
        "points": hash(values(mesh.vertices, "co").tobytes()),
        "faces": face_count(obj),
        "weights": [(name, hash(row.tobytes())) for name, row in weights(obj).items()],
        "layers": (mesh.uv_layers.keys(), sorted(name for name in mesh.attributes.keys() if "mh_" in name)),
        "materials": [material and (material.name, signature_of(material)) for material in mesh.materials],
        "keys": keys and [(key.name, key.value, hash(values(key.points, "co").tobytes())) for key in keys.key_blocks],
        "drivers": len(keys.animation_data.drivers) if keys and keys.animation_data else 0,
    }


def curves_of(block):
    """Those of its action."""
    animation = block.animation_data
    if not (animation and animation.action):
        return []
    if hasattr(animation, "action_slot"):
        return animation.action.layers[0].strips[0].channelbag(animation.action_slot).fcurves
    return animation.action.fcurves


def _armature_state(obj):
    ends = [str(_rounded(values(obj.data.bones, name))) for name in ("head_local", "tail_local")]
    held = [(bone.name, [each.name for each in bone.constraints]) for bone in obj.pose.bones]
    return {
        "bones": hash(tuple(ends)),
        "constraints": hash(str(held)),
        "lengths": hash(str([getattr(each, "rest_length", 0) for bone in obj.pose.bones for each in bone.constraints])),
        "curves": [(each.data_path, values(each.keyframe_points, "co", 2).tolist()) for each in curves_of(obj)],
        "pose": hash(str(_rounded(values(obj.pose.bones, "matrix_basis", 16)))),
    }


def select(*objects):
    activate(objects[0])
    for obj in objects:
        obj.select_set(True)


def robin(at_rest=True):
    made = load(ops.import_mhm, ROBIN)
    body = bpy.context.view_layer.objects.active
    if at_rest:
        ops.reset_expression()
        clear_pose(body.parent)
    return body, body.parent, {obj.name.partition(".")[0]: obj for obj in made}


def clear_pose(rig):
    for bone in rig.pose.bones:
        bone.matrix_basis = Matrix()
    bpy.context.view_layer.update()


def all_points(*meshes):
    return np.concatenate([points(obj) for obj in meshes])


@contextmanager
def editing(rig):
    active = bpy.context.view_layer.objects.active
    activate(rig)
    bpy.ops.object.mode_set(mode="EDIT")
    yield rig.data.edit_bones
    bpy.ops.object.mode_set(mode="OBJECT")
    activate(active)


def in_edit_mode(obj, is_chosen, *operators):
    activate(obj)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="DESELECT")
    import bmesh  # which is there only once bpy is

    edited = bmesh.from_edit_mesh(obj.data)
    for vertex in edited.verts:
        vertex.select = bool(is_chosen(vertex))
    edited.select_flush(True)
    for operator in operators:
        operator()
    bpy.ops.object.mode_set(mode="OBJECT")


def apply_pose_as_rest(rig):
    """The usual recipe: a copy of each Armature modifier is applied, and then the pose."""
    for obj in [child for child in rig.children if child.type == "MESH"]:
        activate(obj)
        name = next(modifier.name for modifier in obj.modifiers if modifier.type == "ARMATURE")
        bpy.ops.object.modifier_copy(modifier=name)
        bpy.ops.object.modifier_apply(modifier=name)
    activate(rig)
    bpy.ops.object.mode_set(mode="POSE")
    bpy.ops.pose.armature_apply()
    bpy.ops.object.mode_set(mode="OBJECT")


def reopen(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    bpy.ops.wm.open_mainfile(filepath=str(path))


def mean_distance(first, second):
    return np.linalg.norm(first - second, axis=1).mean() * 1000


def meshes():
    return [obj for obj in bpy.context.scene.objects if obj.type == "MESH" and obj.visible_get()]


def nearest_gap(points, others):
    """How far the worst point is from the nearest of the others, in millimetres."""
    tree = kdtree.KDTree(len(others))
    for index, point in enumerate(others):
        tree.insert(point, index)
    tree.balance()
    return max(tree.find(point)[2] for point in points) * 1000


def gltf_json(path):
    data = path.read_bytes()
    return json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])
