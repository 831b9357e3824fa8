"""Further UV maps on a mesh."""

from pathlib import Path

import numpy as np
from bpy.types import Mesh, Object

from ..core.errors import FileError
from ..core.mesh import Topology
from ..core.names import blender_name
from .meshes import topology_of, write_attribute
from .transaction import on_rollback


def add_uv_map(obj: Object, path: Path, layout: Topology | None) -> None:
    """Put a layout to use under its file's name. None goes back to the mesh's first UV map."""
    mesh, name = obj.data, blender_name(path.stem)
    if layout is None:
        if mesh.uv_layers:
            _use(mesh, mesh.uv_layers[0].name)
        return
    own = topology_of(mesh)
    if not np.array_equal(layout.face_sizes, own.face_sizes):
        cause = f"its {len(layout.face_sizes):,} faces are not the {len(own.face_sizes):,} of {obj.name}."
        raise FileError(path, f"{cause} Was it made for another mesh?")
    if name not in mesh.uv_layers:
        if not (layer := mesh.uv_layers.new(name=name, do_init=False)):
            raise FileError(path, f"{obj.name} already has all the UV maps that Blender allows.")
        name = layer.name
        on_rollback(lambda: mesh.uv_layers.remove(mesh.uv_layers[name]))
    write_attribute(mesh, name, "FLOAT2", layout.uvs)
    _use(mesh, name)


def _use(mesh: Mesh, name: str) -> None:
    def choose(shown: str, rendered: str) -> None:
        mesh.uv_layers.active = mesh.uv_layers[shown]
        mesh.uv_layers[rendered].active_render = True

    shown = (mesh.uv_layers.active or mesh.uv_layers[0]).name
    rendered = next((layer.name for layer in mesh.uv_layers if layer.active_render), shown)
    on_rollback(lambda: choose(shown, rendered))
    choose(name, name)
