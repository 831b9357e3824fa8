"""Making, parenting and activating objects."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Collection, Modifier, Object
from mathutils import Matrix

from ...core.common.arrays import Floats
from ...core.common.errors import MakeHumanError
from ...core.common.names import blender_name
from .transaction import assign, created, on_rollback, remember

# These make the mesh, so they come before the Armature modifier. Cloth, Solidify and the rest need the posed mesh.
_MODELLING_MODIFIERS = ("MIRROR", "ARRAY", "SCREW", "SKIN", "WELD", "MULTIRES", "NODES")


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
    if layer.is_visible and _accepts_objects(layer.collection):
        return layer.collection
    return bpy.context.scene.collection


def collections_of(obj: Object) -> list[Collection]:
    """Where a new companion of this object belongs."""
    collections = [collection for collection in obj.users_collection if _accepts_objects(collection)]
    return collections or [bpy.context.scene.collection]


def move_to_collections(obj: Object, collections: Sequence[Collection]) -> None:
    """Link the object to these collections, and unlink it from those that hold them. It stays in any other."""
    others = set(obj.users_collection) - set(collections)
    for collection in set(collections) - set(obj.users_collection):
        collection.objects.link(obj)
        on_rollback(partial(collection.objects.unlink, obj))
    for other in filter(_accepts_objects, others):
        if not set(collections).isdisjoint(other.children_recursive):
            other.objects.unlink(obj)
            on_rollback(partial(other.objects.link, obj))


def _accepts_objects(collection: Collection) -> bool:
    """False for a linked collection, and for a rigid body world's, where a new object would join the simulation."""
    worlds = [scene.rigidbody_world for scene in bpy.data.scenes if scene.rigidbody_world]
    is_simulated = any(collection in (world.collection, world.constraints) for world in worlds)
    return not (is_linked(collection) or is_simulated)


def units_per_metre() -> float:
    settings = bpy.context.scene.unit_settings
    return 1.0 if settings.system == "NONE" else 1 / settings.scale_length


def is_linked(block: ID) -> bool:
    """Whether the block is from another file, with or without a library override."""
    return bool(block.library or block.override_library)


def allow_posing(obj: Object) -> None:
    """Refuse a linked object, and mark an override as the user's, since only then does it accept changes."""
    if obj.library:
        raise MakeHumanError(f"{obj.name} is linked from another file. Make a library override of it to pose it.")
    if obj.override_library:
        assign(obj.override_library, is_system_override=False)


def require_editable(*objects: Object | None) -> None:
    for obj in objects:
        if obj and (obj.library or is_linked(obj.data)):
            raise MakeHumanError(
                f"{obj.name} is linked from another file, and this needs local data. Work on it in that file, "
                "or use Object > Relations > Make Local."
            )


def make_single_user(obj: Object) -> None:
    """Part an object from its linked duplicates, which must not change with it."""
    require_editable(obj)
    real_users = obj.data.users - int(obj.data.use_fake_user)
    if real_users > 1 and (obj.type == "MESH" or has_other_owner(obj.data, obj)):
        assign(obj, data=created(obj.data.copy()))


def has_other_owner(armature: ID, obj: Object) -> bool:
    """Whether another object that is in a collection has this armature as its data.

    The count of users does not tell, since it includes drafts, and custom properties that point to the armature.
    """
    return any(other.data == armature and other != obj and other.users_collection for other in bpy.data.objects)


def world_matrix(obj: Object) -> Matrix:
    """The world matrix, even if the object or its collection is disabled, so that Blender does not update it."""
    if obj.visible_get() or obj.constraints or obj.parent_type.startswith("VERTEX"):
        return obj.matrix_world.copy()
    if not obj.parent:
        return obj.matrix_basis.copy()
    return world_matrix(obj.parent) @ _parent_bone_matrix(obj) @ obj.matrix_parent_inverse @ obj.matrix_basis


def _parent_bone_matrix(obj: Object) -> Matrix:
    """The posed tail of the object's parent bone, in the armature's space. The identity if it has no such bone."""
    if obj.parent_type != "BONE" or not obj.parent.pose:
        return Matrix()
    pose_bone = obj.parent.pose.bones.get(obj.parent_bone)
    if not pose_bone:
        return Matrix()
    return pose_bone.matrix @ Matrix.Translation((0, pose_bone.bone.length, 0))


def holding_bone(obj: Object, rig: Object) -> str:
    """The name of the bone that carries a prop or one of the prop's parents, or an empty string."""
    holder = obj
    while holder:
        for name in _bones_followed(holder, rig):
            if name in rig.data.bones:
                return name
        holder = holder.parent
    return ""


def _bones_followed(obj: Object, rig: Object) -> list[str]:
    """The names of the rig's bones that the object follows: through its constraints, and then as a child."""
    names = []
    for constraint in obj.constraints:
        is_attachment = constraint.type in ("CHILD_OF", "COPY_TRANSFORMS")
        if is_attachment and constraint.enabled and constraint.target == rig and constraint.influence:
            names.append(constraint.subtarget)
    if obj.parent == rig and obj.parent_type == "BONE":
        names.append(obj.parent_bone)
    return names


def rendered_objects(layer: Any = None) -> set[Object]:
    """The objects that a render would show, in a layer collection or else in the whole view layer."""
    if layer is None:
        layer = bpy.context.view_layer.layer_collection
    if layer.exclude or layer.collection.hide_render:
        return set()
    rendered = {obj for obj in layer.collection.objects if not obj.hide_render}
    for child in layer.children:
        rendered |= rendered_objects(child)
    return rendered


def relative_matrix(source: Object, target: Object) -> Floats:
    """The matrix from one object's space to another's."""
    source_world = world_matrix(source)
    target_world = world_matrix(target)
    if source_world == target_world:
        return np.eye(4)
    return np.linalg.pinv(np.array(target_world)) @ np.array(source_world)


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
    """Add a modifier at the end of the stack, or ahead of the first of one of the kinds in `before`."""
    later = [index for index, modifier in enumerate(obj.modifiers) if modifier.type in before]
    modifier = obj.modifiers.new(name, kind)
    on_rollback(lambda: obj.modifiers.remove(modifier))
    if later:
        obj.modifiers.move(obj.modifiers.find(modifier.name), later[0])
    return modifier


def deform_by(obj: Object, rig: Object) -> None:
    """Put the rig in the place of the one that deforms the object, or else add an Armature modifier for it."""
    modifiers = [modifier for modifier in obj.modifiers if modifier.type == "ARMATURE"]
    if not modifiers:
        after_modelling = [modifier.type for modifier in obj.modifiers if modifier.type not in _MODELLING_MODIFIERS]
        modifiers = [new_modifier(obj, "Armature", "ARMATURE", before=after_modelling)]
    old_rig = modifiers[0].object
    for modifier in modifiers:
        if modifier.object in (old_rig, None):  # a second armature is the user's
            assign(modifier, object=rig)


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
    """Select these objects and no others, and make the first one active."""
    layer = bpy.context.view_layer
    selected = [obj for obj in layer.objects.selected if obj]
    active = layer.objects.active
    on_rollback(lambda: select(selected, active))
    select(objects, objects[0])


def select(objects: Sequence[Object], active: Object | None) -> None:
    layer = bpy.context.view_layer
    for obj in list(layer.objects.selected):
        if obj:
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
