"""Finishing an .fbx that Blender's exporter wrote, with what it has no option for or is slow at."""

from collections.abc import Sequence

from ..model.clips import Clip
from .fbx_clips import add_clips
from .fbx_tree import Node, node, number, read_tree, write_tree

FBX_UNITS_PER_METRE = 100  # FBX counts in centimetres, and any other unit would become a scale on the rig
# Blender writes the base colour here, which makes a metal of whatever ignores SpecularFactor. This is FBX's default.
_SPECULAR = 0.2


def finished_fbx(data: bytes, top_name: str, pose: Clip, clips: Sequence[Clip]) -> bytes:
    """The .fbx with these clips and a dull specular colour. `pose` is what the file shows as it is."""
    tree = read_tree(data)
    for material in tree.child("Objects").children_named("Material"):
        _dull_specular(material.child("Properties70"))
    if clips:
        add_clips(tree, top_name, pose, clips, FBX_UNITS_PER_METRE)
    return write_tree(tree)


def _dull_specular(properties: Node) -> None:
    entries = properties.children or []
    entries[:] = [entry for entry in entries if entry.plain_values()[0] != "SpecularColor"]
    properties.add(node("P", "SpecularColor", "Color", "", "A", *[number("D", _SPECULAR)] * 3))
