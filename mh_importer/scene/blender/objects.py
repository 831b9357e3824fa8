"""Making, parenting and activating objects."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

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
    active_collection().children.link(collection)
    return collection


def active_collection() -> Collection:
    """The active collection, unless new objects could not be seen or stored in it."""
    layer = bpy.context.view_layer.active_layer_collection
    return layer.collection if layer.is_visible and _takes_objects(layer.collection) else bpy.context.scene.collection


def collections_of(obj: Object) -> list[Collection]:
    """Where a new companion of this object belongs."""
    return [each for each in obj.users_collection if _takes_objects(each)] or [bpy.context.scene.collection]


def _takes_objects(collection: Collection) -> bool:
    """Whatever joins the collections of a rigid body world becomes part of the simulation."""
    worlds = [scene.rigidbody_world for scene in bpy.data.scenes if scene.rigidbody_world]
    is_simulated = any(collection in (world.collection, world.constraints) for world in worlds)
    return not (is_linked(collection) or is_simulated)


def units_per_metre() -> float:
    settings = bpy.context.scene.unit_settings
    return 1.0 if settings.system == "NONE" else 1 / settings.scale_length


def is_linked(block: ID) -> bool:
    """From another file, with or without a library override."""
    return bool(block.library or block.override_library)


def allow_posing(obj: Object) -> None:
    """An override takes changes only once it is marked as the user's."""
    if obj.library:
        raise MakeHumanError(f"{obj.name} is linked from another file. Make a library override of it to pose it.")
    if obj.override_library:
        assign(obj.override_library, is_system_override=False)


def require_editable(*objects: Object | None) -> None:
    for obj in filter(None, objects):
        if obj.library or is_linked(obj.data):
            raise MakeHumanError(
                f"{obj.name} is linked from another file, and this needs local data. Work on it in that file, "
                "or use Object > Relations > Make Local."
            )


def make_single_user(obj: Object) -> None:
    """Part an object from its linked duplicates, which must not change with it."""
    require_editable(obj)
    if obj.data.users - obj.data.use_fake_user > 1 and (obj.type == "MESH" or has_other_owner(obj.data, obj)):
        assign(obj, data=created(obj.data.copy()))


def has_other_owner(armature: ID, obj: Object) -> bool:
    """Its count of users does not tell, since scaffolds and a generated rig's pointer to its metarig are among them."""
    return any(other.data == armature and other != obj and other.users_collection for other in bpy.data.objects)


def world_matrix(obj: Object) -> Matrix:
    """Blender does not update the world matrix of an object that is disabled, or whose collection is."""
    if obj.visible_get() or obj.constraints or obj.parent_type.startswith("VERTEX"):
        return obj.matrix_world.copy()
    if not obj.parent:
        return obj.matrix_basis.copy()
    bone = obj.parent.pose.bones.get(obj.parent_bone) if obj.parent_type == "BONE" and obj.parent.pose else None
    tip = bone.matrix @ Matrix.Translation((0, bone.bone.length, 0)) if bone else Matrix()
    return world_matrix(obj.parent) @ tip @ obj.matrix_parent_inverse @ obj.matrix_basis


def holding_bone(obj: Object, rig: Object) -> str:
    """The bone that carries a prop, or its parent, as a child or through a constraint."""
    for holder in _lineage(obj):
        ties = [each for each in holder.constraints if each.type in ("CHILD_OF", "COPY_TRANSFORMS") and each.enabled]
        names = [each.subtarget for each in ties if each.target == rig and each.influence]
        names += [holder.parent_bone] * (holder.parent == rig and holder.parent_type == "BONE")
        if found := next((name for name in names if name in rig.data.bones), ""):
            return found
    return ""


def _lineage(obj: Object | None) -> list[Object]:
    return [obj, *_lineage(obj.parent)] if obj else []


def rendered_objects(layer: Any = None) -> set[Object]:
    layer = layer or bpy.context.view_layer.layer_collection
    if layer.exclude or layer.collection.hide_render:
        return set()
    return {obj for obj in layer.collection.objects if not obj.hide_render}.union(
        *map(rendered_objects, layer.children)
    )


def relative_matrix(source: Object, target: Object) -> Floats:
    """The matrix from one object's space to another's."""
    start, end = world_matrix(source), world_matrix(target)
    return np.eye(4) if start == end else np.linalg.pinv(np.array(end)) @ np.array(start)


def set_parent(obj: Object, parent: Object | None, world: Matrix) -> None:
    """Parent the object so that it stands at `world`."""
    remember(obj, "matrix_world", "matrix_parent_inverse")  # setting a parent changes these too
    assign(obj, parent_type="OBJECT", parent_bone="", parent=parent)
    if parent and obj.animation_data:  # its keys must go on meaning the same
        obj.matrix_parent_inverse = world_matrix(parent).inverted_safe() @ world @ obj.matrix_basis.inverted_safe()
    elif parent and not parent.visible_get():
        parent.matrix_world = world_matrix(parent)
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
        if modifier.object in (old_rig, None):
            assign(modifier, object=rig)


def subdivide(obj: Object) -> None:
    modifier = new_modifier(obj, "Subdivision", "SUBSURF")
    modifier.levels = modifier.render_levels = 1


def unhide(obj: Object) -> None:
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


def local_copy(block: Any) -> Any:
    copy = created(block.copy())
    if copy.override_library:
        copy.make_local()
    return copy
