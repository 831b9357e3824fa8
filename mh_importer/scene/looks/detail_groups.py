"""The node groups that bring skin, eyes and a mouth to life. They use only nodes that our exports can bake.

Blender's own glTF exporter takes the first picture that it finds behind an input, so that must not be a mask.
"""

from collections.abc import Sequence

from bpy.types import NodeSocket

from ...core.assets import detail_maps
from ...core.common.skin_inputs import MOST_YEARS, SKIN_DEFAULTS
from ..storage.bindings import PREFIX
from .groups import WHITE, Graph, Group, Input

MOUTH_DEPTH = f"{PREFIX}mouth_depth"  # on teeth and a tongue: 0 in front and 1 at the back

_NEUTRAL = (detail_maps.NEUTRAL,) * 4
_FLAT = (0.5, 0.5, 1.0, 1.0)  # in a normal map

# What multiplies the skin's colour.
_FRECKLE = (0.50, 0.33, 0.22, 1.0)
_AGE_SPOT = (0.58, 0.48, 0.42, 1.0)
# The lightness of dark and of light skin, each with a strength.
_UNEVENNESS = ((0.05, 0.4), (0.5, 1.0))
_GREYING = ((0.05, 0.25), (0.3, 0.02))  # scattering makes skin redder than its picture
# Years, each with its strength.
_FIRST_WRINKLES = (28, 0.0)
_ALL_WRINKLES = (80, 1.0)
_FINEST_PORES = (6, 0.3)
_COARSEST_PORES = (30, 0.95)
_PORE_REPEATS = 17  # along a side of the UV space

_CORNEA_ALPHA = 0.25  # enough for EEVEE's dithering to find its highlights, and so little that exports cut it out
_CORNEA_SPECULAR = 1.6  # which makes up for that
_EYE_WHITE_SPECULAR = 0.25
# The pictures are grey, and the cornea takes light on its way in and out.
_WHITE_BRIGHTNESS = 1.8
_IRIS_BRIGHTNESS = 1.15
_BLACK = (0.0, 0.0, 0.0, 1.0)

_WHITE_TEETH_GAMMA = 0.55
_IVORY = (1.70, 1.55, 1.22, 1.0)
# Depths in the mouth, each with how light it looks there. Engines have no shadows so small.
_LIT = (0.15, 1.0)
_DARK = (0.65, 0.16)

_COLOR = Input("Color", WHITE, "The colours as the file has them")


def _skin(graph: Graph) -> Sequence[NodeSocket]:
    inputs = graph.inputs
    freckles, age_marks, _ = graph.channels("Marks", detail_maps.SKIN_MARKS)
    gloss, has_pores, is_lips = graph.channels("Regions", detail_maps.SKIN_REGIONS)
    age = graph.map_range("How Wrinkled", inputs["Years"], _FIRST_WRINKLES, _ALL_WRINKLES)

    lightness = graph.grey("Lightness", inputs["Color"])
    color = graph.mix("Less Red", "MIX", graph.map_range("If Dark", lightness, *_GREYING), inputs["Color"], lightness)
    tones = graph.mix("Around One", "DIVIDE", 1, graph.picture("Tones", detail_maps.SKIN_TONES), _NEUTRAL)
    tones = graph.mix("Uneven", "MIX", graph.map_range("Blood Shows", lightness, *_UNEVENNESS), WHITE, tones)
    where = graph.math("Freckles", "MULTIPLY", inputs["Freckles"], freckles)
    tones = graph.mix("Freckled", "MULTIPLY", where, tones, _FRECKLE)
    where = graph.math("Marks of Age", "MULTIPLY", age, age_marks)
    tones = graph.mix("Aged", "MULTIPLY", where, tones, _AGE_SPOT)
    color = graph.mix("Skin", "MULTIPLY", 1, color, tones, clamp=True)

    roughness = graph.math("Glossy Lips and Nails", "MULTIPLY", inputs["Roughness"], gloss)

    uvs = graph.node("ShaderNodeTexCoord", "").outputs["UV"]
    repeats = graph.result("ShaderNodeMapping", "Repeat", uvs, (0, 0, 0), (0, 0, 0), (_PORE_REPEATS,) * 3)
    pores = graph.picture("Pores", detail_maps.SKIN_PORES, repeats)
    coarseness = graph.map_range("Finer in Youth", inputs["Years"], _FINEST_PORES, _COARSEST_PORES)
    strength = graph.math("Pores", "MULTIPLY", graph.math("By Age", "MULTIPLY", inputs["Pores"], coarseness), has_pores)
    normals = _add_relief(graph, "With Pores", inputs["Normal Map"], pores, strength)
    wrinkles = graph.picture("Wrinkles", detail_maps.SKIN_WRINKLES)
    strength = graph.math("Lips Have Lines at Any Age", "MAXIMUM", age, is_lips)
    return [color, roughness, _add_relief(graph, "With Wrinkles", normals, wrinkles, strength)]


def _add_relief(graph: Graph, label: str, normals: NodeSocket, relief: NodeSocket, strength: NodeSocket) -> NodeSocket:
    slopes = graph.mix("Slopes", "SUBTRACT", 1, relief, _FLAT)
    return graph.mix(label, "ADD", 1, normals, graph.mix("Strength", "MULTIPLY", 1, slopes, strength))


def _eyes(graph: Graph) -> Sequence[NodeSocket]:
    """The cornea is the part of the mesh that the picture's alpha hides. Here it shows, as nothing but a highlight."""
    inputs = graph.inputs
    is_iris, light, _ = graph.channels("Regions", detail_maps.EYE_REGIONS)
    brightness = graph.map_range("Brightness", is_iris, (0, _WHITE_BRIGHTNESS), (1, _IRIS_BRIGHTNESS))
    color = graph.mix("Brighter", "MULTIPLY", 1, inputs["Color"], brightness, clamp=True)
    color = graph.mix("Shadow of the Lids", "MULTIPLY", 1, color, light)
    color = graph.mix("Clear Cornea", "MIX", inputs["Alpha"], _BLACK, color)
    alpha = graph.math("Show the Cornea", "MAXIMUM", inputs["Alpha"], _CORNEA_ALPHA)
    under_cornea = graph.map_range("Matt Iris", is_iris, (0, _EYE_WHITE_SPECULAR), (1, 0))
    specular = graph.map_range("Wet Cornea", inputs["Alpha"], (0, _CORNEA_SPECULAR), (1, under_cornea))
    return [color, alpha, graph.result("ShaderNodeMix", "Specular", inputs["Cornea"], inputs["Specular"], specular)]


def _mouth(graph: Graph) -> Sequence[NodeSocket]:
    inputs = graph.inputs
    lighter = graph.result("ShaderNodeGamma", "Lighter", inputs["Color"], _WHITE_TEETH_GAMMA)
    ivory = graph.mix("Ivory", "MULTIPLY", 1, lighter, _IVORY, clamp=True)
    color = graph.mix("Whitened", "MIX", inputs["Whiten"], inputs["Color"], ivory)
    light = graph.map_range("Dark Behind", graph.attribute("Depth", MOUTH_DEPTH), _LIT, _DARK)
    return [graph.mix("Result", "MULTIPLY", 1, color, graph.math("As Linear Light", "MULTIPLY", light, light))]


_SKIN_SURFACE = (
    _COLOR,
    Input("Roughness", SKIN_DEFAULTS["Roughness"], "Of dry skin. Lips and nails are glossier"),
    Input("Normal Map", _FLAT, "The file's own, if it has one"),
)
SKIN = Group(
    "MakeHuman Skin",
    inputs=(
        *_SKIN_SURFACE,
        Input("Freckles", SKIN_DEFAULTS["Freckles"], "How strongly freckles show"),
        Input("Pores", SKIN_DEFAULTS["Pores"], "How deep the pores are"),
        Input(
            "Years",
            SKIN_DEFAULTS["Years"],
            "The age that wrinkles and spots show. It follows the Age slider",
            most=MOST_YEARS,
        ),
    ),
    outputs=_SKIN_SURFACE,
    build=_skin,
)
_EYE_SURFACE = (_COLOR, Input("Alpha", 1.0, "Zero on the cornea"), Input("Specular", 0.5, "Of eyes without a cornea"))
EYES = Group(
    "MakeHuman Eyes",
    inputs=(*_EYE_SURFACE, Input("Cornea", 1.0, "Whether the mesh has a clear shell that takes the highlights")),
    outputs=_EYE_SURFACE,
    build=_eyes,
)
MOUTH = Group(
    "MakeHuman Mouth",
    inputs=(_COLOR, Input("Whiten", 1.0, "Lighten grey teeth")),
    outputs=(_COLOR,),
    build=_mouth,
)
DETAIL = (SKIN, EYES, MOUTH)
