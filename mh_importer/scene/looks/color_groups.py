"""The node groups that give a picture another colour."""

from collections.abc import Sequence

from bpy.types import NodeSocket

from ...core.assets import detail_maps
from ..storage.bindings import PREFIX
from .groups import WHITE, Graph, Group, Input

PART = f"{PREFIX}part"  # on the faces of a suit: 0 for the top and 1 for the trousers
KEEP_NOTHING = 100.0  # as `Keep Above`

_PATTERN_IN_WHITE = 0.3  # white hair has no dark streaks
_KEEP_FROM = 0.6  # of `Keep Above`

_PICTURE = Input("Picture", WHITE, "The colours as the file has them")
_COLOR = Input("Color", WHITE, "The new colour")
_FACTOR = Input("Factor", 1.0, "How far the new colour takes the place of the old")


def _recolor(graph: Graph) -> Sequence[NodeSocket]:
    inputs = graph.inputs
    picture = inputs["Picture"]
    lightness = graph.grey("Lightness", picture)
    # x / (x + a) is a half at the average and never more than 1, so that no highlight burns out.
    total = graph.math("Plus Average", "ADD", lightness, graph.grey("Average Lightness", inputs["Average"]))
    share = graph.math("Against Average", "DIVIDE", lightness, total)
    contrast = graph.map_range("Less in Light Colors", inputs["Color"], (0, 1), (1, _PATTERN_IN_WHITE))
    shades = graph.mix("Shades", "MIX", contrast, WHITE, graph.math("Around One", "MULTIPLY", share, 2))
    hues = graph.mix("Hues", "DIVIDE", 1, picture, inputs["Average"])
    pattern = graph.mix("Pattern", "MIX", inputs["Keep Hues"], shades, hues)
    colored = graph.mix("Colored", "MULTIPLY", inputs["Pattern"], inputs["Color"], pattern, clamp=True)

    keep_from = graph.math("Keep From", "MULTIPLY", inputs["Keep Above"], _KEEP_FROM)
    if_light = graph.map_range("Unless Plain", inputs["Pattern"], (0, inputs["Factor"]), (1, 0))
    from_dark_to_light = ((keep_from, inputs["Factor"]), (inputs["Keep Above"], if_light))
    factor = graph.map_range("Not Where Light", lightness, *from_dark_to_light)
    is_part = graph.math("Is This Part", "COMPARE", graph.attribute("Part of a Suit", PART), inputs["Part"], 0.5)
    return [graph.mix("Result", "MIX", graph.math("Where", "MULTIPLY", factor, is_part), picture, colored)]


def _iris(graph: Graph) -> Sequence[NodeSocket]:
    inputs = graph.inputs
    is_iris, _, _ = graph.channels("Regions", detail_maps.EYE_REGIONS)
    fibres = graph.picture("Fibres", detail_maps.IRIS)
    full_fibres = graph.mix("Around One", "DIVIDE", 1, fibres, (detail_maps.NEUTRAL,) * 4)
    iris = graph.mix("Iris", "MULTIPLY", 1, inputs["Color"], full_fibres, clamp=True)
    where = graph.math("Where", "MULTIPLY", inputs["Factor"], is_iris)
    # Not one Mix node, in which Blender's own glTF exporter would find the mask first and take it for the colours.
    white = graph.mix("White", "MULTIPLY", 1, inputs["Picture"], graph.math("Elsewhere", "SUBTRACT", 1, where))
    return [graph.mix("Result", "ADD", 1, white, graph.mix("Only the Iris", "MULTIPLY", 1, iris, where))]


COLOR = Group(
    "MakeHuman Color",
    inputs=(
        _PICTURE,
        _COLOR,
        _FACTOR,
        Input("Pattern", 1.0, "How much of the picture's light and dark shows. At 0 logos and stripes are gone"),
        Input("Average", WHITE, "The colour in the picture that becomes the new one"),
        Input("Keep Hues", 0.0, "Keep what is redder than the rest redder, as skin needs"),
        Input("Keep Above", KEEP_NOTHING, "What is lighter than this keeps its colour", most=KEEP_NOTHING),
        Input("Part", 0.0, "Of a suit: 0 is the top, and 1 the trousers"),
    ),
    outputs=(_COLOR,),
    build=_recolor,
)
IRIS = Group("MakeHuman Iris", inputs=(_PICTURE, _COLOR, _FACTOR), outputs=(_COLOR,), build=_iris)
BROWN_IRIS = Group(
    "MakeHuman Brown Iris",
    inputs=(_PICTURE, Input("Color", (0.060, 0.027, 0.011, 1.0), "In place of the picture's blood red"), _FACTOR),
    outputs=(_COLOR,),
    build=_iris,
)
