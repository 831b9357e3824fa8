"""Making one undo take back one operation in the modes that keep their own kind of undo step.

Going back to a sculpt or paint step restores the strokes and nothing else, so such a step must not be the last one
before an operation.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy
from bpy.types import Context, Operator

_STROKE_MODES = ("SCULPT", "PAINT_TEXTURE", "PAINT_VERTEX")
_is_last_step_whole = False


@contextmanager
def whole_step_before(operator: Operator, context: Context) -> Iterator[None]:
    """In a stroke mode, see that the undo step before the operator holds the whole scene."""
    global _is_last_step_whole
    is_needed = "UNDO" in operator.bl_options and context.mode in _STROKE_MODES and not bpy.app.background
    if is_needed and not _is_last_step_whole and not operator.options.is_repeat:
        bpy.ops.ed.undo_push(message=f"Before {operator.bl_label}")
    yield
    if is_needed:
        context.view_layer.update()  # a later update would call `forget_last_step`
        _is_last_step_whole = True


def forget_last_step() -> None:
    """Stop counting on the last undo step: something has changed, which may have been a stroke."""
    global _is_last_step_whole
    _is_last_step_whole = False
