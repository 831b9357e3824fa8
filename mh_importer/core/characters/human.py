"""`mh_importer.load`: a whole character as numpy arrays. docs/python.md describes this public interface."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..assets.hiding import Layer, covered_parts, hidden_faces
from ..common.arrays import Bools, Floats, Ints, matrices_of
from ..common.errors import MakeHumanError, counted
from ..common.files import absolute
from ..common.names import unused_name
from ..common.report import collecting
from ..formats.cache import system_folder, use_folder
from ..library.search import open_library
from ..model.fitting import fit
from ..model.mesh import BODY_VERTICES, SKIN_VERTICES, Topology
from ..model.space import METRES, BodySpace
from ..model.weights import only_groups
from ..poses.posing import Motion, skin_offsets, swings_and_head_offsets
from ..rigs.rest_pose import RestPose
from ..rigs.rest_shapes import new_rest_shape
from .assembly import Assembly, Part, assemble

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

    def at(self, frame: int) -> "Human":
        """The same character at another frame of its motion, counted as in a list."""
        if not -self.frame_count <= frame < self.frame_count:
            raise MakeHumanError(f"There is no frame {frame}: the motion has {counted(self.frame_count, 'frame')}.")
        assembly = self._assembly
        motion = assembly.motion.at(frame)
        shift = np.zeros(3) if motion.root_offsets is None else motion.root_offsets[0]
        meshes = {}
        for name, part, face_offsets in zip(self.meshes, assembly.parts, assembly.face_offsets, strict=True):
            points = part.points + face_offsets
            points += skin_offsets(assembly.rest, motion, points, part.weights)[0] + shift
            meshes[name] = replace(self.meshes[name], points=self._space.from_makehuman(points))
        return replace(self, meshes=meshes, bones=_bones(assembly.rest, motion, shift, self._space))

    def __repr__(self) -> str:
        return f"<Human {self.name}: {', '.join(self.meshes)}; {counted(len(self.bones), 'bone')}>"


def load(
    *files: AnyPath,
    library: AnyPath | Iterable[AnyPath] = (),
    rig: AnyPath = "",
    feet_on_ground: bool = True,
    frame: int = 0,
) -> Human:
    """One character of MakeHuman's files, given in any order, in Blender's axes and in metres.

    A fault in a file raises `MakeHumanError`. What is missing or approximate is in `Human.warnings`.
    """
    folders = _library_folders(library)
    use_folder(system_folder())
    with collecting() as report:
        paths = [absolute(file) for file in files]
        assembly = assemble(paths, open_library(folders), os.fspath(rig))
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
    saved = assembly.saved
    assets = [part.asset for part in assembly.parts if part.asset]
    layers = []
    for index, asset in enumerate(assets):
        deleted = asset.stated.deleted
        is_from_saved_file = index < len(saved.assets)
        if is_from_saved_file and not saved.stated.hides_faces:
            deleted = deleted[:0]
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


def _bones(rest: RestPose, motion: Motion, shift: Floats, space: BodySpace) -> dict[str, PosedBone]:
    """The bones in a motion of one frame."""
    rotations_less_identity, head_offsets = swings_and_head_offsets(rest, motion)
    posed_heads = rest.heads + head_offsets[0] + shift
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
