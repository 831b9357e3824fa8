"""Earlier releases gave their node group for occlusion the name of the glTF importer's, which needs more sockets."""

import bpy

from ...core.common.names import GLTF_GROUP, OCCLUSION_GROUP


def rename_old_group() -> None:
    """Leave the name to the importer. This module loads no numpy, since each file that is opened is checked."""
    group = bpy.data.node_groups.get((GLTF_GROUP, None))  # not a linked one
    if not group:
        return
    sockets = [item.name for item in group.interface.items_tree]
    if sockets == ["Occlusion"] and not group.nodes:  # Blender's own has an input and an output node
        group.name = OCCLUSION_GROUP
