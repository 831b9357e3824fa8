"""Further UV maps on a mesh."""

from pathlib import Path

from bpy.types import Mesh, Object

from ...core.common.errors import FileError
from ...core.common.names import blender_name
from ...core.formats.mhuv import check_layout
from ...core.model.mesh import Topology
from .meshes import topology_of, write_attribute
from .transaction import on_rollback


def add_uv_map(obj: Object, path: Path, layout: Topology | None) -> None:
    """Put a layout to use under its file's name. None goes back to the mesh's first UV map."""
    mesh = obj.data
    if layout is None:
        if mesh.uv_layers:
            _make_active(mesh, mesh.uv_layers[0].name)
        return
    check_layout(path, layout, topology_of(mesh), obj.name)
    name = blender_name(path.stem)
    if name not in mesh.uv_layers:
        layer = mesh.uv_layers.new(name=name, do_init=False)
        if not layer:
            raise FileError(path, f"{obj.name} already has all the UV maps that Blender allows.")
        name = layer.name
        on_rollback(lambda: mesh.uv_layers.remove(mesh.uv_layers[name]))
    write_attribute(mesh, name, "FLOAT2", layout.uvs)
    _make_active(mesh, name)


def _make_active(mesh: Mesh, name: str) -> None:
    """Use this UV map both in the viewport and in renders."""

    def choose(shown: str, rendered: str) -> None:
        mesh.uv_layers.active = mesh.uv_layers[shown]
        mesh.uv_layers[rendered].active_render = True

    active_layer = mesh.uv_layers.active or mesh.uv_layers[0]
    shown = active_layer.name
    rendered = shown
    for layer in mesh.uv_layers:
        if layer.active_render:
            rendered = layer.name
            break
    on_rollback(lambda: choose(shown, rendered))
    choose(name, name)
