"""One function for each thing that a user does. The operators and the command line are thin over these.

A module is imported when it is first used, so that enabling the add-on does not wait for numpy.
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

__all__ = [
    "bodies", "dressing", "exporting", "expressions", "files", "installing", "libraries", "overview",
    "pose_assets", "posing", "refitting", "rigging", "saved_characters", "shaping",
    "surfaces", "targets", "upkeep", "weighting",
]  # fmt: skip

if TYPE_CHECKING:
    from . import (
        bodies,
        dressing,
        exporting,
        expressions,
        files,
        installing,
        libraries,
        overview,
        pose_assets,
        posing,
        refitting,
        rigging,
        saved_characters,
        shaping,
        surfaces,
        targets,
        upkeep,
        weighting,
    )  # fmt: skip
else:

    def __getattr__(name: str) -> ModuleType:
        if name not in __all__:
            raise AttributeError(name)
        return import_module(f".{name}", __name__)
