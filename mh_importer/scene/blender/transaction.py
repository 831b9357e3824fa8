"""All or nothing: each change to the scene logs how to take it back.

Blender's own undo is no help here, since scripts and `blender -b` have none.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import field
from typing import Any, TypeVar

import bpy
from bpy.types import ID
from mathutils import Matrix, Vector

from ...core.common.records import record

Block = TypeVar("Block", bound=ID)


@record
class _Log:
    undo: ExitStack = field(default_factory=ExitStack)
    finish: list[Callable[[], object]] = field(default_factory=list)


_open: list[_Log] = []


@contextmanager
def transaction(keep: bool = True) -> Iterator[None]:
    """Roll back the block's changes if it raises, or in any case with `keep` off.

    A transaction inside another becomes part of that one.
    """
    log = _Log()
    _open.append(log)
    with log.undo:
        try:
            yield
        finally:
            _open.pop()
        if not keep:
            return
        undo = log.undo.pop_all()  # so that leaving the stack does not run the steps
    if _open:
        outer = _open[-1]
        outer.undo.push(undo)
        outer.finish.extend(log.finish)
    else:
        for step in log.finish:
            step()


def is_open() -> bool:
    return bool(_open)


def on_rollback(step: Callable[[], object]) -> None:
    _open[-1].undo.callback(step)


def on_commit(step: Callable[[], object]) -> None:
    _open[-1].finish.append(step)


def created(block: Block) -> Block:
    """Give back a new data-block, which a rollback deletes."""
    on_rollback(lambda: bpy.data.batch_remove([block]))
    return block


def remember(owner: Any, *names: str) -> None:
    """Put these properties back on rollback."""
    for name in names:
        old = getattr(owner, name)
        if isinstance(old, Matrix | Vector):
            old = old.copy()  # or it would change with the property
        elif isinstance(old, bpy.types.bpy_prop_array):
            old = old[:]
        _open[-1].undo.callback(setattr, owner, name, old)


def assign(owner: Any, **values: Any) -> None:
    """Set properties of something that existed before the transaction."""
    for name, value in values.items():
        if getattr(owner, name) != value:
            remember(owner, name)
            setattr(owner, name, value)


def claim_name(block: ID, owner: ID) -> None:
    """Give the block the name of `owner`, which gets a tilde before its own."""
    name = owner.name
    if not (owner.library or owner.override_library):  # whose names cannot change
        assign(owner, name=f"~{name}")
        assign(block, name=name)


def set_custom(block: ID, key: str, value: str | ID | None) -> None:
    """Set a custom property, or remove it with None."""

    def write(content: str | ID | None) -> None:
        if content is None:
            block.pop(key, None)
            return
        block[key] = content
        if block.override_library:  # or it would not be saved
            block.property_overridable_library_set(f'["{key}"]', True)

    old = block.get(key)
    if old != value:
        _open[-1].undo.callback(write, old)
        write(value)


def key_on_commit(properties: list[tuple[Any, str, Any, str]], frame: float) -> None:
    """Key each owner's property at a value, in a group. Keys are hard to take back, so they come last."""

    def insert() -> None:
        for owner, name, value, group in properties:
            setattr(owner, name, value)
            owner.keyframe_insert(name, frame=frame, group=group)

    on_commit(insert)
