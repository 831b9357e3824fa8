"""Whether a file needs upgrading. This module loads no numpy, since each file that is opened is checked."""

import bpy

from ..storage.versions import FORMAT_VERSION, version_of


def has_old_data() -> bool:
    versions = {version_of(mesh) for mesh in bpy.data.meshes}
    return any(version and version < FORMAT_VERSION for version in versions)
