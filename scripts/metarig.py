"""The bundled metarig, as a .mhskel: the body of MPFB's Rigify metarig on MakeHuman's joints, with MakeHuman's face.

On those joints MakeHuman's weights and poses fit, and with that face its expressions stay exact.
"""

import json

from mh_importer.core.model import bundled
from mh_importer.core.rigs.bone_names import regions
from mh_importer.core.rigs.reference import BUNDLED_DEFAULT, bundled_skeleton
from mh_importer.core.rigs.rig_families import RIGIFY, is_chained

_HEELS = {"L": (12903, 13042), "R": (6306, 6446)}  # the inner and the outer edge of each


def write_metarig(mpfb_metarig: bytes) -> None:
    theirs, default = json.loads(mpfb_metarig)["bones"], json.loads(BUNDLED_DEFAULT.read_text("utf-8"))
    face = [name for name, region in regions(bundled_skeleton().parents, {}).items() if region == "Face"]
    left = {name: list(bones) for name, bones in RIGIFY.items() if name in theirs and set(bones).isdisjoint(face)}
    for name in ("upper_arm.L", "forearm.L", "thigh.L", "shin.L"):
        left[name] += RIGIFY[f"{name}.001"]
    references = left | json.loads(json.dumps(left).replace(".L", ".R")) | {name: [name] for name in face}
    parents = {name: theirs[name]["parent"] or None for name in references if name not in face}
    parents |= {name: "spine.003" for name in parents if name.startswith(("shoulder", "breast"))}
    parents |= {name: default["bones"][name]["parent"].replace("head", "spine.006") for name in face}
    bones, joints = {}, default["joints"]
    for name, its in references.items():
        ends = its[1:] if name == "spine" else its[2:3] if name.startswith("toe") else its
        head, tail = default["bones"][ends[0]]["head"], default["bones"][ends[-1]]["tail"]
        bones[name] = {
            "parent": parents[name],
            "head": head,
            "tail": tail,
            "reference": its,
            "rotation_plane": default["bones"][ends[-1]]["rotation_plane"],
        }
    for side in "LR":
        bones[f"toe.{side}"] |= {
            "head": default["bones"][f"toe2-1.{side}"]["head"],
            "tail": default["bones"][f"toe2-3.{side}"]["tail"],
        }
        bones[f"hand.{side}"]["tail"] = default["bones"][f"finger3-1.{side}"]["head"]  # a control's size goes by it
        heel = f"heel.02.{side}"
        bones[heel] = {
            "parent": f"foot.{side}",
            "head": f"{heel} head",
            "tail": f"{heel} tail",
            "rotation_plane": bones[f"thigh.{side}"]["rotation_plane"],
        }
        joints[f"{heel} head"], joints[f"{heel} tail"] = ([vertex] for vertex in _HEELS[side])
    for name, bone in bones.items():  # Rigify's chains must have no gaps
        if is_chained(name):
            bones[bone["parent"]]["tail"] = bone["head"]
    skeleton = {"name": "Rigify", "license": "CC0", "bones": bones, "joints": joints, "planes": default["planes"]}
    bundled.rig("rigify").write_text(json.dumps(skeleton))
