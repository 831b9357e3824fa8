"""An import, an export or a change of frame plays the animation again, which would undo what is not keyed yet."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.types import ID

from .actions import playing_curves
from .data_paths import set_value_at, value_at

AnimatedValues = dict[tuple[ID, str], Any]  # by data-block and data path


@contextmanager
def unkeyed_changes_kept() -> Iterator[None]:
    values = animated_values()
    try:
        yield
    finally:
        bpy.context.view_layer.update()
        restore_values(values)


def animated_values() -> AnimatedValues:
    """The present value of each property in the file that a change of frame would set."""
    values = {}
    for block in all_blocks():
        if getattr(block, "animation_data", None):
            for data_path in {curve.data_path for curve in playing_curves(block)}:
                values[block, data_path] = value_at(block, data_path)
    return values


def restore_values(values: AnimatedValues) -> None:
    for (block, data_path), value in values.items():
        if value_at(block, data_path) != value:
            set_value_at(block, data_path, value)


def all_blocks() -> Iterator[ID]:
    for collection in bpy.data.bl_rna.properties:
        if collection.type == "COLLECTION" and collection.identifier != "all_ids":  # which repeats the others
            yield from getattr(bpy.data, collection.identifier)
