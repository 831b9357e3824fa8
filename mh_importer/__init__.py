"""Opens MakeHuman's own files, in Blender or as numpy arrays. Importing this package imports neither bpy nor numpy."""

from typing import TYPE_CHECKING

from .core.common.errors import MakeHumanError

__all__ = ["Human", "MakeHumanError", "PosedBone", "PosedMesh", "load", "register", "unregister"]

if TYPE_CHECKING:
    from .core.characters.human import Human, PosedBone, PosedMesh, load
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from .core.characters import human

        return getattr(human, name)


def register() -> None:
    from . import ui

    ui.register()


def unregister() -> None:
    from . import ui

    ui.unregister()
