"""Files of any kinds put together to one character at rest, as the importers do it in a scene."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..assets.loading import PROXY, Asset, load_asset
from ..assets.materials import Material, alternatives, load_material
from ..common.arrays import Floats
from ..common.errors import FileError
from ..common.file_kinds import bare_name
from ..common.records import record
from ..common.report import optional
from ..faces.arkit import arkit_offsets, known_shapes, on_asset, on_body
from ..faces.face_units import FaceUnits, blend, face_units, known_units, unit_offsets
from ..formats.detect import by_kind, read_motion
from ..formats.lmk import landmark_name, read_landmarks
from ..formats.mhm import CharacterFile
from ..formats.mhmat import Color
from ..formats.mhp import read_mhp
from ..formats.mhpose import read_expression
from ..formats.mhuv import check_layout, read_mhuv
from ..formats.mhw import read_weights
from ..formats.target import read_target
from ..library.search import Library
from ..model import bundled
from ..model.bundled import Target
from ..model.fitting import fit
from ..model.mesh import BODY_VERTICES, Topology
from ..model.weights import Weights, normalized, only, single_group, summed
from ..poses.posing import Motion, at_rest, overlaid
from ..poses.rigged_bodies import AnyPose, RiggedBody, body_motion, feet_in_shoes, motion_for
from ..rigs.bone_names import RigBones, root_bone
from ..rigs.reference import reference_skeleton
from ..rigs.rest_pose import RestPose, fit_skeleton
from ..rigs.rig_weights import (
    Rig,
    asset_weights,
    chosen_rig,
    imported_weights,
    last_rig,
    reference_weights,
    rig_bones,
    weights_on_reference,
)
from .saved import SavedCharacter, described_character, load_character


@record
class Part:
    """A mesh in MakeHuman's space."""

    points: Floats
    topology: Topology
    weights: Weights  # on the rig's bones, and any other groups
    material: Material | None
    asset: Asset | None = None  # None for the body


@record
class Assembly:
    saved: SavedCharacter
    parts: list[Part]  # the body comes first
    targets: dict[str, Target]
    motion: Motion  # of every bone, with the expression if the rig has a face
    face_offsets: list[Floats]  # per part: the expression on a rig that has none
    rest: RestPose


def assemble(paths: Sequence[Path], library: Library, rig_name: str = "") -> Assembly:
    files = by_kind(paths)
    near = library.around(paths[0]) if paths else library
    saved = _base(files, near, chosen_rig(rig_name, near) if rig_name else None)
    body, bones = saved.shape.points, rig_bones(saved.rig.skeleton)
    rest = fit_skeleton(saved.rig.skeleton, body, saved.rig.reference)
    weights = _body_weights(files, saved.rig.weights, bones)
    added = filter(None, (load_asset(path, library) for path in files["asset"]))
    parts = [
        Part(body, bundled.base_mesh().topology, weights, saved.skin),
        *(_worn(asset, body, saved.rig.weights, bones) for asset in saved.assets),
        *(_worn(asset, body, weights, bones) for asset in added),
    ]
    parts = _with_surfaces(parts, files, library, saved.shape.skin_mix)
    rigged = RiggedBody(rest, bones, lambda: body, lambda: only(weights, bones.parents))
    motion, face_offsets = _acted(rigged, parts, files, saved, near)
    targets = {bare_name(path.name): read_target(path) for path in files["target"]}
    return Assembly(saved, parts, targets, motion, face_offsets, rest)


def _base(files: dict[str, list[Path]], library: Library, rig: Rig | None) -> SavedCharacter:
    if len(characters := files["character"]) > 1:
        raise FileError(characters[1], f"one call makes one character, and {characters[0].name} is one already.")
    if files["skeleton"] and not rig:
        rig = last_rig(files["skeleton"], library)
    if characters:
        return load_character(characters[0], library.around(characters[0]), rig)
    return described_character(Path(), CharacterFile("Human"), library, rig)


def _body_weights(files: dict[str, list[Path]], own: Weights, bones: RigBones) -> Weights:
    groups = [single_group(landmark_name(path, bones.parents), read_landmarks(path)) for path in files["landmarks"]]
    if not files["weights"]:
        return summed(own, *groups)
    stated = [(path, read_weights(path)) for path in files["weights"]]
    new, plain = imported_weights(stated, bones, BODY_VERTICES, "the body")
    on_bones = normalized(summed(new, only(own, bones.parents)), BODY_VERTICES, root_bone(bones))
    return summed(on_bones, only(own, set(own.names) - {*bones.parents, *plain.names}), plain, *groups)


def _worn(asset: Asset, body: Floats, body_weights: Weights, bones: RigBones) -> Part:
    binding = asset.stated.binding
    weights = asset_weights(binding, asset.weights, only(body_weights, bones.parents), bones)
    return Part(fit(binding, body), asset.topology, weights, asset.material, asset)


def _with_surfaces(parts: list[Part], files: dict[str, list[Path]], library: Library, skin_mix: Color) -> list[Part]:
    """A material goes on the last asset that it lies with, or else on the body, whose skin a proxy shares."""
    for path in files["material"]:
        owner = max((index for index, part in enumerate(parts) if path in _alternatives(part, library)), default=0)
        parts[owner] = replace(parts[owner], material=load_material(path, library, None if owner else skin_mix))
    for index, part in enumerate(parts):
        if part.material and part.material.uv_map:
            with optional("The mesh keeps its own UVs."):
                parts[index] = _with_uvs(part, part.material.uv_map)
    for path in files["uv"]:
        parts[0] = _with_uvs(parts[0], path)
    return [replace(part, material=parts[0].material) if _is_proxy(part) else part for part in parts]


def _is_proxy(part: Part) -> bool:
    return bool(part.asset and part.asset.kind == PROXY)


def _alternatives(part: Part, library: Library) -> list[Path]:
    if not part.asset or _is_proxy(part):
        return []
    return alternatives(library, str(part.asset.path), part.material.source if part.material else "")


def _with_uvs(part: Part, path: Path) -> Part:
    own = part.asset.topology if part.asset else bundled.base_mesh().topology
    layout = read_mhuv(path) or own
    check_layout(path, layout, own, part.asset.stated.name if part.asset else "the body")
    return replace(part, topology=replace(own, uvs=layout.uvs))


def _acted(
    rigged: RiggedBody, parts: list[Part], files: dict[str, list[Path]], saved: SavedCharacter, library: Library
) -> tuple[Motion, list[Floats]]:
    """Of several poses the last counts, and likewise of expressions."""
    poses: list[tuple[Path, AnyPose]] = [*filter(None, [saved.pose])]
    poses += [(path, read_motion(path)) for path in files["motion"]]
    poses += [(path, read_mhp(path)) for path in files["old pose"]]
    faces = [*filter(None, [saved.expression]), *((path, read_expression(path)) for path in files["expression"])]

    mixes = [known_shapes(path, face.units) for path, face in faces if face.is_arkit]
    faces = [(path, face) for path, face in faces if not face.is_arkit]
    motion = motion_for(rigged, *poses[-1], library) if poses else at_rest(rigged.rest.names)
    feet = feet_in_shoes(rigged, [part.asset.feet for part in parts if part.asset], library)
    motion = body_motion(rigged, motion, feet, has_expression=bool(faces)).for_bones(rigged.rest.names)
    offsets = _arkit_mix(parts, mixes[-1]) if mixes else [np.zeros(3)] * len(parts)
    if not faces:
        return motion, offsets
    path, expression = faces[-1]
    units = face_units(library.around(path))
    weights = known_units(path, expression.units, units)
    if rigged.has_face:
        face = blend(units, weights)
        return overlaid(motion, face.for_bones([bone for bone in face.bones if bone in motion.bones])), offsets
    return motion, list(map(np.add, offsets, _as_shape_keys(parts, units, weights, library)))


def _arkit_mix(parts: list[Part], weights: dict[str, float]) -> list[Floats]:
    mix = np.sum([offsets * weights.get(name, 0) for name, offsets in arkit_offsets(parts[0].points).items()], axis=0)
    return [on_asset(part.asset.stated.binding, mix) if part.asset else on_body(mix) for part in parts]


def _as_shape_keys(parts: list[Part], units: FaceUnits, weights: dict[str, float], library: Library) -> list[Floats]:
    rest, reference = fit_skeleton(reference_skeleton(library), parts[0].points), reference_weights(library)
    mixed = []
    for part in parts:
        own = part.asset and weights_on_reference(part.asset.stated.binding, part.asset.weights, reference)
        offsets = unit_offsets(units, rest, part.points, own or reference)
        mixed.append(sum((offsets[name] * weights[name] for name in offsets.keys() & weights), np.zeros(3)))
    return mixed
