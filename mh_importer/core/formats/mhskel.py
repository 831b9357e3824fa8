"""MakeHuman's skeletons: .mhskel."""

from contextlib import suppress

from ..common.errors import excerpt, listing, located
from ..common.report import warn
from ..model import bundled
from ..model.skeleton import FIRST, LAST, MEAN, Bone, Joint, Plane, Skeleton
from .json_file import Node


def parse_mhskel(root: Node, bone_nodes: dict[str, Node]) -> Skeleton:
    listed, planes = root.get("joints").members(), root.get("planes").members()
    joints: dict[str, Joint] = {}
    undefined: list[str] = []

    def joint(name: str) -> str:
        """Register a joint that is in use. KeyError means that nothing defines it."""
        if name not in joints:
            node = listed.get(name)
            vertices = tuple(v.vertex() for v in node.elements()) if node and node.value else cube_vertices(name)
            joints[name] = Joint(vertices)
        return name

    def end(node: Node) -> str:
        try:
            return joint(node.text())
        except KeyError:
            raise node.error(f"the joint {excerpt(node.value)} is neither listed nor in the base mesh.") from None

    def planes_of(node: Node) -> tuple[Plane, ...] | None:
        # Old exporters wrote 0 or [null, null, null] for no plane.
        names = () if node.value == [None] * 3 else node.texts()
        found = []
        for name in names:
            with suppress(KeyError):
                found.append(tuple(joint(corner.text()) for corner in planes[name].elements(3)))
                continue
            undefined.append(name)
        return tuple(found) if names else None

    bones = tuple(
        Bone(
            name=name,
            parent=node.get("parent").text() if node.get("parent").value else None,
            head=end(node.require("head")),
            tail=end(node.require("tail")),
            planes=planes_of(node.get("rotation_plane")),
            references=node.get("reference").texts(),
            weight_references=node.get("weights_reference").texts() or None,
        )
        for name, node in bone_nodes.items()
    )
    if undefined:
        warn(
            located(root.path, f"these planes are not defined, so their bones get a plain roll: {listing(undefined)}.")
        )
    strategy, weights_file = root.get("plane_map_strategy"), root.get("weights_file")
    if strategy.present and strategy.value not in (FIRST, LAST, MEAN):
        raise strategy.error(f"{excerpt(strategy.value)} is not 1, 2 or 3.")
    return Skeleton(
        name=root.get("name").label(root.path.stem),
        bones=bones,
        joints=joints,
        plane_strategy=int(strategy.value or MEAN),
        weights_file=weights_file.text() if weights_file.value else None,
        credits=root.credits(),
    )


def cube_vertices(name: str) -> tuple[int, ...]:
    """The vertices of one of the base mesh's joint cubes, or KeyError."""
    return tuple(bundled.base_mesh().groups["joint-" + name.removeprefix("joint-")].tolist())
