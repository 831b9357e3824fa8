"""Pictures of a character in a small studio of their own, which leaves the user's scene alone."""

import shutil
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import bpy
import numpy as np
from bpy.types import ID, Object, Scene
from mathutils import Matrix

from ...core.common.arrays import Floats, transformed, unit
from ...core.common.errors import FileError, MakeHumanError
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
from ..character.strands import all_strands_of, show_cards

# Directions are in MakeHuman's axes, from the character.
_CAMERA_DIRECTION = (0.25, 0.04, 1.0)
_SUNS = (  # each with its direction and its strength
    ((0.7, 0.7, 1.0), 2.4),  # key light
    ((-1.0, 0.1, 0.6), 0.7),  # fill light
    ((-0.4, 0.7, -1.0), 2.0),  # rim light
)
_SUN_ANGLE = 0.5  # radians, for soft shadows
_BACKGROUND_COLOR = (0.32, 0.34, 0.38, 1.0)
_FACE_HEIGHT = 2.8  # decimetres that a close-up shows
_FACE_BELOW_EYES = 0.15  # decimetres, to the middle of a close-up
_MARGIN = 1.06  # the picture's size over that of what it shows
_CAMERA_DISTANCE = 4.0  # in heights of the picture
_CLIP_START = 0.1  # in heights of the picture
_CLIP_END = 100
_SAMPLES_WITH_DENOISER = 16
_SAMPLES_WITHOUT_DENOISER = 48
_TRANSPARENT_BOUNCES = 64  # hair is many layers deep, and turns black with fewer
_LARGEST_PREVIEW = 256  # pixels


def render_portrait(
    character: Character, path: Path, size: tuple[int, int], close_up: bool = False, alone: Object | None = None
) -> None:
    """Render the character to a .png, with Cycles, which needs no graphics card.

    A close-up looks at where the face is at rest. With `alone`, that mesh is all that the picture shows.
    """
    mh_to_world = _mh_to_world(character)
    mh_axes = nearest_rotation(mh_to_world[:3, :3])
    camera_axes = _looking_from(np.array(_CAMERA_DIRECTION), mh_axes)
    meshes = [alone] if alone else _meshes_of(character)
    if close_up:
        centre, height = _view_of_face(character.body, mh_to_world)
    else:
        centre, height = _view_of_meshes(meshes, camera_axes, size)

    with transaction(keep=False):
        scene = _studio(path, size)
        if character.rig:
            scene.collection.objects.link(character.rig)
        for obj in meshes:
            scene.collection.objects.link(obj)
        if alone:
            show_cards(alone)
        else:
            _add_strands(scene, meshes)
        _add_camera(scene, camera_axes, centre, height)
        _add_suns(scene, mh_axes, centre)
        # Blender would read a # or {braces} in the path as a template.
        with tempfile.TemporaryDirectory() as folder:
            scene.render.filepath = str(Path(folder) / "render.png")
            bpy.ops.render.render(write_still=True, scene=scene.name)
            shutil.copyfile(scene.render.filepath, path)


def set_preview(block: ID, picture: Path) -> bool:
    """Make a picture the preview of a data-block. False if the file is no picture."""
    with transaction(keep=False):
        try:
            image = created(bpy.data.images.load(str(picture)))
        except RuntimeError:
            return False
        if not all(image.size):
            return False
        longest_side = max(_LARGEST_PREVIEW, *image.size)  # a smaller picture keeps its size
        width, height = (max(side * _LARGEST_PREVIEW // longest_side, 1) for side in image.size)
        image.scale(width, height)
        preview = block.preview_ensure()
        preview.image_size = image.size
        preview.image_pixels_float.foreach_set(pixels_of(image).ravel())
    return True


def _mh_to_world(character: Character) -> Floats:
    if character.rig:
        return np.array(world_matrix(character.rig)) @ mh_to_rig_of(character)
    return np.array(world_matrix(character.body)) @ body_space_of(character.body).matrix


def _meshes_of(character: Character) -> list[Object]:
    if character.body:
        return [character.body, *character.attached]
    return character.attached


def _view_of_face(body: Object, mh_to_world: Floats) -> tuple[Floats, float]:
    """The centre and the height of a close-up, in the world."""
    groups = bundled.base_mesh().groups
    eye_vertices = np.concatenate([groups["helper-l-eye"], groups["helper-r-eye"]])
    between_eyes = rest_shape_of(body).points[eye_vertices].mean(axis=0)
    centre = transformed(mh_to_world, between_eyes - (0, _FACE_BELOW_EYES, 0))
    scale = float(np.linalg.norm(mh_to_world[:3, 1]))
    return centre, _FACE_HEIGHT * scale


def _view_of_meshes(meshes: Sequence[Object], camera_axes: Floats, size: tuple[int, int]) -> tuple[Floats, float]:
    """The centre and the height, in the world, of a picture that shows all of the meshes."""
    points = np.concatenate([_shown_points(obj) for obj in meshes]) @ camera_axes
    if not len(points):
        raise MakeHumanError(f"Nothing of {meshes[0].name} shows, so there is no picture to take.")
    centre = camera_axes @ (points.min(axis=0) + points.max(axis=0)) / 2
    width, height, depth = np.ptp(points, axis=0)
    height_for_width = width * size[1] / size[0]
    perspective = depth / 2 / _CAMERA_DISTANCE  # what is nearer than the centre looks larger
    return centre, _MARGIN * max(height, height_for_width) + perspective


def _shown_points(obj: Object) -> Floats:
    """The evaluated mesh's vertices, in the world."""
    mesh = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    if not len(mesh.vertices):
        return np.zeros((0, 3))
    return transformed(np.array(obj.matrix_world), read_attribute(mesh, "position"))


def _studio(path: Path, size: tuple[int, int]) -> Scene:
    """An empty scene that is set up for rendering. `path` is only for an error's message."""
    scene = created(bpy.data.scenes.new("Portrait"))
    scene.frame_current = bpy.context.scene.frame_current
    scene.world = created(bpy.data.worlds.new("Portrait"))
    for node in compat.node_tree(scene.world).nodes:
        if node.type == "BACKGROUND":
            node.inputs[0].default_value = _BACKGROUND_COLOR
    render = scene.render
    try:
        render.engine = "CYCLES"
    except TypeError:
        raise FileError(path, "rendering it needs the Cycles add-on, which is switched off.") from None
    render.resolution_x, render.resolution_y = size
    with suppress(TypeError):  # a studio's colour management has views of its own
        scene.view_settings.view_transform = "Standard"
    can_denoise = compat.can_denoise()
    scene.cycles.use_denoising = can_denoise
    scene.cycles.samples = _SAMPLES_WITH_DENOISER if can_denoise else _SAMPLES_WITHOUT_DENOISER
    scene.cycles.transparent_max_bounces = _TRANSPARENT_BOUNCES
    return scene


def _add_strands(scene: Scene, meshes: Sequence[Object]) -> None:
    for obj in meshes:
        for strands in all_strands_of(obj):
            scene.collection.objects.link(strands)


def _add_camera(scene: Scene, axes: Floats, centre: Floats, height: float) -> None:
    camera = created(bpy.data.cameras.new("Portrait"))
    camera.sensor_fit = "VERTICAL"
    camera.lens = camera.sensor_height * _CAMERA_DISTANCE
    camera.clip_start = height * _CLIP_START
    camera.clip_end = height * _CLIP_END
    position = centre + axes[:, 2] * height * _CAMERA_DISTANCE
    scene.camera = _add_object(camera, scene, axes, position)


def _add_suns(scene: Scene, mh_axes: Floats, centre: Floats) -> None:
    for direction, strength in _SUNS:
        sun = created(bpy.data.lights.new("Portrait", "SUN"))
        sun.energy = strength
        sun.angle = _SUN_ANGLE
        _add_object(sun, scene, _looking_from(np.array(direction), mh_axes), centre)


def _looking_from(direction: Floats, mh_axes: Floats) -> Floats:
    """The axes in the world of an upright camera or light that looks at the character from this direction."""
    back = unit(mh_axes @ direction)
    right = unit(np.cross(mh_axes[:, 1], back))
    up = np.cross(back, right)
    return np.column_stack([right, up, back])


def _add_object(data: ID, scene: Scene, axes: Floats, position: Floats) -> Object:
    obj = new_object("Portrait", data, [scene.collection])
    obj.matrix_world = Matrix.Translation(position.tolist()) @ Matrix(axes.tolist()).to_4x4()
    return obj
