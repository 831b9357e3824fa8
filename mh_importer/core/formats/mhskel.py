"""MakeHuman's skeletons: .mhskel."""

from dataclasses import field

from ..common.errors import excerpt, listing, located
from ..common.records import record
from ..common.report import warn
from ..model import bundled
from ..model.skeleton import FIRST, LAST, MEAN, Bone, Joint, Plane, Skeleton
from .json_file import Node


@record
class _Definitions:
    """The joints and planes that a file lists, and what its bones have asked for so far."""

    joint_nodes: dict[str, Node]
    plane_nodes: dict[str, Node]
    used_joints: dict[str, Joint] = field(default_factory=dict)
    undefined_planes: list[str] = field(default_factory=list)


def parse_mhskel(root: Node, bone_nodes: dict[str, Node]) -> Skeleton:
    definitions = _Definitions(root.get("joints").members(), root.get("planes").members())
    bones = tuple(_bone(name, node, definitions) for name, node in bone_nodes.items())
    if definitions.undefined_planes:
        names = listing(definitions.undefined_planes)
        warn(located(root.path, f"these planes are not defined, so their bones get a plain roll: {names}."))

    strategy = root.get("plane_map_strategy")
    if strategy.present and strategy.value not in (FIRST, LAST, MEAN):
        raise strategy.error(f"{excerpt(strategy.value)} is not 1, 2 or 3.")
    return Skeleton(
        name=root.get("name").label(root.path.stem),
        bones=bones,
        joints=definitions.used_joints,
        plane_strategy=int(strategy.value or MEAN),
        weights_file=root.get("weights_file").optional_text(),
        credits=root.credits(),
    )


def _bone(name: str, node: Node, definitions: _Definitions) -> Bone:
    return Bone(
        name=name,
        parent=node.get("parent").optional_text(),
        head=_bone_end(node.require("head"), definitions),
        tail=_bone_end(node.require("tail"), definitions),
        planes=_planes(node.get("rotation_plane"), definitions),
        references=node.get("reference").texts(),
        weight_references=node.get("weights_reference").texts() or None,
    )


def _bone_end(node: Node, definitions: _Definitions) -> str:
    """The name of the joint at a bone's head or tail."""
    try:
        return _use_joint(node.text(), definitions)
    except KeyError:
        raise node.error(f"the joint {excerpt(node.value)} is neither listed nor in the base mesh.") from None


def _planes(node: Node, definitions: _Definitions) -> tuple[Plane, ...] | None:
    """The defined planes among those that a bone names, or None if it names none."""
    # Old exporters wrote 0 or [null, null, null] for no plane.
    if not node.value or node.value == [None, None, None]:
        return None
    planes = []
    for name in node.texts():
        try:
            corners = definitions.plane_nodes[name].elements(3)
            planes.append(tuple(_use_joint(corner.text(), definitions) for corner in corners))
        except KeyError:
            definitions.undefined_planes.append(name)
    return tuple(planes)


def _use_joint(name: str, definitions: _Definitions) -> str:
    """Register a joint as being in use, and give its name back. KeyError means that nothing defines it."""
    if name not in definitions.used_joints:
        node = definitions.joint_nodes.get(name)
        if node and node.value:
            vertices = tuple(element.vertex() for element in node.elements())
        else:
            vertices = cube_vertices(name)
        definitions.used_joints[name] = Joint(vertices)
    return name


def cube_vertices(name: str) -> tuple[int, ...]:
    """The vertices of one of the base mesh's joint cubes, or KeyError."""
    group = "joint-" + name.removeprefix("joint-")
    return tuple(bundled.base_mesh().groups[group].tolist())
