"""The bundled metarig, as a .mhskel: the body of MPFB's Rigify metarig on MakeHuman's joints, with MakeHuman's face.

On those joints MakeHuman's weights and poses fit, and with that face its expressions stay exact.
"""

import json
from typing import Any

from mh_importer.core.model import bundled
from mh_importer.core.rigs.bone_names import regions
from mh_importer.core.rigs.reference import BUNDLED_DEFAULT, bundled_skeleton
from mh_importer.core.rigs.rig_families import RIGIFY, is_chained

_HEELS = {"L": (12903, 13042), "R": (6306, 6446)}  # the inner and the outer edge of each


Bones = dict[str, dict[str, Any]]  # as a rig's JSON has them, by name


def write_metarig(mpfb_metarig: bytes) -> None:
    mpfb_bones = json.loads(mpfb_metarig)["bones"]
    default = json.loads(BUNDLED_DEFAULT.read_text("utf-8"))
    face = [name for name, region in regions(bundled_skeleton().parents, {}).items() if region == "Face"]

    bones = {}
    for name, references in _body_references(mpfb_bones, face).items():
        parent = mpfb_bones[name]["parent"] or None
        if name.startswith(("shoulder", "breast")):
            parent = "spine.003"
        bones[name] = _bone(name, parent, references, default["bones"])
    for name in face:
        parent = default["bones"][name]["parent"].replace("head", "spine.006")
        bones[name] = _bone(name, parent, [name], default["bones"])

    joints = default["joints"]
    for side in "LR":
        _move_toe_and_hand(bones, side, default["bones"])
        _add_heel(bones, joints, side)
    for name, bone in bones.items():  # Rigify's chains must have no gaps
        if is_chained(name):
            bones[bone["parent"]]["tail"] = bone["head"]
    skeleton = {"name": "Rigify", "license": "CC0", "bones": bones, "joints": joints, "planes": default["planes"]}
    bundled.rig("rigify").write_text(json.dumps(skeleton))


def _body_references(mpfb_bones: Bones, face: list[str]) -> dict[str, list[str]]:
    """The default bones that each bone of the metarig's body stands for."""
    references = {}
    for name, defaults in RIGIFY.items():
        if name in mpfb_bones and set(defaults).isdisjoint(face):
            references[name] = list(defaults)
    for name in ("upper_arm.L", "forearm.L", "thigh.L", "shin.L"):  # only the generated rig cuts them in two
        references[name] += RIGIFY[f"{name}.001"]
    for name, left in list(references.items()):
        references[name.replace(".L", ".R")] = [bone.replace(".L", ".R") for bone in left]
    return references


def _bone(name: str, parent: str | None, references: list[str], default_bones: Bones) -> dict[str, Any]:
    """A bone that spans the default bones that it stands for."""
    spanned = references
    if name == "spine":
        spanned = references[1:]  # without the root
    elif name.startswith("toe"):
        spanned = references[2:3]  # the middle toe
    first = default_bones[spanned[0]]
    last = default_bones[spanned[-1]]
    return {
        "parent": parent,
        "head": first["head"],
        "tail": last["tail"],
        "reference": references,
        "rotation_plane": last["rotation_plane"],
    }


def _move_toe_and_hand(bones: Bones, side: str, default_bones: Bones) -> None:
    bones[f"toe.{side}"]["head"] = default_bones[f"toe2-1.{side}"]["head"]
    bones[f"toe.{side}"]["tail"] = default_bones[f"toe2-3.{side}"]["tail"]
    bones[f"hand.{side}"]["tail"] = default_bones[f"finger3-1.{side}"]["head"]  # a control's size goes by it


def _add_heel(bones: Bones, joints: dict[str, list[int]], side: str) -> None:
    heel = f"heel.02.{side}"
    bones[heel] = {
        "parent": f"foot.{side}",
        "head": f"{heel} head",
        "tail": f"{heel} tail",
        "rotation_plane": bones[f"thigh.{side}"]["rotation_plane"],
    }
    inner, outer = _HEELS[side]
    joints[f"{heel} head"] = [inner]
    joints[f"{heel} tail"] = [outer]
