"""From version 2 to 3, which added the size of each garment as it was put on, and signatures of materials.

A material without a signature counts as edited, and so is never deleted.
"""

from collections.abc import Sequence
from dataclasses import replace

from bpy.types import Object

from ..blender.objects import is_linked
from ..character.asset_edits import corner_count_of
from ..storage import stored
from ..storage.bindings import asset_of, pieces_of


def note_garment_sizes(body: Object, worn: Sequence[Object]) -> None:
    """So that a later cut is noticed. One that was made before cannot be told."""
    for obj in worn:
        asset = asset_of(obj)
        if asset.deleted and not asset.corner_count and not is_linked(obj.data) and not obj.data.is_editmode:
            (_, vertices), *_ = pieces_of(obj, body)
            stored.write(obj.data, replace(asset, corner_count=corner_count_of(obj, vertices)))
