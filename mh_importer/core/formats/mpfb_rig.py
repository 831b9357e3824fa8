"""MPFB's rigs: rig.*.json and .mpfbskel."""

import numpy as np

from ..common.errors import excerpt
from ..model.skeleton import Bone, Joint, Skeleton
from ..model.space import METRES, Z_UP
from .json_file import Node
from .mhskel import cube_vertices


def parse_mpfb_rig(root: Node, bone_nodes: dict[str, Node]) -> Skeleton:
    if root.get("is_subrig").value is True:
        raise root.get("is_subrig").error("this is a sub-rig for one asset's own mesh, not a skeleton for the body.")
    has_header = root.get("bones").present
    stated_scale = root.get("scale_factor") if has_header else Node(root.path, None)
    scale = stated_scale.number() if stated_scale.present else METRES
    if scale < 1e-6:
        raise stated_scale.error("the scale must be above zero.")

    joints = {
        f"{name} {end}": _joint(node.require(end), scale)
        for name, node in bone_nodes.items()
        for end in ("head", "tail")
    }
    bones = tuple(
        Bone(
            name=name,
            parent=node.get("parent").text() if node.get("parent").value else None,
            head=f"{name} head",
            tail=f"{name} tail",
            roll=node.get("roll").number() if node.get("roll").present else 0.0,
            connected=node.get("use_connect").value is True,
        )
        for name, node in bone_nodes.items()
    )
    return Skeleton(root.path.stem.removeprefix("rig."), bones, joints, credits=root.credits() if has_header else {})


def _joint(node: Node, scale: float) -> Joint:
    stated = [part.number() for part in node.get("offset").elements(3)] if node.get("offset").present else [0, 0, 0]
    offset = tuple((np.array(stated) @ Z_UP / scale).tolist())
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
            x, y, z = (vertex.vertex() for vertex in node.require("vertex_indices").elements(3))
            return Joint((x, z, y), per_axis=True, offset=offset)
    raise strategy.error(f"{excerpt(strategy.value)} is not CUBE, VERTEX, MEAN or XYZ.")
