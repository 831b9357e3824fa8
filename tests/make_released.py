"""`make_released.py CHECKOUT FOLDER VERSION`: save scenes with a released add-on, and what that release makes of them.

It uses only the public operators and the release's own examples, so it runs against every release.
"""

import os
import shutil
import sys
from pathlib import Path

import bpy
import numpy as np

ops = bpy.ops.mh_importer


def body():
    return next(obj for obj in bpy.data.objects if obj.type == "MESH" and len(obj.data.vertices) == 19158)


def character(examples):
    ops.import_mhm(filepath=str(examples / "robin.mhm"))


def game_character(examples):
    character(examples)
    ops.add_rig(rig="game_engine")
    ops.bake_face_units()
    ops.import_target(filepath=str(examples / "custom/pointed_ears.target"), value=1)
    ops.import_bvh(filepath=str(examples / "poses/wave.bvh"))


def own_skeleton(examples):
    ops.add_body(scale=1, feet_on_ground=False)
    ops.import_mhskel(filepath=str(examples / "rigs/simple.mhskel"))
    shirt = examples / "clothes/shirt/shirt.mhclo"
    shirt.with_name("own.mhw").write_text('{"weights": {"spine01": [[0, 1]], "wrist.L": [[1, 1]]}}')
    (own := shirt.with_name("own.mhclo")).write_text("vertexboneweights_file own.mhw\n" + shirt.read_text())
    ops.import_mhclo(filepath=str(own))
    bpy.data.objects["shirt"].data.vertices[9].co.x += 0.5


def unrigged(examples):
    ops.import_mhclo(filepath=str(examples / "clothes/trousers/trousers.mhclo"))


def shaped(examples):
    ops.add_human(seed=3)
    ops.add_arkit_shapes()
    ops.bake_face_units()
    ops.set_modifier(name="macrodetails-universal/Weight", value=0.9)
    ops.set_rest_pose(pose="T")
    bpy.ops.mesh.primitive_uv_sphere_add(radius=0.05, location=(0, -0.12, 1.1))
    ops.wear_mesh()


def rigify(examples):
    character(examples)
    ops.add_rig(rig="rigify")
    ops.import_bvh(filepath=str(examples / "poses/wave.bvh"))
    ops.key_expression()


def child_in_t_pose(examples):
    """Its face shapes and its rest pose both rest on the release's weights for the default rig."""
    ops.add_body()
    ops.add_rig(rig="game_engine")
    ops.bake_face_units()
    ops.set_rest_pose(pose="T")
    ops.set_modifier(name="macrodetails/Age", value=0.2)


def default_child_in_t_pose(examples):
    ops.add_body()
    ops.add_rig(rig="default")
    body().mh_face.JawDrop = 0.2  # so that it has the release's face units too
    ops.set_rest_pose(pose="T")
    ops.set_modifier(name="macrodetails/Age", value=0.2)


def speaking(examples):
    """Its expression and its ARKit shapes both rest on the release's tables."""
    ops.add_human()
    ops.add_arkit_shapes()
    body().mh_face.MouthLeftPullUp = 0.7
    body().mh_face.LipsKiss = 0.4


def age_and_speak(examples):
    """Gives what those tables have a say in, after a change of the expression, a slider and a new asset."""
    bpy.context.view_layer.objects.active = skin = body()
    skin.mh_face.LipsKiss = 0.2
    found = {"bones": np.array([bone.rotation_quaternion for bone in skin.parent.pose.bones])}
    ops.set_modifier(name="macrodetails/Age", value=1)
    ops.import_mhclo(filepath=str(examples / "teeth/teeth/teeth.mhclo"))
    for name, key in ((skin.name, "viseme_DD"), ("teeth", "viseme_kk"), (skin.name, "eyeBlinkLeft")):
        found[key] = np.array([point.co for point in bpy.data.objects[name].data.shape_keys.key_blocks[key].data])
    return found


def grow_and_dress(examples):
    """Gives what the default rig's weights have a say in, after work that must not change which weights those are."""
    bpy.context.view_layer.objects.active = skin = body()
    if not skin.data.shape_keys:
        ops.bake_face_units()
    ops.set_modifier(name="macrodetails/Age", value=0.8)
    for asset in ("eyebrows/brows/brows.mhclo", "clothes/shirt/shirt.mhclo"):
        ops.import_mhclo(filepath=str(examples / asset))
    ops.refit()
    ops.set_rest_pose(pose="MAKEHUMAN")
    found = {}
    for obj in (skin, bpy.data.objects["brows"], bpy.data.objects["shirt"]):
        vertices = obj.data.vertices
        found[obj.name] = np.array([vertex.co for vertex in vertices])
        found[f"{obj.name} weights"] = [max(member.weight for member in vertex.groups) for vertex in vertices[:200]]
    for obj, unit in ((skin, "JawDrop"), (skin, "LeftBrowDown"), (bpy.data.objects["brows"], "LeftBrowDown")):
        found[f"{obj.name} {unit}"] = np.array([point.co for point in obj.data.shape_keys.key_blocks[unit].data])
    return found


# From version 2 on, each with the work that is done on it.
WORKED_SCENES = {child_in_t_pose: grow_and_dress, default_child_in_t_pose: grow_and_dress, speaking: age_and_speak}

# By the first version of the stored data that could hold them.
SCENES = {1: (character, game_character, own_skeleton, unrigged), 2: (shaped, rigify)}


def scenes_of(version):
    return [scene for first, scenes in SCENES.items() if first <= version for scene in scenes]


def reshape_and_refit():
    obj = bpy.context.view_layer.objects.active = body()
    if not obj.data.shape_keys:
        obj.shape_key_add(name="Basis")
    key = obj.shape_key_add(name="Wider", from_mix=False)
    for point in key.data[:-8]:
        point.co.x *= 1.15
    key.value = 1
    ops.refit()


def measured():
    """The rest shape of each mesh and armature, the faces that show, and the expression."""
    graph, found = bpy.context.evaluated_depsgraph_get(), {"smile": body().mh_face.LeftCheekUp}
    for obj in bpy.context.view_layer.objects:
        if obj.name.startswith("WGT-"):
            continue
        if obj.type == "MESH":
            found[obj.name] = np.array([vertex.co for vertex in obj.data.vertices])
            found[f"{obj.name} faces"] = len(obj.evaluated_get(graph).data.polygons)
        else:
            found[obj.name] = np.array([[*bone.head_local, *bone.tail_local] for bone in obj.data.bones])
    return found


if __name__ == "__main__":
    checkout, folder = map(Path, sys.argv[1:3])
    sys.path.insert(0, str(checkout))
    import mh_importer

    assert Path(mh_importer.__file__).is_relative_to(checkout)
    mh_importer.register()
    examples = checkout / "examples"
    if (checkout / "tests/library").exists():
        shutil.copytree(checkout / "tests/library", examples, dirs_exist_ok=True)
    for scene in scenes_of(int(sys.argv[3])):
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        scene(examples)
        bpy.ops.wm.save_as_mainfile(filepath=str(folder / f"{scene.__name__}.blend"), copy=True)
        np.savez(folder / f"{scene.__name__}.saved.npz", **measured())
        reshape_and_refit()
        np.savez(folder / f"{scene.__name__}.refitted.npz", **measured())
    for scene in WORKED_SCENES if int(sys.argv[3]) >= 2 else ():
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        scene(examples)
        bpy.ops.wm.save_as_mainfile(filepath=str(folder / f"{scene.__name__}.blend"), copy=True)
        np.savez(folder / f"{scene.__name__}.worked.npz", **WORKED_SCENES[scene](examples))
    os._exit(0)  # Blender's module can hang while it shuts down
