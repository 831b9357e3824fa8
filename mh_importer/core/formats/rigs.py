"""Any rig file to one skeleton record, with a sound hierarchy and names that Blender can hold."""

from dataclasses import replace
from functools import cache
from pathlib import Path

from ..common import limits
from ..common.errors import FileError, excerpt, listing, located
from ..common.files import find_file
from ..common.names import blender_name
from ..common.report import warn
from ..model import bundled
from ..model.skeleton import Bone, Joint, Skeleton, children_of, descendants
from .base_meshes import check_folder, warn_if_lopsided
from .cache import cached
from .json_file import Node, parse_json
from .mhskel import parse_mhskel
from .mpfb_rig import parse_mpfb_rig


def read_rig(path: Path) -> Skeleton:
    if bundled.is_rig_file(path):
        return _read_rig_once(path)
    return _read_rig(path)


@cache
def _read_rig_once(path: Path) -> Skeleton:
    return _read_rig(path)


def _read_rig(path: Path) -> Skeleton:
    check_folder(path)
    skeleton = cached(path, _parse_rig, [Skeleton, Bone, Joint])
    if skeleton.is_makehumans:
        return skeleton
    return replace(skeleton, weights_file=_weights_beside(path, skeleton.name))


def _weights_beside(path: Path, rig_name: str) -> str | None:
    """The name of the weights file beside one of MPFB's rigs, which do not name theirs."""
    for name in (f"weights.{rig_name}.pack", f"weights.{rig_name}.json", f"{path.stem}.mhw", f"{rig_name}.mhw"):
        if find_file(path.parent, name):
            return name
    return None


def _parse_rig(path: Path, data: bytes) -> Skeleton:
    root = parse_json(path, data)
    has_bones_at_top = _has_mpfb_bones(root)  # as MPFB's old files do
    bones_node = root if has_bones_at_top else root.require("bones")
    nodes = bones_node.members()
    limits.enforce(path, len(nodes), limits.BONES, "bones")
    if not nodes:
        raise FileError(path, "it lists no bone.", "key bones")
    if has_bones_at_top or _has_mpfb_bones(bones_node):
        skeleton = parse_mpfb_rig(root, nodes)
    else:
        skeleton = parse_mhskel(root, nodes)
        warn_if_lopsided(path, skeleton)
    bones = _parents_first(path, skeleton, nodes)
    return replace(skeleton, bones=_with_blender_names(path, bones))


def _has_mpfb_bones(node: Node) -> bool:
    for member in node.members().values():
        if not isinstance(member.value, dict):
            continue
        head = member.value.get("head")
        if isinstance(head, dict) and "strategy" in head:
            return True
    return False


def _parents_first(path: Path, skeleton: Skeleton, nodes: dict[str, Node]) -> list[Bone]:
    by_name = {bone.name: bone for bone in skeleton.bones}
    for bone in skeleton.bones:
        if bone.parent is not None and bone.parent not in by_name:
            raise nodes[bone.name].error(f"its parent {excerpt(bone.parent)} is not a bone of this skeleton.")
    order = descendants(children_of(skeleton.parents), None)
    rootless = sorted(by_name.keys() - set(order))
    if rootless:
        raise nodes[rootless[0]].error(f"these bones' parents go round in a circle: {listing(rootless)}.")
    depths: dict[str | None, int] = {None: 0}
    for name in order:
        depths[name] = depths[by_name[name].parent] + 1
    limits.enforce(path, depths[order[-1]], limits.NESTING, "levels of bones")
    return [by_name[name] for name in order]


def _with_blender_names(path: Path, bones: list[Bone]) -> tuple[Bone, ...]:
    changed = [bone.name for bone in bones if blender_name(bone.name) != bone.name]
    if not changed:
        return tuple(bones)
    warn(located(path, f"bone names were shortened to Blender's 63 bytes or cleaned: {listing(changed)}."))

    renamed = []
    for bone in bones:
        parent = blender_name(bone.parent) if bone.parent else None
        renamed.append(replace(bone, name=blender_name(bone.name), parent=parent))
    if len({bone.name for bone in renamed}) < len(renamed):
        raise FileError(path, "two bones have the same name once it is shortened.", "key bones")
    return tuple(renamed)
