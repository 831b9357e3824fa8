"""Files for the tests: the examples, a library of crude but small assets, and others written on the spot."""

import io
import json
from pathlib import Path

import numpy as np

from mh_importer.core.formats.mhclo import read_mhclo
from mh_importer.core.formats.obj import read_obj
from mh_importer.core.library.search import Library
from mh_importer.core.model import bundled

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES, LIBRARY = ROOT / "examples", ROOT / "tests/library"
ROBIN = LIBRARY / "robin.mhm"
SHIRT, TROUSERS, SOCKS = (LIBRARY / f"clothes/{name}/{name}.mhclo" for name in ("shirt", "trousers", "socks"))
EYES, TEETH, HAIR = (
    LIBRARY / name for name in ("eyes/eyes/eyes.mhclo", "teeth/teeth/teeth.mhclo", "hair/crop/crop.mhclo")
)
SIMPLE_RIG, NECK_WEIGHTS = EXAMPLES / "rigs/simple.mhskel", EXAMPLES / "weights/firm_neck.mhw"
SMILE, SURPRISE = LIBRARY / "expressions/smile.mhpose", EXAMPLES / "expressions/surprise.mhpose"
RELAXED, WAVE = LIBRARY / "poses/relaxed.bvh", EXAMPLES / "poses/wave.bvh"
SKIN, EARS = LIBRARY / "skins/tan.mhmat", LIBRARY / "custom/pointed_ears.target"
BUNDLED = Library((bundled.FOLDER,))

QUAD_OBJ = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n"
QUAD_ROWS = "10\n20 21 22 0.5 0.25 0.25\n30 31 32 1.5 -0.25 -0.25 0.1 0.2 -.3\n4000\n"
OLD_POSE = "# old\nforearm.L quat 0.9239 0.3827 0 0\nhips gquat 0.7071 0 0 0.7071\n"
OLD_POSE += "thigh.R matrix 1 0 0 0 0 0.866 0.5 0 0 -0.5 0.866 0 0 0 0 1\n"
PRESET = {
    "phenotype": {"gender": 1.0, "age": 0.8, "race": {"african": 1.0, "asian": 0.0, "caucasian": 0.0}},
    "targets": [{"target": "nose-scale-horiz-incr", "value": 0.5}],
    "rig": "game_engine",
    "eyes": "high-poly/high-poly.mhclo",
    "clothes": ["fedora01/fedora_cocked.mhclo"],
    "alternative_materials": {"2c12f43b-1303-432c-b7ce-d78346baf2e6": "materials/green.mhmat"},
    "skin_mhmat": "old_african_male/old_african_male.mhmat",
    "skin_material_type": "ENHANCED_SSS",
    "color_adjustments": {},
}
MPFB_POSE = {
    "skeleton_type": "game_engine",
    "bone_rotations": {"lowerarm_l": [0.5, 0, 0], "thigh_r": [0.96, 0.28, 0, 0], "left_hand_ik": [0, 0, 1]},
    "bone_translations": {"Root": [0.1, 0, 0]},
}
MTL = "newmtl other\nKd 0.9 0 0\nnewmtl cloth\nKd 0.5 0.5 1\nNs 250\nd 0.5\n"


# The timecode counts 30 frames, and passes midnight.
FACE_TAKE = """Timecode,BlendShapeCount,EyeBlinkLeft,JawOpen,HeadYaw,HeadPitch,HeadRoll
23:59:59:00.250,5,0.0,0.0,0.0,0.0,0.0
23:59:59:15.250,5,0.25,0.5,0.2,0.0,0.0
00:00:00:00.250,5,0.5,1.0,0.4,0.0,0.0
00:00:00:15.250,5,0.0,0.25,0.1,0.1,-0.1
"""
SPEECH = "0.00\tX\n0.25\tD\n0.75\tA\n1.25\tX\n1.50\tX\n"
SPEECH_JSON = {"mouthCues": [{"start": 0.25, "end": 0.75, "value": "D"}, {"start": 0.75, "end": 1.25, "value": "A"}]}


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    content = json.dumps(content) if isinstance(content, dict) else content
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def quad_asset(folder, header="", rows=QUAD_ROWS, name="quad.mhclo"):
    write(folder / "quad.obj", QUAD_OBJ)
    return write(folder / name, f"name Quad\nbasemesh hm08\nobj_file quad.obj\n{header}\nverts 0\n{rows}")


def one_bone_rig(path, bones=None, joints=None, **keys):
    bones = {name: {"head": "h", "tail": "t", **bone} for name, bone in (bones or {"bone": {}}).items()}
    return write(path, {"bones": bones, "joints": {"h": [0], "t": [900], **(joints or {})}, **keys})


def bvh_text(chain, *frames, frame_time=0.04):
    """`chain` has a name and an offset for each joint; each hangs on the one before."""
    text = "HIERARCHY\n"
    for i, (name, offset) in enumerate(chain):
        channels = "3" if i else "6 Xposition Yposition Zposition"
        text += f"{'JOINT' if i else 'ROOT'} {name}\n{{\nOFFSET {offset}\n"
        text += f"CHANNELS {channels} Xrotation Yrotation Zrotation\n"
    text += f"End Site\n{{\nOFFSET {chain[-1][1]}\n}}\n" + "}\n" * len(chain)
    return text + f"MOTION\nFrames: {len(frames)}\nFrame Time: {frame_time}\n" + "\n".join(frames) + "\n"


def npz_bytes(**arrays):
    stream = io.BytesIO()
    np.savez(stream, **{k: np.frombuffer(v.encode(), "S1") if isinstance(v, str) else v for k, v in arrays.items()})
    return stream.getvalue()


def compiled_twin(source, folder, **changes):
    """The .mhpxy and .npz that MakeHuman would write for a text asset of quads."""
    asset, topology = read_mhclo(source), read_obj(source.with_suffix(".obj")).topology
    binding, corners = asset.binding, topology.corners.reshape(-1, 4)
    mesh = {"coord": np.zeros((topology.vertex_count, 3)), "fvert": corners, "group": np.zeros(len(corners), int)}
    mesh |= {"texco": topology.uvs, "fuvs": np.arange(corners.size).reshape(-1, 4)}
    write(folder / f"{source.stem}.npz", npz_bytes(**mesh))
    arrays = {"name": asset.name, "uuid": asset.uuid, "obj_file": asset.obj_file, "z_depth": asset.z_depth}
    arrays |= {"ref_vIdxs": binding.vertices, "weights": binding.weights, "offsets": binding.offsets, "num_refverts": 3}
    arrays |= {"deleteVerts": np.isin(np.arange(19158), asset.deleted), "lic_str": "licenseCC0", "lic_idx": [7, 3]}
    if binding.gauges:
        arrays["tmat_scale"] = [gauge.length for gauge in binding.gauges]
        arrays["tmat_scale_idx"] = [end for gauge in binding.gauges for end in (gauge.first, gauge.second)]
    return write(folder / f"{source.stem}.mhpxy", npz_bytes(**arrays | changes))


def mhbin_bytes(base_mesh="hm08"):
    """Two triangles as MakeHuman 2 compiles them. Vertex 4 repeats vertex 0 with another UV."""
    labels = {"name": b"Fan", "uuid": b"7", "author": b"", "meshtype": base_mesh.encode(), "license": b"CC0"}
    labels |= {"tags": b"a|b", "refverts": 1, "zdepth": 30}
    return npz_bytes(
        asset=np.rec.fromrecords([tuple(labels.values())], names=list(labels)),
        files=np.zeros(1, [("material", "S0"), ("weight", "S0")]),
        scale=np.array([(5399, 11998, 1.4)] * 3, [("v1", "i4"), ("v2", "i4"), ("dist", "f4")]),
        ref_vIdxs=[10, 20, 30, 40],
        weights=np.ones(4),
        header=np.array([(4,)], [("numverts", "i4")]),
        uvs=[[0, 0], [1, 0], [1, 1], [0, 1], [0.5, 0.25]],
        overflow=[[0, 4]],
        vertsperface=[3, 3],
        faceverts=[0, 1, 2, 4, 2, 3],
    )
