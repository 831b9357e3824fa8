"""Any rig file to one skeleton record, with a sound hierarchy and names that Blender can hold."""

from dataclasses import replace
from pathlib import Path

from ..common import limits
from ..common.errors import FileError, excerpt, listing, located
from ..common.files import find_file
from ..common.names import blender_name
from ..common.report import warn
from ..model.skeleton import Bone, Joint, Skeleton, children_of, descendants
from .cache import cached
from .json_file import Node, parse_json
from .mhskel import parse_mhskel
from .mpfb_rig import parse_mpfb_rig


def read_rig(path: Path) -> Skeleton:
    skeleton = cached(path, _parse_rig, [Skeleton, Bone, Joint])
    if skeleton.is_makehumans:
        return skeleton
    # MPFB's rigs do not name their weights, which lie beside them.
    names = (
        f"weights.{skeleton.name}.pack",
        f"weights.{skeleton.name}.json",
        f"{path.stem}.mhw",
        f"{skeleton.name}.mhw",
    )
    return replace(skeleton, weights_file=next((name for name in names if find_file(path.parent, name)), None))


def _parse_rig(path: Path, data: bytes) -> Skeleton:
    root = parse_json(path, data)
    # MPFB's old files have their bones at the top.
    nodes = root.members() if _has_mpfb_bones(root) else root.require("bones").members()
    limits.enforce(path, len(nodes), limits.BONES, "bones")
    if not nodes:
        raise FileError(path, "it lists no bone.", "key bones")
    is_mpfb = _has_mpfb_bones(root) or _has_mpfb_bones(root.get("bones"))
    skeleton = (parse_mpfb_rig if is_mpfb else parse_mhskel)(root, nodes)
    return replace(skeleton, bones=_renamed(path, _parents_first(skeleton, nodes)))


def _has_mpfb_bones(node: Node) -> bool:
    heads = (bone.value.get("head") for bone in node.members().values() if isinstance(bone.value, dict))
    return any(isinstance(head, dict) and "strategy" in head for head in heads)


def _parents_first(skeleton: Skeleton, nodes: dict[str, Node]) -> list[Bone]:
    by_name = {bone.name: bone for bone in skeleton.bones}
    for bone in skeleton.bones:
        if bone.parent is not None and bone.parent not in by_name:
            raise nodes[bone.name].error(f"its parent {excerpt(bone.parent)} is not a bone of this skeleton.")
    order = descendants(children_of(skeleton.parents), None)
    if rootless := sorted(by_name.keys() - set(order)):
        raise nodes[rootless[0]].error(f"these bones' parents go round in a circle: {listing(rootless)}.")
    depths: dict[str | None, int] = {None: 0}
    for name in order:
        depths[name] = depths[by_name[name].parent] + 1
    limits.enforce(nodes[order[-1]].path, depths[order[-1]], limits.NESTING, "levels of bones")
    return [by_name[name] for name in order]


def _renamed(path: Path, bones: list[Bone]) -> tuple[Bone, ...]:
    if changed := [bone.name for bone in bones if blender_name(bone.name) != bone.name]:
        warn(located(path, f"bone names were shortened to Blender's 63 bytes or cleaned: {listing(changed)}."))
        bones = [
            replace(bone, name=blender_name(bone.name), parent=bone.parent and blender_name(bone.parent))
            for bone in bones
        ]
        if len({bone.name for bone in bones}) < len(bones):
            raise FileError(path, "two bones have the same name once it is shortened.", "key bones")
    return tuple(bones)
