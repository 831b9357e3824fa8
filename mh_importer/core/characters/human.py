"""`mh_importer.load`: a whole character as numpy arrays. docs/python.md describes this public interface."""

import os
from collections.abc import Iterable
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
from ..model.weights import dense
from ..poses.posing import Motion, bone_moves, skin_offsets
from ..rigs.rest_pose import RestPose
from ..rigs.rest_shapes import new_rest_shape
from .assembly import Assembly, assemble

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
        assembly, motion = self._assembly, self._assembly.motion.at(frame)
        shift = np.zeros(3) if motion.root_offsets is None else motion.root_offsets[0]
        meshes = {}
        for (name, mesh), part, face in zip(self.meshes.items(), assembly.parts, assembly.face_offsets, strict=True):
            points = part.points + face
            points += skin_offsets(assembly.rest, motion, points, part.weights)[0] + shift
            meshes[name] = replace(mesh, points=self._space.from_makehuman(points))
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
    folders = [absolute(folder) for folder in ([library] if isinstance(library, str | os.PathLike) else library)]
    if missing := [folder for folder in folders if not folder.is_dir()]:
        raise MakeHumanError(f"There is no library folder {missing[0]}.")
    use_folder(system_folder())
    with collecting() as report:
        assembly = assemble([absolute(file) for file in files], open_library(folders), os.fspath(rig))
    report.offer("`mh-import --get-data` brings MakeHuman's own.")
    space, motion = new_rest_shape(assembly.parts[0].points, METRES, feet_on_ground).space, assembly.motion
    meshes, timing = _meshes(assembly, space), (len(motion.rotations), motion.frame_time)
    return Human(assembly.saved.stated.name, meshes, {}, tuple(report.warnings), *timing, assembly, space).at(frame)


def _meshes(assembly: Assembly, space: BodySpace) -> dict[str, PosedMesh]:
    meshes: dict[str, PosedMesh] = {}
    body, bones = assembly.parts[0].points, assembly.rest.names
    for part, covered in zip(assembly.parts, _covered(assembly), strict=True):
        asset, topology, vertices = part.asset, part.topology, np.arange(len(part.points))
        groups = [name for name in part.weights.names if name not in bones]
        shaped = {name: body + target.dense for name, target in assembly.targets.items()}
        shaped = {name: fit(asset.stated.binding, points) for name, points in shaped.items()} if asset else shaped
        points = space.from_makehuman(part.points)
        meshes[unused_name(asset.stated.name if asset else "body", meshes)] = PosedMesh(
            kind=asset.kind if asset else "body",
            points=points,
            rest_points=points,
            faces=_by_face(topology, topology.corners, -1),
            uvs=_by_face(topology, topology.uvs if len(topology.uvs) else np.zeros((len(topology.corners), 2)), 0),
            hidden=hidden_faces(topology, np.zeros(len(vertices), bool) if covered is None else covered),
            weights=dense(part.weights, bones, vertices).astype(np.float32),
            groups=dict(zip(groups, dense(part.weights, groups, vertices).T, strict=True)),
            shape_keys={name: space.from_makehuman(moved) - points for name, moved in shaped.items()},
            textures=dict(part.material.maps) if part.material else {},
        )
    return meshes


def _covered(assembly: Assembly) -> list[Bools | None]:
    saved, assets = assembly.saved, [part.asset for part in assembly.parts if part.asset]
    layers = [Layer(asset.stated.z_depth, asset.stated.uuid, asset.stated.deleted) for asset in assets]
    if not saved.stated.hides_faces:
        layers[: len(saved.assets)] = [
            replace(layer, deleted=layer.deleted[:0]) for layer in layers[: len(saved.assets)]
        ]
    on_body, on_assets = covered_parts([asset.kind for asset in assets], layers, lambda i: assets[i].stated.binding)
    return [on_body | (np.arange(BODY_VERTICES) >= SKIN_VERTICES), *on_assets]


def _by_face(topology: Topology, per_corner: NDArray[Any], filler: int) -> NDArray[Any]:
    sizes = topology.face_sizes
    table = np.full((len(sizes), sizes.max(initial=0), *per_corner.shape[1:]), filler, per_corner.dtype)
    table[np.arange(table.shape[1]) < sizes[:, None]] = per_corner
    return table


def _bones(rest: RestPose, motion: Motion, shift: Floats, space: BodySpace) -> dict[str, PosedBone]:
    def matrices(axes: Floats, heads: Floats) -> Floats:
        return matrices_of(space.rotation @ axes, space.from_makehuman(heads))

    (turns,), (offsets,) = bone_moves(rest, motion)
    posed = replace(rest, heads=rest.heads + offsets + shift, axes=rest.axes + turns @ rest.axes)
    columns = space.from_makehuman(posed.heads), space.from_makehuman(posed.tails), matrices(posed.axes, posed.heads)
    rows = zip(rest.parent_names.values(), *columns, matrices(rest.axes, rest.heads), strict=True)
    return {name: PosedBone(*row) for name, row in zip(rest.names, rows, strict=True)}
