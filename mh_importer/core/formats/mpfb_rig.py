"""MPFB's rigs: rig.*.json and .mpfbskel."""

import numpy as np

from ..common.errors import excerpt
from ..model.skeleton import Bone, Joint, Skeleton
from ..model.space import METRES, Z_UP
from .json_file import Node
from .mhskel import cube_vertices

_LEAST_SCALE = 1e-6  # offsets are divided by it


def parse_mpfb_rig(root: Node, bone_nodes: dict[str, Node]) -> Skeleton:
    if root.get("is_subrig").value is True:
        raise root.get("is_subrig").error("this is a sub-rig for one asset's own mesh, not a skeleton for the body.")
    scale = METRES
    has_header = root.get("bones").present
    if has_header:
        scale = _scale(root.get("scale_factor"))

    joints = {}
    for name, node in bone_nodes.items():
        joints[f"{name} head"] = _joint(node.require("head"), scale)
        joints[f"{name} tail"] = _joint(node.require("tail"), scale)
    bones = tuple(_bone(name, node) for name, node in bone_nodes.items())
    credits = root.credits() if has_header else {}
    return Skeleton(root.path.stem.removeprefix("rig."), bones, joints, credits=credits)


def _scale(node: Node) -> float:
    scale = node.number_or(METRES)
    if scale < _LEAST_SCALE:
        raise node.error("the scale must be above zero.")
    return scale


def _bone(name: str, node: Node) -> Bone:
    return Bone(
        name=name,
        parent=node.get("parent").optional_text(),
        head=f"{name} head",
        tail=f"{name} tail",
        roll=node.get("roll").number_or(0.0),
        connected=node.get("use_connect").value is True,
    )


def _offset(node: Node, scale: float) -> tuple[float, ...]:
    """A joint's offset, from Blender's space to MakeHuman's."""
    stated = node.numbers(3) if node.present else [0, 0, 0]
    offset = np.array(stated) @ Z_UP / scale
    return tuple(offset.tolist())


def _joint(node: Node, scale: float) -> Joint:
    offset = _offset(node.get("offset"), scale)
    strategy = node.require("strategy")
    match strategy.text().strip().upper():
        case "CUBE":
            cube = node.require("cube_name")
            try:
                return Joint(cube_vertices(cube.text()), offset=offset)
            except KeyError:
                raise cube.error(f"the base mesh has no group {excerpt(cube.value)}.") from None
        case "VERTEX":
            return Joint((node.require("vertex_index").vertex(),), offset=offset)
        case "MEAN":
            vertices = tuple(vertex.vertex() for vertex in node.require("vertex_indices").elements())
            if not vertices:
                raise node.error("vertex_indices is empty.")
            return Joint(vertices, offset=offset)
        case "XYZ":
            # One vertex for each of Blender's axes, whose Y and Z are MakeHuman's Z and Y.
            x, y, z = (vertex.vertex() for vertex in node.require("vertex_indices").elements(3))
            return Joint((x, z, y), per_axis=True, offset=offset)
    raise strategy.error(f"{excerpt(strategy.value)} is not CUBE, VERTEX, MEAN or XYZ.")
