"""Importing and exporting vertex groups."""

from collections.abc import Sequence
from pathlib import Path

from bpy.types import Object

from ..core.bone_names import root_bone
from ..core.errors import counted
from ..core.formats import mhw
from ..core.formats.text import CREDIT_KEYS
from ..core.mesh import BODY_VERTICES
from ..core.output import write_text
from ..core.report import note
from ..core.rig_weights import split_by_rig
from ..core.weights import MASK_PREFIX, capped, normalized, summed
from ..scene.armatures import rig_bones_of
from ..scene.characters import refuse_without_helpers, rig_of
from ..scene.objects import own_data
from ..scene.vertex_groups import read_weights, write_weights
from .bodies import target_mesh
from .operation import operation


@operation()
def import_mhw(paths: Sequence[Path], mode: str = "ADD", normalize: bool = True) -> None:
    """Several files count as one that has all their entries."""
    files = [(path, mhw.read_weights(path)) for path in paths]
    obj = target_mesh()
    count, rig = len(obj.data.vertices), rig_of(obj)
    bones = rig_bones_of(rig) if rig else None
    for path, weights in files:
        if count <= weights.vertex.max(initial=0) < BODY_VERTICES:
            refuse_without_helpers([obj], f"{path.name}: ")
        mhw.check_vertices(path, weights, count, obj.name)
    on_bones, others = zip(*(split_by_rig(path, weights, bones) for path, weights in files), strict=True)

    result = summed(*on_bones)
    bone_groups = [name for name in (bones.deforming if bones else result.names) if not name.startswith(MASK_PREFIX)]
    if not result.names:  # only masks, which leave the bone weights alone
        bone_groups = []
    elif mode == "ADD":
        result = summed(result, read_weights(obj, bone_groups))
    if result.names:
        result = normalized(result, count, root_bone(bones) if bones else None) if normalize else capped(result)
    own_data(obj)
    write_weights(obj, everything := summed(result, capped(summed(*others))), drop=bone_groups, keep_empty=True)
    note(f"Wrote {counted(len(everything.names), 'vertex group')} to {obj.name}.")


@operation()
def export_mhw(obj: Object, path: Path) -> None:
    weights = summed(read_weights(obj))
    credits = {key: str(obj[f"mh_{key}"]) for key in CREDIT_KEYS if f"mh_{key}" in obj}
    write_text(path, mhw.format_weights(obj.name, weights, credits))
    note(f"Saved {counted(len(weights.names), 'vertex group')} to {path.name}.")
