"""One function for each thing that a user does. The operators and the command line are thin over these.

A module is imported when it is first used, so that enabling the add-on does not wait for numpy.
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

__all__ = [
    "bodies",
    "clothes",
    "crowds",
    "downloads",
    "exports",
    "expressions",
    "files",
    "labels",
    "libraries",
    "looks",
    "materials",
    "measurements",
    "motions",
    "overview",
    "own_meshes",
    "pose_assets",
    "poses",
    "refit",
    "rigs",
    "saved_characters",
    "scene_changes",
    "slider_list",
    "slider_shapes",
    "sliders",
    "strands",
    "symmetry",
    "targets",
    "weights",
]

if TYPE_CHECKING:
    from . import (
        bodies,
        clothes,
        crowds,
        downloads,
        exports,
        expressions,
        files,
        labels,
        libraries,
        looks,
        materials,
        measurements,
        motions,
        overview,
        own_meshes,
        pose_assets,
        poses,
        refit,
        rigs,
        saved_characters,
        scene_changes,
        slider_list,
        slider_shapes,
        sliders,
        strands,
        symmetry,
        targets,
        weights,
    )
else:

    def __getattr__(name: str) -> ModuleType:
        if name not in __all__:
            raise AttributeError(name)
        return import_module(f".{name}", __name__)
