"""What ufbx makes of an .fbx and usd-core of a .usdc, as three.cjs tells it of a .glb.

It runs in a Python of its own, since Blender's module brings another build of USD.
"""

import json
import os
import sys
from pathlib import Path

import numpy as np

SPARES = []  # ufbx's binding loses a reference each time that it hands out an element, and crashes at the last


def read_fbx(path, times):
    import ufbx

    def in_world(node):
        found, matrix = np.array(list(node.mesh.skinned_position.values)), np.array(node.geometry_to_world)
        return found @ matrix[:3] + matrix[3] if node.mesh.skinned_is_local else found

    def points(scene):
        SPARES.extend([scene, *scene.elements] * 100)
        found = np.concatenate([in_world(node) for node in scene.nodes if node.mesh])
        return (found[:, (0, 2, 1)] * (1, -1, 1) * scene.settings.unit_meters).tolist()

    scene = ufbx.load_file(str(path), evaluate_skinning=True)
    return {
        "still": points(scene),
        "clips": {
            stack.name: {
                "start": stack.time_begin,
                "end": stack.time_end,
                "points": [points(scene.evaluate(stack.anim, time, evaluate_skinning=True)) for time in times],
            }
            for stack in scene.anim_stacks
        },
        "off rest": max(
            (
                np.abs(np.array(each.bone_node.node_to_world) - np.array(each.bind_to_world))[:3].max()
                for each in scene.skin_clusters
            ),
            default=0,
        ),
        "turns": [list(node.local_transform.rotation) for node in scene.root_node.children],
        "speculars": [list(each.fbx.specular_color.value_vec4)[:3] for each in scene.materials],
        "scales": [part for node in scene.nodes for part in node.local_transform.scale],
        "morphs": {
            node.name: [channel.name for each in node.mesh.blend_deformers for channel in each.channels]
            for node in scene.nodes
            if node.mesh
        },
        "textured": [
            each.name for each in scene.materials if (image := each.fbx.diffuse_color.texture) and image.content
        ],
    }


def read_usd(path, times):
    from pxr import Usd, UsdGeom, UsdShade, UsdSkel

    def points(stage, code):
        found = []
        for mesh in (UsdGeom.Mesh(prim) for prim in stage.Traverse() if prim.IsA(UsdGeom.Mesh)):
            matrix = np.array(mesh.ComputeLocalToWorldTransform(code))
            found += (np.array(mesh.GetPointsAttr().Get(code)) @ matrix[:3, :3] + matrix[3, :3]).tolist()
        return (np.array(found) * UsdGeom.GetStageMetersPerUnit(stage)).tolist()

    found = {"clips": {}, "scales": [], "morphs": {}, "textured": []}
    for file in [*path.parent.glob(f"{path.stem}.*.usdc"), path]:
        stage = Usd.Stage.Open(str(file))
        rate = stage.GetTimeCodesPerSecond()
        for prim in stage.Traverse():
            if prim.IsA(UsdGeom.Xformable):
                found["scales"] += np.linalg.norm(
                    np.array(UsdGeom.Xformable(prim).GetLocalTransformation(0))[:3, :3], axis=1
                ).tolist()
            if prim.IsA(UsdGeom.Mesh):
                found["morphs"][prim.GetName()] = list(UsdSkel.BindingAPI(prim).GetBlendShapesAttr().Get() or ())
            if (
                prim.IsA(UsdShade.Shader)
                and (picture := UsdShade.Shader(prim).GetInput("file"))
                and picture.Get().resolvedPath
            ):
                found["textured"].append(prim.GetParent().GetName())
            if skeleton := UsdSkel.Skeleton(prim):
                topology = UsdSkel.Topology(skeleton.GetJointsAttr().Get())
                rest = UsdSkel.ConcatJointTransforms(topology, skeleton.GetRestTransformsAttr().Get())
                found["off rest"] = np.abs(np.array(rest) - np.array(skeleton.GetBindTransformsAttr().Get())).max()
        name = file.stem.rpartition(".")[2]
        UsdSkel.BakeSkinning(stage.Traverse())
        found["clips"][name] = {
            "start": stage.GetStartTimeCode() / rate,
            "end": stage.GetEndTimeCode() / rate,
            "points": [points(stage, time * rate) for time in times],
        }
    return found | {"still": points(stage, 0)}


if __name__ == "__main__":
    file = Path(sys.argv[1])
    reading = (read_fbx if file.suffix == ".fbx" else read_usd)(file, [float(time) for time in sys.argv[2:]])
    print(json.dumps(reading), flush=True)
    os._exit(0)
