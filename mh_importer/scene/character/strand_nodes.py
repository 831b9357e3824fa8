"""The geometry nodes by which strands follow their evaluated cards, with or without the add-on.

Each point goes where its place on the cards is now. How far it was from there, by growth or by grooming, turns with
the face at its strand's root. Places are found through an atlas, which outlasts modifiers that change the indices.
"""

from typing import Any

from bpy.types import NodeSocket, NodeTree

from ..blender.hair_curves import FOLLOWS_BY_NODES
from ..blender.node_builder import NodeBuilder, shared_group
from ..storage.bindings import PREFIX

FOLLOW_CARDS = "Follow Hair Cards"
CARDS_INPUT = "Cards"

# Attributes of the cards.
ATLAS = f"{PREFIX}strand_atlas"  # per corner, UVs that do not overlap
REST = f"{PREFIX}strand_rest"  # per vertex, where it was when the strands grew
# Attributes of the strands.
PLACE = FOLLOWS_BY_NODES  # per point, in the atlas
ANCHOR = "cards_anchor"  # per point, where that place was when the strands grew
ROOT = "grown_root"  # per curve, where it began then

_SAME_PLACE = 1e-6  # in the atlas
_LEAST_SPREAD = 1e-5  # added along each axis as a share of the whole, so that roots in one plane have an inverse


def follow_cards_group() -> NodeTree:
    return shared_group(FOLLOW_CARDS, "GeometryNodeTree", _follow_cards)


def _follow_cards(nodes: NodeBuilder) -> None:
    nodes.tree.is_modifier = True
    strands, cards_object = nodes.group_inputs(**{"Strands": "Geometry", CARDS_INPUT: "Object"})
    info = nodes.add("GeometryNodeObjectInfo", {"Object": cards_object}, transform_space="RELATIVE")
    cards = _group(nodes, "Hair Cards Without Doubles", _without_doubles, info.outputs["Geometry"])
    position = nodes.value("GeometryNodeInputPosition")
    grown_rest = _attribute(nodes, REST)
    rest = _group(nodes, "With Applied Transforms", _with_applied_transforms, strands, grown_rest)
    anchor = _group(nodes, "With Applied Transforms", _with_applied_transforms, strands, _attribute(nodes, ANCHOR))

    def sample(label: str, data_type: str, value: NodeSocket, place: NodeSocket) -> Any:
        inputs = {0: cards, 1: value, 2: _attribute(nodes, ATLAS), 3: place}
        return nodes.add("GeometryNodeSampleUVSurface", inputs, data_type=data_type, label=label).outputs

    place = _attribute(nodes, PLACE)
    anchor_now, is_on_cards = sample("Place on the cards now", "FLOAT_VECTOR", position, place)
    face_turn = _group(nodes, "Turn of Face", _turn_of_face, rest)
    root_turn, _ = sample("Turn at the root", "QUATERNION", face_turn, _at_root(nodes, place))
    turn = nodes.value("GeometryNodeFieldOnDomain", {0: root_turn}, data_type="QUATERNION", domain="CURVE")

    size = _size(nodes, cards, position)
    offset = nodes.vector_math("SUBTRACT", position, anchor, label="Lift and groom")
    offset = nodes.vector_math("SCALE", offset, nodes.math("DIVIDE", size, _size(nodes, cards, rest), label="Growth"))
    offset = nodes.value("FunctionNodeRotateVector", {"Vector": offset, "Rotation": turn})
    moved = nodes.value("GeometryNodeSetPosition", {"Geometry": strands, "Position": anchor_now, "Offset": offset})

    growth = nodes.math("DIVIDE", size, _size(nodes, cards, grown_rest), label="Growth")
    radius = nodes.math("MULTIPLY", nodes.value("GeometryNodeInputRadius"), growth)
    moved = nodes.value("GeometryNodeSetCurveRadius", {"Curve": moved, "Radius": radius})
    is_masked = nodes.value("FunctionNodeBooleanMath", {0: is_on_cards}, operation="NOT", label="Masked or deleted")
    shown = nodes.value("GeometryNodeDeleteGeometry", {"Geometry": moved, "Selection": is_masked})
    nodes.group_outputs("Geometry", Strands=shown)


def _without_doubles(nodes: NodeBuilder) -> None:
    """A Solidify modifier puts a second face on each place of the atlas, and sampling would find neither."""
    (cards,) = nodes.group_inputs(Cards="Geometry")
    place = _attribute(nodes, ATLAS)
    other = nodes.value("GeometryNodeIndexOfNearest", {"Position": place})
    gap = nodes.vector_math("DISTANCE", place, _at_index(nodes, place, other, "FACE"))
    is_later = nodes.math("LESS_THAN", other, nodes.value("GeometryNodeInputIndex"))
    is_double = nodes.math("MULTIPLY", nodes.math("LESS_THAN", gap, _SAME_PLACE), is_later, label="Is a double")
    single = nodes.value("GeometryNodeDeleteGeometry", {"Geometry": cards, "Selection": is_double}, domain="FACE")
    nodes.group_outputs("Geometry", Cards=single)


def _turn_of_face(nodes: NodeBuilder) -> None:
    (rest,) = nodes.group_inputs(Rest="Vector")
    corners = [nodes.value("GeometryNodeCornersOfFace", {"Sort Index": index}) for index in range(4)]

    def facing(points: NodeSocket, label: str) -> NodeSocket:
        """From a quad's diagonals. A triangle's fourth corner is its first."""
        first, second, third, fourth = (_at_index(nodes, points, corner, "CORNER") for corner in corners)
        diagonal = nodes.vector_math("SUBTRACT", third, first)
        other_diagonal = nodes.vector_math("SUBTRACT", fourth, second)
        # Blender takes the cross product of short vectors for zero.
        normal = nodes.vector_math(
            "CROSS_PRODUCT", nodes.vector_math("NORMALIZE", diagonal), nodes.vector_math("NORMALIZE", other_diagonal)
        )
        return nodes.value("FunctionNodeAxesToRotation", {0: normal, 1: diagonal}, label=label)

    back = nodes.value("FunctionNodeInvertRotation", {0: facing(rest, "At rest")})
    now = facing(nodes.value("GeometryNodeInputPosition"), "Now")
    turn = nodes.value("FunctionNodeRotateRotation", {"Rotation": back, "Rotate By": now})
    per_face = nodes.value("GeometryNodeFieldOnDomain", {0: turn}, data_type="QUATERNION", domain="FACE")
    nodes.group_outputs("Rotation", Turn=per_face)


def _with_applied_transforms(nodes: NodeBuilder) -> None:
    """Applying a transform moves the points and not their attributes. The roots tell how, since no brush moves them."""
    strands, vector = nodes.group_inputs(Strands="Geometry", Vector="Vector")
    grown = _attribute(nodes, ROOT)
    shift = nodes.vector_math("SUBTRACT", _at_root(nodes, nodes.value("GeometryNodeInputPosition")), grown)
    shifts = _group(nodes, "Covariance with Roots", _covariance, strands, shift)
    roots = _group(nodes, "Covariance with Roots", _covariance, strands, grown)
    inverse = nodes.value("FunctionNodeInvertMatrix", {0: roots})
    fit = nodes.value("FunctionNodeMatrixMultiply", {0: shifts, 1: inverse}, label="Least squares")
    fitted_shift = nodes.value("FunctionNodeTransformPoint", {"Vector": vector, "Transform": fit})
    nodes.group_outputs("Vector", Vector=nodes.vector_math("ADD", vector, fitted_shift))


def _covariance(nodes: NodeBuilder) -> None:
    """A matrix of a vector's covariance with the roots, and as the translation its mean."""
    strands, vector = nodes.group_inputs(Strands="Geometry", Vector="Vector")
    grown = _attribute(nodes, ROOT)
    own = _statistics(nodes, strands, vector, "CURVE")
    from_mean = nodes.vector_math("SUBTRACT", vector, own["Mean"])
    roots = nodes.vector_math("SUBTRACT", grown, _statistics(nodes, strands, grown, "CURVE")["Mean"])
    spread = nodes.vector_math("LENGTH", own["Variance"])
    columns = []
    for axis, along in enumerate(nodes.add("ShaderNodeSeparateXYZ", {0: roots}).outputs):
        column = _statistics(nodes, strands, nodes.vector_math("SCALE", from_mean, along), "CURVE")["Mean"]
        least = [_LEAST_SPREAD * (row == axis) for row in range(3)]
        columns.append(nodes.vector_math("MULTIPLY_ADD", spread, least, column))
    cells: dict[int, NodeSocket] = {}
    for index, column in enumerate([*columns, own["Mean"]]):
        cells.update(enumerate(nodes.add("ShaderNodeSeparateXYZ", {0: column}).outputs, start=4 * index))
    nodes.group_outputs("Matrix", Matrix=nodes.value("FunctionNodeCombineMatrix", cells))


def _group(nodes: NodeBuilder, name: str, build: Any, *inputs: NodeSocket) -> NodeSocket:
    group = shared_group(name, "GeometryNodeTree", build)
    return nodes.value("GeometryNodeGroup", dict(enumerate(inputs)), node_tree=group)


def _attribute(nodes: NodeBuilder, name: str) -> NodeSocket:
    return nodes.value("GeometryNodeInputNamedAttribute", {"Name": name}, data_type="FLOAT_VECTOR")


def _at_index(nodes: NodeBuilder, vector: NodeSocket, index: NodeSocket, domain: str) -> NodeSocket:
    inputs = {"Value": vector, "Index": index}
    return nodes.value("GeometryNodeFieldAtIndex", inputs, data_type="FLOAT_VECTOR", domain=domain)


def _at_root(nodes: NodeBuilder, vector: NodeSocket) -> NodeSocket:
    return _at_index(nodes, vector, nodes.value("GeometryNodePointsOfCurve", label="Root"), "POINT")


def _statistics(nodes: NodeBuilder, geometry: NodeSocket, vector: NodeSocket, domain: str) -> dict[str, NodeSocket]:
    inputs = {"Geometry": geometry, "Attribute": vector}
    node = nodes.add("GeometryNodeAttributeStatistic", inputs, data_type="FLOAT_VECTOR", domain=domain)
    return {socket.name: socket for socket in node.outputs if socket.enabled}


def _size(nodes: NodeBuilder, cards: NodeSocket, points: NodeSocket) -> NodeSocket:
    return nodes.vector_math("LENGTH", _statistics(nodes, cards, points, "POINT")["Standard Deviation"], label="Size")
