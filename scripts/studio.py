"""The demo's photo studio: a seamless backdrop, three lights and a camera. Lengths are in metres."""

from typing import Any

import bpy
import numpy as np
from mathutils import Vector

from mh_importer.scene.blender import compat

# Each with its place from the target, its size and its watts.
LIGHTS = {"Key": ((2.6, -3.6, 2.0), 2.4, 270), "Fill": ((-4, -3.5, 0.5), 4, 75), "Rim": ((-2.2, 1.8, 2.4), 2.0, 65)}
BACKDROP_COLOR = (0.24, 0.26, 0.29, 1)
WORLD_COLOR = (0.2, 0.21, 0.23, 1)
WALL_DISTANCE = 4.0
BEND_RADIUS = 1.8
REACH = 12.0  # of the backdrop, to the sides, upwards and towards the camera
LENS = 100  # millimetres


def set_up(target: tuple[float, float, float], height: float, size: tuple[int, int], samples: int) -> None:
    """For a picture that is `height` high at the target."""
    scene = bpy.context.scene
    scene.world = bpy.data.worlds.new("Studio")
    _paint(scene.world, "BACKGROUND", WORLD_COLOR)
    _add_backdrop()
    for name, (offset, light_size, watts) in LIGHTS.items():
        light = bpy.data.lights.new(name, "AREA")
        light.size = light_size
        light.energy = watts
        _add_aimed(light, target, offset)

    camera = bpy.data.cameras.new("Camera")
    camera.lens = LENS
    camera.sensor_fit = "VERTICAL"
    distance = height * LENS / camera.sensor_height
    scene.camera = _add_aimed(camera, target, (0, -distance, 0.04 * distance))
    scene.render.engine = "CYCLES"
    scene.render.resolution_x, scene.render.resolution_y = size
    scene.view_settings.look = "AgX - Medium High Contrast"
    scene.cycles.samples = samples
    scene.cycles.use_denoising = compat.can_denoise()
    scene.cycles.transparent_max_bounces = 64


def _add_backdrop() -> None:
    """A floor that bends up into the wall."""
    angles = np.linspace(0, np.pi / 2, 24)
    bend = np.column_stack([WALL_DISTANCE + BEND_RADIUS * (np.sin(angles) - 1), BEND_RADIUS * (1 - np.cos(angles))])
    profile = [(-REACH, 0), *bend.tolist(), (WALL_DISTANCE, REACH)]
    vertices = [(x, y, z) for y, z in profile for x in (-REACH, REACH)]
    faces = [(first, first + 1, first + 3, first + 2) for first in range(0, len(vertices) - 2, 2)]
    mesh = bpy.data.meshes.new("Backdrop")
    mesh.from_pydata(vertices, [], faces)
    mesh.shade_smooth()
    mesh.materials.append(bpy.data.materials.new("Backdrop"))
    _paint(mesh.materials[0], "BSDF_PRINCIPLED", BACKDROP_COLOR).inputs["Roughness"].default_value = 1
    bpy.context.scene.collection.objects.link(bpy.data.objects.new("Backdrop", mesh))


def _paint(owner: Any, node_type: str, color: tuple[float, ...]) -> Any:
    node = next(node for node in compat.node_tree(owner).nodes if node.type == node_type)
    node.inputs[0].default_value = color
    return node


def _add_aimed(data: Any, target: tuple[float, ...], offset: tuple[float, ...]) -> Any:
    obj = bpy.data.objects.new(data.name, data)
    obj.location = Vector(target) + Vector(offset)
    obj.rotation_euler = Vector(offset).to_track_quat("Z", "Y").to_euler()
    bpy.context.scene.collection.objects.link(obj)
    return obj
