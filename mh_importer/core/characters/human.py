"""`mh_importer.load`: a whole character as numpy arrays. docs/python.md describes this public interface."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..assets.hiding import Layer, covered_parts, hidden_faces
from ..common.arrays import Bools, Floats, Ints, matrices_of
from ..common.errors import FileError, MakeHumanError, counted, excerpt
from ..common.files import absolute
from ..common.names import unused_name
from ..common.report import collecting
from ..common.traits import Ranges
from ..formats.cache import system_folder, use_folder
from ..formats.mhm import CharacterFile
from ..library.search import Library, open_library
from ..model.fitting import fit
from ..model.mesh import BODY_VERTICES, SKIN_VERTICES, Topology
from ..model.shape import AGE
from ..model.sliders import modifiers_of, years_of
from ..model.space import METRES, BodySpace
from ..model.weights import only_groups
from ..poses.posing import Motion, deform_matrices, skin_offsets, swings_and_head_offsets
from ..rigs.bone_names import counterparts
from ..rigs.rest_pose import RestPose
from ..rigs.rest_shapes import new_rest_shape
from ..rigs.rig_weights import rig_bones
from .assembly import Assembly, Part, assemble, seeded_person
from .changes import checked_changes
from .keypoints import coco_keypoints

AnyPath = str | os.PathLike[str]


@dataclass(frozen=True, eq=False, repr=False)
class PosedMesh:
    kind: str  # `body`, or the library folder of its like
    points: Floats  # vertices x 3
    rest_points: Floats
    faces: Ints  # faces x corners; -1 fills up the smaller faces
    uvs: Floats  # faces x corners x 2
    hidden: Bools  # per face
    weights: Floats  # vertices x bones, in the order of `Human.bones`
    groups: dict[str, Floats]  # landmarks and masks, with a value per vertex
    shape_keys: dict[str, Floats]  # what each .target would add to `rest_points`
    textures: dict[str, Path]


@dataclass(frozen=True, eq=False)
class PosedBone:
    parent: str | None
    head: Floats
    tail: Floats
    matrix: Floats  # 4 x 4, as Blender's `PoseBone.matrix`
    rest_matrix: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Human:
    name: str
    meshes: dict[str, PosedMesh]
    bones: dict[str, PosedBone]
    warnings: tuple[str, ...]
    frame_count: int
    frame_time: float  # seconds
    _assembly: Assembly
    _space: BodySpace
    _frame: int = 0

    @property
    def modifiers(self) -> dict[str, float]:
        """The sliders that give this body, as in a .mhm."""
        return modifiers_of(self._assembly.saved.shape.values)

    @property
    def years(self) -> float:
        return years_of(self._assembly.saved.shape.values[AGE])

    @property
    def measurements(self) -> dict[str, float]:
        """Of the bare body at rest, in metres and kilograms."""
        return dict(self._assembly.measurements)

    @cached_property
    def keypoints(self) -> dict[str, Floats]:
        """COCO's 17 keypoints, by its names and in its order."""
        assembly = self._assembly
        pose = assembly.motion.at(self._frame)
        body = assembly.parts[0]
        deforms = dict(zip(assembly.rest.names, deform_matrices(assembly.rest, pose), strict=True))
        own_bones = counterparts(rig_bones(assembly.saved.rig.skeleton))
        by_default_bone = {default: deforms[own] for default, own in own_bones.items()}
        posed = _posed_points(body, assembly.face_offsets[0], assembly.rest, pose)
        keypoints = coco_keypoints(body.points, posed, by_default_bone)
        return {name: self._space.from_makehuman(point) for name, point in keypoints.items()}

    def at(self, frame: int) -> "Human":
        """The same character at another frame of its motion, counted as in a list."""
        if not -self.frame_count <= frame < self.frame_count:
            raise MakeHumanError(f"There is no frame {frame}: the motion has {counted(self.frame_count, 'frame')}.")
        assembly = self._assembly
        motion = assembly.motion.at(frame)
        meshes = {}
        for name, part, face_offsets in zip(self.meshes, assembly.parts, assembly.face_offsets, strict=True):
            points = _posed_points(part, face_offsets, assembly.rest, motion)
            meshes[name] = replace(self.meshes[name], points=self._space.from_makehuman(points))
        return replace(self, meshes=meshes, bones=_bones(assembly.rest, motion, self._space), _frame=frame)

    def __repr__(self) -> str:
        return f"<Human {self.name}: {', '.join(self.meshes)}; {counted(len(self.bones), 'bone')}>"


def load(
    *files: AnyPath,
    library: AnyPath | Iterable[AnyPath] = (),
    rig: AnyPath = "",
    feet_on_ground: bool = True,
    frame: int = 0,
    modifiers: Mapping[str, float] | None = None,
    measurements: Mapping[str, float] | None = None,
    seed: int | None = None,
    population: str = "",
    ranges: Ranges | None = None,
) -> Human:
    """One character of MakeHuman's files, given in any order, in Blender's axes and in metres.

    A `seed` gives a random person in place of a .mhm. `modifiers` and then `measurements` reshape either.
    A fault in a file or a value raises `MakeHumanError`. What is missing or approximate is in `Human.warnings`.
    """
    folders = _library_folders(library)
    changes = checked_changes(modifiers, measurements)
    use_folder(system_folder())
    with collecting() as report:
        paths = [absolute(file) for file in files]
        opened = open_library(folders)
        person = _person(seed, opened, population, ranges)
        assembly = assemble(paths, opened, os.fspath(rig), person, changes)
    if takes := assembly.files["face take"]:
        raise FileError(takes[0], "a face take needs Blender. Use the command line, or import_motion.")
    space = new_rest_shape(assembly.parts[0].points, METRES, feet_on_ground).space
    unposed = Human(
        name=assembly.saved.stated.name,
        meshes=_meshes(assembly, space),
        bones={},
        warnings=tuple(report.warnings),
        frame_count=len(assembly.motion.rotations),
        frame_time=assembly.motion.frame_time,
        _assembly=assembly,
        _space=space,
    )
    return unposed.at(frame)


def _library_folders(library: AnyPath | Iterable[AnyPath]) -> list[Path]:
    if isinstance(library, str | os.PathLike):
        library = [library]
    folders = [absolute(folder) for folder in library]
    for folder in folders:
        if not folder.is_dir():
            raise MakeHumanError(f"There is no library folder {folder}.")
    return folders


def _person(seed: object, library: Library, population: object, ranges: object) -> CharacterFile | None:
    """The random person that the arguments ask for, if any."""
    if seed is None:
        if population or ranges:
            raise MakeHumanError("`population` and `ranges` are for random people. Give a `seed` too.")
        return None
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise MakeHumanError(f"`seed` must be a whole number from 0 on, not {excerpt(repr(seed))}.")
    return seeded_person(int(seed), library, _checked_ranges(ranges), str(population or ""))


def _checked_ranges(ranges: object) -> Ranges:
    if ranges is None:
        return {}
    fault = f'`ranges` must be like {{"age": (20, 40)}}, not {excerpt(repr(ranges))}.'
    if not isinstance(ranges, Mapping):
        raise MakeHumanError(fault)
    checked = {}
    for name, ends in ranges.items():
        is_pair = isinstance(ends, tuple | list | np.ndarray) and len(ends) == 2
        if not is_pair or not all(isinstance(end, Real) for end in ends):
            raise MakeHumanError(fault)
        checked[name] = [float(end) for end in ends]
    return checked


def _posed_points(part: Part, face_offsets: Floats, rest: RestPose, pose: Motion) -> Floats:
    points = part.points + face_offsets
    points += skin_offsets(rest, pose, points, part.weights)[0] + _shift(pose)
    return points


def _shift(pose: Motion) -> Floats:
    """How far a motion of one frame moves the whole body."""
    return np.zeros(3) if pose.root_offsets is None else pose.root_offsets[0]


def _meshes(assembly: Assembly, space: BodySpace) -> dict[str, PosedMesh]:
    meshes: dict[str, PosedMesh] = {}
    for part, covered in zip(assembly.parts, _covered(assembly), strict=True):
        name = part.asset.stated.name if part.asset else "body"
        meshes[unused_name(name, meshes)] = _unposed_mesh(assembly, part, covered, space)
    return meshes


def _unposed_mesh(assembly: Assembly, part: Part, covered: Bools | None, space: BodySpace) -> PosedMesh:
    topology = part.topology
    points = space.from_makehuman(part.points)
    uvs = topology.uvs
    if not len(uvs):
        uvs = np.zeros((len(topology.corners), 2))
    if covered is None:
        covered = np.zeros(len(points), bool)
    bones = assembly.rest.names
    groups = [name for name in part.weights.names if name not in bones]

    shape_keys = {}
    for name, target in assembly.targets.items():
        shaped = assembly.parts[0].points + target.dense
        if part.asset:
            shaped = fit(part.asset.stated.binding, shaped)
        shape_keys[name] = space.from_makehuman(shaped) - points

    return PosedMesh(
        kind=part.asset.kind if part.asset else "body",
        points=points,
        rest_points=points,
        faces=_by_face(topology, topology.corners, filler=-1),
        uvs=_by_face(topology, uvs, filler=0),
        hidden=hidden_faces(topology, covered),
        weights=_table(part, bones, np.float32),
        groups=dict(zip(groups, _table(part, groups, np.float64).T, strict=True)),
        shape_keys=shape_keys,
        textures=dict(part.material.maps) if part.material else {},
    )


def _table(part: Part, names: Sequence[str], dtype: type) -> Floats:
    """A part's weights with a row for each vertex and a column for each name. A part has no entry twice."""
    column_of = {name: column for column, name in enumerate(names)}
    weights = only_groups(part.weights, column_of)
    columns = np.array([column_of[name] for name in weights.names], int)
    table: Floats = np.zeros((len(part.points), len(names)), dtype)
    table[weights.vertex, columns[weights.group]] = weights.weight
    return table


def _covered(assembly: Assembly) -> list[Bools | None]:
    """For each part, its covered vertices if it has any. The body's helpers count as covered."""
    assets = []
    layers = []
    for part in assembly.parts:
        if asset := part.asset:
            deleted = asset.stated.deleted if part.hides_skin else asset.stated.deleted[:0]
            assets.append(asset)
            layers.append(Layer(asset.stated.z_depth, asset.stated.uuid, deleted))
    kinds = [asset.kind for asset in assets]
    on_body, on_assets = covered_parts(kinds, layers, lambda index: assets[index].stated.binding)
    is_helper = np.arange(BODY_VERTICES) >= SKIN_VERTICES
    return [on_body | is_helper, *on_assets]


def _by_face(topology: Topology, per_corner: NDArray[Any], filler: int) -> NDArray[Any]:
    """Values per corner as a table with a row per face, in which `filler` fills up the smaller faces."""
    sizes = topology.face_sizes
    most_corners = sizes.max(initial=0)
    if (sizes == most_corners).all():
        return per_corner.reshape(len(sizes), most_corners, *per_corner.shape[1:]).copy()
    table = np.full((len(sizes), most_corners, *per_corner.shape[1:]), filler, per_corner.dtype)
    is_corner = np.arange(most_corners) < sizes[:, None]
    table[is_corner] = per_corner
    return table


def _bones(rest: RestPose, motion: Motion, space: BodySpace) -> dict[str, PosedBone]:
    """The bones in a motion of one frame."""
    rotations_less_identity, head_offsets = swings_and_head_offsets(rest, motion)
    posed_heads = rest.heads + head_offsets[0] + _shift(motion)
    posed_axes = rest.axes + rotations_less_identity[0] @ rest.axes
    posed = replace(rest, heads=posed_heads, axes=posed_axes)

    heads = space.from_makehuman(posed.heads)
    tails = space.from_makehuman(posed.tails)
    matrices = _bone_matrices(posed, space)
    rest_matrices = _bone_matrices(rest, space)
    bones = {}
    for index, (name, parent) in enumerate(rest.parent_names.items()):
        bones[name] = PosedBone(parent, heads[index], tails[index], matrices[index], rest_matrices[index])
    return bones


def _bone_matrices(pose: RestPose, space: BodySpace) -> Floats:
    return matrices_of(space.rotation @ pose.axes, space.from_makehuman(pose.heads))
