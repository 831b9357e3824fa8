"""What a mesh looks like."""

import bpy
import numpy as np

from mh_importer.scene.blender.images import pixels_of
from mh_importer.scene.blender.meshes import face_samples
from mh_importer.scene.looks.node_values import Canvas, values_at
from mh_importer.scene.looks.wiring import principled_of, source_of


def worn(body, word):
    return next(obj for obj in body.parent.children if word in obj.name.lower())


def baked(obj, name="Base Color", size=256):
    """An input of the mesh's shader, as an export bakes it."""
    return values_at(principled_of(obj.active_material).inputs[name], Canvas(obj.data, size))


def on_faces(obj, picture):
    uvs, _ = face_samples(obj.data)
    height, width = picture.shape[:2]
    return picture[(uvs[:, 1] * height).astype(int) % height, (uvs[:, 0] * width).astype(int) % width]


def mean_color(obj, is_chosen=True):
    weights = face_samples(obj.data)[1] * on_faces(obj, baked(obj, "Alpha"))[:, 0] * is_chosen
    return np.average(on_faces(obj, baked(obj)), axis=0, weights=weights)


def face_centres(obj):
    return np.array([face.center for face in obj.data.polygons])


def baked_by_cycles(obj, name, size=256):
    """This spoils the material, and leaves the object alone in its scene."""
    bpy.data.batch_remove([other for other in bpy.data.objects if other != obj])
    obj.modifiers.clear()
    tree = obj.active_material.node_tree
    shader = principled_of(obj.active_material)
    tree.links.new(source_of(shader.inputs[name]), shader.outputs[0].links[0].to_socket)
    tree.nodes.active = target = tree.nodes.new("ShaderNodeTexImage")
    target.select = True
    target.image = bpy.data.images.new("Baked", size, size, float_buffer=True)
    bpy.context.scene.render.engine = "CYCLES"
    bpy.context.scene.cycles.samples = 8
    bpy.context.view_layer.objects.active = obj
    obj.select_set(True)
    bpy.ops.object.bake(type="EMIT", margin=2)
    return pixels_of(target.image)[..., :3]
