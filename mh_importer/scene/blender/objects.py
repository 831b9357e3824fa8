"""Making, parenting and activating objects."""

from collections.abc import Sequence
from contextlib import suppress

import bpy
import numpy as np
from bpy.types import ID, Collection, Modifier, Object
from mathutils import Matrix

from ...core.common.arrays import Floats
from ...core.common.errors import MakeHumanError
from ...core.common.names import blender_name
from .transaction import assign, created, on_rollback, remember


def new_object(name: str, data: ID, collections: Sequence[Collection]) -> Object:
    obj = created(bpy.data.objects.new(blender_name(name), data))
    for collection in collections:
        collection.objects.link(obj)
    return obj


def new_collection(name: str) -> Collection:
    collection = created(bpy.data.collections.new(blender_name(name)))
    home_collection().children.link(collection)
    return collection


def home_collection() -> Collection:
    """The active collection, unless new objects could not be seen or stored in it."""
    layer = bpy.context.view_layer.active_layer_collection
    return layer.collection if layer.is_visible and not layer.collection.library else bpy.context.scene.collection


def require_editable(*objects: Object | None) -> None:
    for obj in filter(None, objects):
        if obj.library or obj.data.library or obj.data.override_library:
            raise MakeHumanError(f"{obj.name} is linked from another file. Make it local, or work on it there.")


def own_data(obj: Object) -> None:
    """Part an object from its linked duplicates, which must not change with it."""
    require_editable(obj)
    if obj.data.users - obj.data.use_fake_user > 1:
        assign(obj, data=created(obj.data.copy()))


def between(source: Object, target: Object) -> Floats:
    """The matrix from one object's space to another's."""
    return np.array(target.matrix_world.inverted_safe() @ source.matrix_world)


def set_parent(obj: Object, parent: Object | None, world: Matrix, bone: str = "") -> None:
    """Parent the object so that it stands at `world`."""
    # Setting a parent and a world matrix changes these too.
    remember(obj, "matrix_world", "matrix_parent_inverse")
    assign(obj, parent_type="OBJECT", parent_bone="", parent=parent)
    assign(obj, parent_bone=bone, parent_type="BONE" if bone else "OBJECT")
    obj.matrix_world = world


def new_modifier(obj: Object, name: str, kind: str, before: Sequence[str] = ()) -> Modifier:
    """At the end of the stack, or ahead of the first modifier of one of the kinds in `before`."""
    later = [index for index, modifier in enumerate(obj.modifiers) if modifier.type in before]
    modifier = obj.modifiers.new(name, kind)
    on_rollback(lambda: obj.modifiers.remove(modifier))
    if later:
        obj.modifiers.move(obj.modifiers.find(modifier.name), later[0])
    return modifier


def deform_by(obj: Object, rig: Object) -> None:
    present = [modifier for modifier in obj.modifiers if modifier.type == "ARMATURE"]
    old_rig = present[0].object if present else None
    for modifier in present or [new_modifier(obj, "Armature", "ARMATURE", before=("MASK", "SUBSURF"))]:
        if modifier.object == old_rig:
            assign(modifier, object=rig)


def subdivide(obj: Object) -> None:
    modifier = new_modifier(obj, "Subdivision", "SUBSURF")
    modifier.levels = modifier.render_levels = 1


def show(obj: Object) -> None:
    """Make an object visible and selectable, however it was hidden."""
    assign(obj, hide_viewport=False, hide_select=False)
    scene_objects = bpy.context.scene.collection.objects
    if not obj.visible_get() and obj not in scene_objects.values():
        scene_objects.link(obj)
        on_rollback(lambda: scene_objects.unlink(obj))
    if obj.hide_get():
        obj.hide_set(False)
        on_rollback(lambda: obj.hide_set(True))


def active_object() -> Object | None:
    return bpy.context.view_layer.objects.active


def select_only(objects: Sequence[Object]) -> None:
    """The first becomes the active object."""
    layer = bpy.context.view_layer
    selected, active = [obj for obj in layer.objects.selected if obj], layer.objects.active
    on_rollback(lambda: select(selected, active))
    select(objects, objects[0])


def select(objects: Sequence[Object], active: Object | None) -> None:
    layer = bpy.context.view_layer
    for obj in filter(None, list(layer.objects.selected)):
        obj.select_set(False)
    with suppress(RuntimeError):  # the object is in a collection that this view layer excludes
        for obj in objects:
            obj.select_set(True)
        layer.objects.active = active


def exists(block: ID) -> bool:
    """False once Blender has freed the data-block, which it tells only by refusing access."""
    try:
        return bool(block.session_uid)
    except ReferenceError:
        return False
