"""Files of any kinds put together to one character at rest, as the importers do it in a scene."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ..assets.loading import CLOTHES, PROXY, Asset, load_asset
from ..assets.materials import Material, alternatives, load_material
from ..common.arrays import Floats
from ..common.errors import FileError
from ..common.file_kinds import bare_name
from ..common.records import record
from ..common.report import optional, warn
from ..common.traits import Ranges
from ..faces.arkit import arkit_offsets, known_shapes, on_asset, on_body
from ..faces.face_units import FaceUnits, blend, face_units, known_units, unit_offsets, warn_of_stand_ins
from ..formats.detect import by_kind, read_motion
from ..formats.lmk import landmark_name, read_landmarks
from ..formats.mhm import CharacterFile
from ..formats.mhmat import Color
from ..formats.mhp import read_mhp
from ..formats.mhpose import Expression, read_expression
from ..formats.mhuv import check_layout, read_mhuv
from ..formats.mhw import read_weights
from ..formats.target import read_target
from ..library.catalogue import list_library
from ..library.search import Library
from ..measurements.tape import measure
from ..model import bundled
from ..model.bundled import Target
from ..model.fitting import fit
from ..model.mesh import BODY_VERTICES, Topology
from ..model.weights import Weights, normalized, only_groups, single_group, summed
from ..poses.file_motions import AnyPose, motion_for
from ..poses.posing import Motion, at_rest, overlaid
from ..poses.rigged_bodies import RiggedBody, body_motion, feet_in_shoes
from ..rigs.bone_names import RigBones, root_bone
from ..rigs.reference import reference_skeleton
from ..rigs.rest_pose import RestPose, fit_skeleton
from ..rigs.rig_weights import (
    Rig,
    asset_weights,
    find_rig,
    imported_weights,
    last_rig,
    reference_weights,
    rig_bones,
    weights_on_reference,
)
from .changes import BodyChanges, warn_of_fixed_looks
from .people import DEFAULT_PERSON_SEED, person_of
from .saved import SavedCharacter, described_character, load_character

_BODY = 0  # its index among the parts


@record
class Part:
    """A mesh in MakeHuman's space."""

    points: Floats
    topology: Topology
    weights: Weights  # on the rig's bones, and any other groups
    material: Material | None
    asset: Asset | None = None  # None for the body
    hides_skin: bool = True  # where the asset's file asks for it


@record
class Assembly:
    files: dict[str, list[Path]]  # that were given, by kind
    saved: SavedCharacter
    parts: list[Part]  # the body comes first
    targets: dict[str, Target]
    motion: Motion  # of every bone, with the expression if the rig has a face
    face_offsets: list[Floats]  # per part: the expression on a rig that has none
    rest: RestPose

    @cached_property
    def measurements(self) -> dict[str, float]:
        return measure(self.parts[_BODY].points)


def seeded_person(
    seed: int, library: Library, ranges: Ranges, population: str = "", vary_colors: bool = False
) -> CharacterFile:
    if seed == DEFAULT_PERSON_SEED and (ranges or population):
        warn("Seed 0 is the default person, whom no range or population changes.")
    return person_of(seed, list_library(library), ranges, population, vary_colors)


def assemble(
    paths: Sequence[Path],
    library: Library,
    rig_name: str = "",
    person: CharacterFile | None = None,
    changes: BodyChanges | None = None,
) -> Assembly:
    """The files' character. A random `person` stands in for a .mhm, and takes the files' hair and body parts."""
    files = by_kind(paths)
    if animations := files["animation"]:
        raise FileError(animations[0], "this format needs Blender, and a scene to play in. Without them, use a .bvh.")
    near = library.around(paths[0]) if paths else library
    rig = _chosen_rig(files, near, rig_name)
    if person:
        saved = _random_character(files, library, rig, person, changes)
    else:
        saved = _base_character(files, near, rig, changes)
    body = saved.shape.points
    bones = rig_bones(saved.rig.skeleton)
    rest = fit_skeleton(saved.rig.skeleton, body, saved.rig.reference)
    weights = _body_weights(files, saved.rig.weights, bones)

    parts = [Part(body, bundled.base_mesh().topology, weights, saved.skin)]
    added = [asset for path in files["asset"] if (asset := load_asset(path, library))]
    replaced_kinds = {asset.kind for asset in added} - {CLOTHES} if person else set()
    for asset in saved.assets:
        if asset.kind not in replaced_kinds:
            part = _worn(asset, body, saved.rig.weights, bones)
            parts.append(replace(part, hides_skin=saved.stated.hides_faces))
    for asset in added:
        parts.append(_worn(asset, body, weights, bones))
    _assign_materials(parts, files["material"], library, saved.shape.skin_mix)
    _assign_uvs(parts, files["uv"])
    _share_skin_with_proxies(parts)

    rigged = RiggedBody(rest, bones, lambda: body, lambda: only_groups(weights, bones.parents))
    motion, face_offsets = _pose_and_expression(rigged, parts, files, saved, near)
    targets = {bare_name(path.name): read_target(path) for path in files["target"]}
    return Assembly(files, saved, parts, targets, motion, face_offsets, rest)


def _chosen_rig(files: dict[str, list[Path]], library: Library, rig_name: str) -> Rig | None:
    """The rig that was asked for in place of the character's own."""
    if rig_name:
        return find_rig(rig_name, library)
    if files["skeleton"]:
        return last_rig(files["skeleton"], library)
    return None


def _base_character(
    files: dict[str, list[Path]], library: Library, rig: Rig | None, changes: BodyChanges | None
) -> SavedCharacter:
    """The saved character among the files, or else the default human."""
    characters = files["character"]
    if len(characters) > 1:
        raise FileError(characters[1], f"one call makes one character, and {characters[0].name} is one already.")
    if characters:
        return load_character(characters[0], library.around(characters[0]), rig, changes)
    return described_character(Path(), CharacterFile("Human"), library, rig, changes)


def _random_character(
    files: dict[str, list[Path]], library: Library, rig: Rig | None, person: CharacterFile, changes: BodyChanges | None
) -> SavedCharacter:
    if files["character"]:
        raise FileError(files["character"][0], "one call makes one character, and the seed gives one already.")
    if changes:
        warn_of_fixed_looks(changes)
    return described_character(library.folders[0] / person.name, person, library, rig, changes)


def _body_weights(files: dict[str, list[Path]], rig_weights: Weights, bones: RigBones) -> Weights:
    """The rig's weights, with those of the weights files and a group for each file of landmarks."""
    landmarks = [single_group(landmark_name(path, bones.parents), read_landmarks(path)) for path in files["landmarks"]]
    if not files["weights"]:
        return summed(rig_weights, *landmarks) if landmarks else rig_weights
    stated = [(path, read_weights(path)) for path in files["weights"]]
    imported, plain_groups = imported_weights(stated, bones, BODY_VERTICES, "the body")
    on_bones = summed(imported, only_groups(rig_weights, bones.parents))
    on_bones = normalized(on_bones, BODY_VERTICES, root_bone(bones))
    untouched = set(rig_weights.names) - {*bones.parents, *plain_groups.names}
    return summed(on_bones, only_groups(rig_weights, untouched), plain_groups, *landmarks)


def _worn(asset: Asset, body: Floats, body_weights: Weights, bones: RigBones) -> Part:
    binding = asset.stated.binding
    weights = asset_weights(binding, asset.weights, only_groups(body_weights, bones.parents), bones)
    return Part(fit(binding, body), asset.topology, weights, asset.material, asset)


def _assign_materials(parts: list[Part], paths: list[Path], library: Library, skin_mix: Color) -> None:
    for path in paths:
        owner = _material_owner(parts, path, library)
        body_mix = skin_mix if owner == _BODY else None
        parts[owner] = replace(parts[owner], material=load_material(path, library, body_mix))


def _material_owner(parts: list[Part], path: Path, library: Library) -> int:
    """The index of the last asset that a material file lies with, or else the body's."""
    owner = _BODY
    for index, part in enumerate(parts):
        if path in _alternatives(part, library):
            owner = index
    return owner


def _assign_uvs(parts: list[Part], paths: list[Path]) -> None:
    """Give each part the UV map that its material names, and then the body those of these files."""
    for index, part in enumerate(parts):
        if part.material and part.material.uv_map:
            with optional("The mesh keeps its own UVs."):
                parts[index] = _with_uvs(part, part.material.uv_map)
    for path in paths:
        parts[_BODY] = _with_uvs(parts[_BODY], path)


def _share_skin_with_proxies(parts: list[Part]) -> None:
    for index, part in enumerate(parts):
        if _is_proxy(part):
            parts[index] = replace(part, material=parts[_BODY].material)


def _is_proxy(part: Part) -> bool:
    return bool(part.asset and part.asset.kind == PROXY)


def _alternatives(part: Part, library: Library) -> list[Path]:
    if not part.asset or _is_proxy(part):
        return []
    material_source = part.material.source if part.material else ""
    return alternatives(library, str(part.asset.path), material_source)


def _with_uvs(part: Part, path: Path) -> Part:
    if part.asset:
        original = part.asset.topology
        name = part.asset.stated.name
    else:
        original = bundled.base_mesh().topology
        name = "the body"
    layout = read_mhuv(path)
    if layout is None:  # the file stands for the mesh's own UVs
        layout = original
    check_layout(path, layout, original, name)
    return replace(part, topology=replace(original, uvs=layout.uvs))


def _pose_and_expression(
    rigged: RiggedBody, parts: list[Part], files: dict[str, list[Path]], saved: SavedCharacter, library: Library
) -> tuple[Motion, list[Floats]]:
    """The motion of all bones, and for each part the offsets of what the bones cannot do of the expression."""
    pose = _last_pose(files, saved)
    arkit_weights, expression = _last_expressions(files, saved)
    motion = _body_motion(rigged, parts, pose, library, has_expression=expression is not None)
    offsets: list[Floats] = [np.zeros(3)] * len(parts)
    if arkit_weights is not None:
        offsets = _arkit_mix(parts, arkit_weights)
    if expression is None:
        return motion, offsets

    path, stated = expression
    units = face_units(library.around(path))
    warn_of_stand_ins(units)
    weights = known_units(path, stated.units, units)
    if rigged.has_face:
        face = blend(units, weights)
        face_bones = [bone for bone in face.bones if bone in motion.bones]
        return overlaid(motion, face.for_bones(face_bones)), offsets
    key_offsets = _as_shape_keys(parts, units, weights, library)
    return motion, [by_arkit + by_keys for by_arkit, by_keys in zip(offsets, key_offsets, strict=True)]


def _last_pose(files: dict[str, list[Path]], saved: SavedCharacter) -> tuple[Path, AnyPose] | None:
    """The pose that counts. All are read, so that a fault in any is told."""
    pose: tuple[Path, AnyPose] | None = saved.pose
    for path in files["motion"]:
        pose = (path, read_motion(path))
    for path in files["old pose"]:
        pose = (path, read_mhp(path))
    return pose


def _last_expressions(
    files: dict[str, list[Path]], saved: SavedCharacter
) -> tuple[dict[str, float] | None, tuple[Path, Expression] | None]:
    """The expressions that count: the weights of the last one in ARKit's shapes, and the last one in face units."""
    expressions = [(path, read_expression(path)) for path in files["expression"]]
    if saved.expression:
        expressions.insert(0, saved.expression)
    arkit_weights = None
    in_face_units = None
    for path, expression in expressions:
        if expression.is_arkit:
            arkit_weights = known_shapes(path, expression.units)
        else:
            in_face_units = (path, expression)
    return arkit_weights, in_face_units


def _body_motion(
    rigged: RiggedBody, parts: list[Part], pose: tuple[Path, AnyPose] | None, library: Library, has_expression: bool
) -> Motion:
    """The motion of every bone in this pose, with the feet as the shoes need them."""
    motion = at_rest(rigged.rest.names)
    if pose:
        path, stated = pose
        motion = motion_for(rigged, path, stated, library)
    foot_poses = [part.asset.feet for part in parts if part.asset]
    feet = feet_in_shoes(rigged, foot_poses, library)
    if not pose and not feet:
        return motion
    return body_motion(rigged, motion, feet, has_expression=has_expression).for_bones(rigged.rest.names)


def _arkit_mix(parts: list[Part], weights: dict[str, float]) -> list[Floats]:
    """Each part's offsets under this mix of ARKit's shapes."""
    shapes = arkit_offsets(parts[_BODY].points)
    mix = np.sum([offsets * weights.get(name, 0) for name, offsets in shapes.items()], axis=0)
    per_part = []
    for part in parts:
        if part.asset:
            per_part.append(on_asset(part.asset.stated.binding, mix))
        else:
            per_part.append(on_body(mix))
    return per_part


def _as_shape_keys(parts: list[Part], units: FaceUnits, weights: dict[str, float], library: Library) -> list[Floats]:
    """Each part's offsets under this mix of face units, as shape keys baked from the reference rig would give them."""
    rest = fit_skeleton(reference_skeleton(library), parts[_BODY].points)
    body_weights = reference_weights(library)
    per_part = []
    for part in parts:
        bone_weights = body_weights
        if part.asset:
            bone_weights = weights_on_reference(part.asset.stated.binding, part.asset.weights, body_weights)
        offsets = unit_offsets(units, rest, part.points, bone_weights)
        weighted = (offsets[name] * weights[name] for name in offsets.keys() & weights)
        per_part.append(sum(weighted, np.zeros(3)))
    return per_part
