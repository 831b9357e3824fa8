"""Pictures of a character in a small studio of their own, which leaves the user's scene alone."""

import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

import bpy
import numpy as np
from bpy.types import ID, Object, Scene
from mathutils import Matrix

from ...core.common.arrays import Floats, transformed, unit
from ...core.common.errors import FileError
from ...core.model import bundled
from ...core.model.space import nearest_rotation
from ..animation.posable_rigs import mh_to_rig_of
from ..blender import compat
from ..blender.images import pixels_of
from ..blender.meshes import read_attribute
from ..blender.objects import new_object, world_matrix
from ..blender.transaction import created, transaction
from ..character.bodies import body_space_of, rest_shape_of
from ..character.characters import Character

# Directions are in MakeHuman's axes.
_VIEW = (0.25, 0.04, 1.0)
_SUNS = (((0.7, 0.7, 1.0), 2.4), ((-1.0, 0.1, 0.6), 0.7), ((-0.4, 0.7, -1.0), 2.0))
_BACKGROUND = (0.32, 0.34, 0.38, 1.0)
_FACE_SIZE, _FACE_BELOW_EYES = 2.8, 0.15
_DISTANCE = 4.0  # in heights of the picture
_LARGEST_PREVIEW = 256


def render_portrait(
    character: Character, path: Path, size: tuple[int, int], close_up: bool = False, alone: Object | None = None
) -> None:
    """With Cycles, which needs no graphics card. A close-up looks at where the face is at rest."""
    mh_to_rig = mh_to_rig_of(character) if character.rig else body_space_of(character.body).matrix
    to_world = np.array(world_matrix(character.rig or character.body)) @ mh_to_rig
    axes = nearest_rotation(to_world[:3, :3])
    meshes = [alone] if alone else [*filter(None, [character.body]), *character.attached]
    view = _looking_from(np.array(_VIEW), axes)
    if close_up:
        eyes = rest_shape_of(character.body).points[
            np.concatenate([bundled.base_mesh().groups[f"helper-{side}-eye"] for side in "lr"])
        ]
        centre = transformed(to_world, eyes.mean(axis=0) - (0, _FACE_BELOW_EYES, 0))
        height = _FACE_SIZE * float(np.linalg.norm(to_world[:3, 1]))
    else:
        seen = np.concatenate([_shown_points(obj) for obj in meshes]) @ view
        centre, extent = view @ (seen.min(axis=0) + seen.max(axis=0)) / 2, np.ptp(seen, axis=0)
        height = 1.06 * max(extent[1], extent[0] * size[1] / size[0]) + extent[2] / 2 / _DISTANCE

    with transaction(keep=False):
        scene = _studio(path, size)
        for obj in filter(None, [character.rig, *meshes]):
            scene.collection.objects.link(obj)
        camera = created(bpy.data.cameras.new("Portrait"))
        camera.sensor_fit, camera.lens = "VERTICAL", camera.sensor_height * _DISTANCE
        camera.clip_start, camera.clip_end = height / 10, height * 100
        scene.camera = _place(camera, scene, view, centre + view[:, 2] * height * _DISTANCE)
        for direction, energy in _SUNS:
            sun = created(bpy.data.lights.new("Portrait", "SUN"))
            sun.energy, sun.angle = energy, 0.5
            _place(sun, scene, _looking_from(np.array(direction), axes), centre)
        # Blender would take a # or {braces} in the path for a template.
        with tempfile.TemporaryDirectory() as folder:
            scene.render.filepath = str(Path(folder) / "render.png")
            bpy.ops.render.render(write_still=True, scene=scene.name)
            shutil.copyfile(scene.render.filepath, path)


def set_preview(block: ID, picture: Path) -> bool:
    """False if the file is no picture."""
    with transaction(keep=False):
        try:
            image = created(bpy.data.images.load(str(picture)))
        except RuntimeError:
            return False
        if not all(image.size):
            return False
        image.scale(*(max(side * _LARGEST_PREVIEW // max(_LARGEST_PREVIEW, *image.size), 1) for side in image.size))
        preview = block.preview_ensure()
        preview.image_size = image.size
        preview.image_pixels_float.foreach_set(pixels_of(image).ravel())
    return True


def _studio(path: Path, size: tuple[int, int]) -> Scene:
    scene = created(bpy.data.scenes.new("Portrait"))
    scene.frame_current = bpy.context.scene.frame_current
    scene.world = created(bpy.data.worlds.new("Portrait"))
    background = next(node for node in compat.node_tree(scene.world).nodes if node.type == "BACKGROUND")
    background.inputs[0].default_value = _BACKGROUND
    render = scene.render
    try:
        render.engine = "CYCLES"
    except TypeError:
        raise FileError(path, "rendering it needs the Cycles add-on, which is switched off.") from None
    render.resolution_x, render.resolution_y = size
    with suppress(TypeError):  # a studio's colour management has views of its own
        scene.view_settings.view_transform = "Standard"
    scene.cycles.use_denoising = compat.can_denoise()
    scene.cycles.samples = 16 if compat.can_denoise() else 48
    scene.cycles.transparent_max_bounces = 64  # hair is many layers deep, and turns black with fewer
    return scene


def _shown_points(obj: Object) -> Floats:
    mesh = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    points = read_attribute(mesh, "position") if len(mesh.vertices) else np.zeros((0, 3))
    return transformed(np.array(obj.matrix_world), points)


def _looking_from(direction: Floats, axes: Floats) -> Floats:
    back = unit(axes @ direction)
    right = unit(np.cross(axes[:, 1], back))
    return np.column_stack([right, np.cross(back, right), back])


def _place(data: ID, scene: Scene, axes: Floats, position: Floats) -> Object:
    obj = new_object("Portrait", data, [scene.collection])
    obj.matrix_world = Matrix.Translation(position.tolist()) @ Matrix(axes.tolist()).to_4x4()
    return obj
