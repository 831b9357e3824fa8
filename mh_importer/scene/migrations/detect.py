"""Whether a file needs upgrading. This module loads no numpy, since each file that is opened is checked."""

import bpy
from bpy.types import Object

from ..storage.versions import FORMAT_VERSION, METARIG, UI_SCRIPT, version_of


def has_old_data() -> bool:
    versions = {version_of(mesh) for mesh in bpy.data.meshes}
    return any(version and version < FORMAT_VERSION for version in versions)


def lacks_ui_script(obj: Object) -> bool:
    """True for a Rigify rig of ours that never had the script for its panels. A deleted one leaves its property."""
    if obj.type != "ARMATURE" or obj.library or obj.data.library or obj.override_library:
        return False
    return METARIG in obj.data and UI_SCRIPT not in obj
