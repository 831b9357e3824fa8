"""Importing and exporting vertex groups."""

from collections.abc import Sequence
from pathlib import Path

from bpy.types import Object

from ..core.common.errors import MakeHumanError, counted, listing
from ..core.common.names import COVERED, HELPERS
from ..core.common.output import write_text
from ..core.common.report import note, warn
from ..core.formats import mhw
from ..core.model.mesh import SKIN_VERTICES
from ..core.model.weights import MASK_PREFIX, Weights, capped, normalized, summed
from ..core.rigs.bone_names import RigBones, root_bone
from ..core.rigs.rig_weights import imported_weights
from ..scene.blender.modes import operation
from ..scene.blender.vertex_groups import read_groups, write_weights
from ..scene.character.armatures import rig_bones_of
from ..scene.character.characters import Character, is_body, rig_of
from ..scene.character.single_user import make_mesh_single_user
from ..scene.editing.body_helpers import add_helpers
from ..scene.editing.selection import target_mesh
from ..scene.storage import stored


@operation()
def import_mhw(paths: Sequence[Path], mode: str = "ADD", normalize: bool = True) -> None:
    """Write weights to the active mesh. Several files count as one that has all their entries."""
    files = [(path, mhw.read_weights(path)) for path in paths]
    obj = target_mesh()
    highest_vertex = max(weights.vertex.max(initial=0) for _, weights in files)
    lacks_helpers = is_body(obj) and len(obj.data.vertices) == SKIN_VERTICES
    if lacks_helpers and highest_vertex >= SKIN_VERTICES:
        add_helpers(Character(obj, rig_of(obj)))

    rig = rig_of(obj)
    bones = rig_bones_of(rig) if rig else None
    bone_weights, other_groups = imported_weights(files, bones, len(obj.data.vertices), obj.name)
    make_mesh_single_user(obj)
    write_weights(obj, other_groups, keep_empty=True)
    if bone_weights.names:  # a file of masks leaves the bone weights alone
        _write_bone_weights(obj, bone_weights, bones, mode, normalize)
    group_count = len(bone_weights.names) + len(other_groups.names)
    note(f"Wrote {counted(group_count, 'vertex group')} to {obj.name}.")


def _write_bone_weights(obj: Object, weights: Weights, bones: RigBones | None, mode: str, normalize: bool) -> None:
    if bones:
        group_names = bones.deforming
        root = root_bone(bones)
    else:  # with no armature, the file's groups count as the bones
        group_names = weights.names
        root = None
    if mode == "ADD":
        weights = summed(weights, read_groups(obj, group_names))
    weights = normalized(weights, len(obj.data.vertices), root) if normalize else capped(weights)
    write_weights(obj, weights, drop=group_names, keep_empty=True)


@operation()
def export_mhw(obj: Object, path: Path) -> None:
    """Save the vertex groups but for the add-on's own masks, which MakeHuman would take for bones."""
    names = [name for name in obj.vertex_groups.keys() if name not in (HELPERS, COVERED)]
    if not names:
        raise MakeHumanError(f"{obj.name} has no vertex groups but its masks. Add a rig first.")
    weights = summed(read_groups(obj, names))
    _warn_of_plain_groups(obj, weights)
    write_text(path, mhw.format_weights(obj.name, weights, stored.read_credits(obj)))
    note(f"Saved {counted(len(weights.names), 'vertex group')} to {path.name}.")


def _warn_of_plain_groups(obj: Object, weights: Weights) -> None:
    """MakeHuman divides a vertex's weights by the sum of all its groups, so one that is no bone weakens the rest."""
    names = weights.used_names()
    if rig := rig_of(obj):
        deforming = set(rig_bones_of(rig).deforming)
        plain = [name for name in names if name not in deforming]
    else:
        plain = [name for name in names if name.startswith(MASK_PREFIX)]
    if plain:
        warn(f"MakeHuman takes every group for a bone, and deforms the mesh wrongly with these: {listing(plain)}.")
