"""Opens MakeHuman's own files in Blender. Importing this package does not import bpy."""


def register() -> None:
    from . import ui

    ui.register()


def unregister() -> None:
    from . import ui

    ui.unregister()
