"""`blender -b --command mh_import`."""

import bpy

_handles: list[object] = []


def _run(arguments: list[str]) -> int:
    from ..cli import run

    return run(arguments, in_blender=True)


def register() -> None:
    # Blender as a module has no command line, and before 5.0 a registered command crashes it at exit.
    if bpy.app.binary_path:
        _handles.append(bpy.utils.register_cli_command("mh_import", _run))


def unregister() -> None:
    while _handles:
        bpy.utils.unregister_cli_command(_handles.pop())
