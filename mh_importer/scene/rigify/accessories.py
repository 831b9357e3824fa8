"""What comes with a generated rig: the script that draws its panels, and the widgets of its controls."""

from collections.abc import Iterable
from functools import partial

import bpy
from bpy.types import Object, Text

from ..blender.objects import exists
from ..blender.transaction import assign, created, on_rollback, set_custom
from ..character.removal import delete_unused
from ..storage.versions import METARIG, UI_SCRIPT

_WIDGET_PREFIX = "WGT-"


def attach_accessories(rig: Object, script: Text) -> None:
    """Make them go wherever the rig goes, and tell the metarig of all three, as Rigify does. It must be enabled."""
    metarig = rig.data[METARIG]
    set_custom(rig, UI_SCRIPT, script)
    collection = metarig.rigify_widgets_collection
    if not collection:
        # It is in no scene. Appending the rig brings it along, hidden, where it would else scatter the widgets.
        collection = created(bpy.data.collections.new(f"WGTS_{rig.name}"))
        collection.hide_viewport = collection.hide_render = True
    for widget in widgets_of(rig):
        if not widget.users_collection and not widget.library:
            collection.objects.link(widget)
            on_rollback(partial(collection.objects.unlink, widget))
    assign(metarig, rigify_target_rig=rig, rigify_rig_ui=script, rigify_widgets_collection=collection)


def widgets_of(rig: Object) -> set[Object]:
    shapes = {bone.custom_shape for bone in rig.pose.bones}
    return {shape for shape in shapes if shape and shape.name.startswith(_WIDGET_PREFIX)}


def delete_unused_accessories(widgets: Iterable[Object], scripts: Iterable[Text | None]) -> None:
    """Delete those of them that no rig has, and the collections that this empties."""
    rigs = [obj for obj in bpy.data.objects if obj.pose]
    in_use = {rig.get(UI_SCRIPT) for rig in rigs}.union(*map(widgets_of, rigs))
    unused_widgets = [widget for widget in widgets if exists(widget) and widget not in in_use]
    unused_scripts = {script for script in scripts if script and exists(script) and script not in in_use}
    meshes = {widget.data for widget in unused_widgets}
    collections = {collection for widget in unused_widgets for collection in widget.users_collection}

    bpy.data.batch_remove([*unused_widgets, *unused_scripts])
    delete_unused(meshes)
    emptied = [collection for collection in collections if not (collection.objects or collection.children)]
    bpy.data.batch_remove([collection for collection in emptied if collection.name.startswith("WGTS_")])
