"""Write the files in examples/ and tests/library/ that are computed from the base mesh. The others there are typed."""

import json
from pathlib import Path

from environment import ROOT, require

if __name__ == "__main__":
    require("numpy")

import numpy as np
from sample_meshes import CREDITS, X, Y, Z, group, numbers, write_assets

from mh_importer.core.formats.mhw import format_weights
from mh_importer.core.formats.rigs import read_rig
from mh_importer.core.model import bundled
from mh_importer.core.model.weights import Weights
from mh_importer.core.rigs.bone_names import default_bones_in

ABOUT = {"author": "The mh_importer project", "license": "CC0"}
# Name, parent, the joint cubes at head and tail, and the default bones that it stands for.
TRUNK = (
    ("hips", None, "pelvis", "spine-3", "root spine05 spine04 pelvis.L pelvis.R"),
    ("chest", "hips", "spine-3", "neck", "spine03 spine02 spine01"),
    ("neck", "chest", "neck", "head", "neck01 neck02 neck03"),
    ("head", "neck", "head", "head-2", "head"),
)
LIMBS = (
    ("collar.L", "chest", "l-clavicle", "l-shoulder", "clavicle.L shoulder01.L"),
    ("arm.L", "collar.L", "l-shoulder", "l-elbow", "upperarm01.L upperarm02.L"),
    ("forearm.L", "arm.L", "l-elbow", "l-hand", "lowerarm01.L lowerarm02.L"),
    ("hand.L", "forearm.L", "l-hand", "l-finger-3-1", "wrist.L"),
    ("thigh.L", "hips", "l-upper-leg", "l-knee", "upperleg01.L upperleg02.L"),
    ("shin.L", "thigh.L", "l-knee", "l-ankle", "lowerleg01.L lowerleg02.L"),
    ("foot.L", "shin.L", "l-ankle", "l-foot-1", "foot.L"),
)


def write_skeleton(path: Path) -> None:
    """A plain body of 18 bones, with the default rig's face."""
    right = json.loads(json.dumps(LIMBS).replace(".L", ".R").replace('"l-', '"r-'))
    bones: dict[str, dict[str, object]] = {
        name: {"parent": parent, "head": head, "tail": tail, "reference": references.split()}
        for name, parent, head, tail, references in (*TRUNK, *LIMBS, *right)
    }
    planes = {f"arm.{side}": [f"{side.lower()}-{joint}" for joint in ("shoulder", "elbow", "hand")] for side in "LR"}
    for name in planes:
        bones[name]["rotation_plane"] = name
    default = read_rig(bundled.rig("default"))
    joints: dict[str, object] = {}
    for bone in default.bones:
        if bone.name in default_bones_in("Face"):
            bones[bone.name] = {"parent": bone.parent, "head": bone.head, "tail": bone.tail, "reference": bone.name}
            joints |= {end: default.joints[end].vertices for end in (bone.head, bone.tail)}
    parts = [f'  "{key}": {json.dumps(value)}' for key, value in {"name": "Simple", "version": 110, **ABOUT}.items()]
    for key, table in (("bones", bones), ("planes", planes), ("joints", joints)):
        rows = ",\n".join(f'    "{name}": {json.dumps(value)}' for name, value in table.items())
        parts.append(f'  "{key}": {{\n{rows}\n  }}')
    path.write_text("{\n" + ",\n".join(parts) + "\n}\n")


def write_weights(path: Path) -> None:
    """More of the neck bone in the middle of the neck."""
    vertices = np.flatnonzero(group("body") & (abs(Y - 5.95) < 0.12) & (abs(X) < 0.7) & (Z < 0.9))
    weights = Weights(("neck",), np.zeros(len(vertices), int), vertices, np.full(len(vertices), 0.5))
    path.write_text(format_weights(path.stem, weights, ABOUT))


def write_target(path: Path) -> None:
    """The tops of the ears, drawn up and back."""
    vertices = np.flatnonzero(group("body") & (abs(X) > 0.79) & (Y > 7.25) & (Y < 7.5) & (abs(Z - 0.4) < 0.3))
    rows = [f"{v} {numbers((Y[v] - 7.25) * np.array([0.4 * np.sign(X[v]), 1.4, -0.7]))}\n" for v in vertices]
    path.write_text(CREDITS + "".join(rows))


if __name__ == "__main__":
    examples = ROOT / "examples"
    write_assets(ROOT / "tests/library")
    write_skeleton(examples / "rigs/simple.mhskel")
    write_weights(examples / "weights/firm_neck.mhw")
    write_target(ROOT / "tests/library/custom/pointed_ears.target")
