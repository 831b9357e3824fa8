import numpy as np

from mh_importer.core.common import rotations
from mh_importer.core.formats.fbx_clips import add_clips
from mh_importer.core.formats.fbx_tree import array, node, number
from mh_importer.core.model.clips import Clip, Transform


def test_the_axes_of_a_property_have_their_keys_on_the_same_frames():
    """three.js pairs a rotation's keys by their order, and not by their times."""
    objects = node("Objects", children=[node("Model", number("L", 1), "top", "Null")])
    definitions = node("Definitions", children=[node("Count", number("I", 1))])
    tree = node("", children=[definitions, objects, node("Connections", children=[]), node("Takes", children=[])])
    angles = np.outer([0, 0, 0, 0.5, 1], (0, 0, 1))
    turning = Transform(np.zeros((5, 3)), rotations.from_euler(angles, "XYZ"), np.ones((5, 3)))
    clip = Clip("turn", np.arange(5.0), turning, {}, {})
    add_clips(tree, "top", clip, [clip], 100)
    counts = [curve.child("KeyAttrRefCount").values for curve in objects.children_named("AnimationCurve")]
    assert counts == [array("i", [count]) for count in (2, 2, 2, 4, 4, 4, 2, 2, 2)]
