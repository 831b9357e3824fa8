"""The frame around everything that changes the scene."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from ..scene.objects import object_mode
from ..scene.transaction import is_open, transaction


@contextmanager
def operation() -> Iterator[None]:
    """Work in Object Mode, and leave the scene as it was if anything fails. Also a decorator."""
    with nullcontext() if is_open() else object_mode(), transaction():
        yield
