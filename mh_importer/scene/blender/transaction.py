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
    """With `keep` off, the changes last only for the block. One inside another becomes part of it."""
    log = _Log()
    _open.append(log)
    with log.undo:
        try:
            yield
        finally:
            _open.pop()
        if not keep:
            return
        undo = log.undo.pop_all()
    if _open:
        _open[-1].undo.push(undo)
        _open[-1].finish.extend(log.finish)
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
    on_rollback(lambda: bpy.data.batch_remove([block]))
    return block


def remember(owner: Any, *names: str) -> None:
    """Put these properties back on rollback."""
    for name in names:
        old = getattr(owner, name)
        _open[-1].undo.callback(setattr, owner, name, old.copy() if isinstance(old, Matrix | Vector) else old)


def assign(owner: Any, **values: Any) -> None:
    """Set properties of something that existed before the transaction."""
    for name, value in values.items():
        if getattr(owner, name) != value:
            remember(owner, name)
            setattr(owner, name, value)


def take_name(block: ID, owner: ID) -> None:
    name = owner.name
    if not (owner.library or owner.override_library):  # whose names cannot change
        assign(owner, name=f"~{name}")
        assign(block, name=name)


def set_custom(block: ID, key: str, value: str | ID | None) -> None:
    """None removes the custom property."""

    def write(text: str | ID | None) -> None:
        if text is None:
            block.pop(key, None)
            return
        block[key] = text
        if block.override_library:  # or it would not be saved
            block.property_overridable_library_set(f'["{key}"]', True)

    if (old := block.get(key)) != value:
        _open[-1].undo.callback(write, old)
        write(value)


def key_on_commit(properties: list[tuple[Any, str, Any, str]], frame: float) -> None:
    """Key each owner's property at a value, in a group. Keys are hard to take back, so they come last."""

    def insert() -> None:
        for owner, name, value, group in properties:
            setattr(owner, name, value)
            owner.keyframe_insert(name, frame=frame, group=group)

    on_commit(insert)
