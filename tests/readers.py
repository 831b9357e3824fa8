"""Every reader, with a valid file for it."""

import json
from functools import cache

from samples import (
    EARS,
    EYES,
    FACE_TAKE,
    MPFB_POSE,
    MTL,
    NECK_WEIGHTS,
    OLD_POSE,
    PRESET,
    QUAD_OBJ,
    ROBIN,
    SIMPLE_RIG,
    SKIN,
    SMILE,
    SPEECH,
    SPEECH_JSON,
    TEETH,
    WAVE,
)

from mh_importer.core.formats.bvh import read_bvh
from mh_importer.core.formats.labels import read_labels
from mh_importer.core.formats.live_link import read_live_link
from mh_importer.core.formats.lmk import read_landmarks
from mh_importer.core.formats.mhclo import read_mhclo
from mh_importer.core.formats.mhm import read_mhm
from mh_importer.core.formats.mhmat import read_mhmat
from mh_importer.core.formats.mhp import read_mhp
from mh_importer.core.formats.mhpose import read_expression
from mh_importer.core.formats.mhuv import read_mhuv
from mh_importer.core.formats.mhw import read_weights
from mh_importer.core.formats.mpfb_pose import read_mpfb_pose
from mh_importer.core.formats.mpfb_preset import read_preset
from mh_importer.core.formats.mtl import read_mtl
from mh_importer.core.formats.obj import read_obj
from mh_importer.core.formats.rhubarb import read_mouth_cues
from mh_importer.core.formats.rigs import read_rig
from mh_importer.core.formats.target import read_target
from mh_importer.core.model import bundled


def _small_mpfb_rig():
    rig = json.loads(bundled.rig("game_engine").read_text())
    return json.dumps({name: rig.get("bones", rig)[name] for name in ("Root", "pelvis")}, indent=1)


_READERS = {
    "a.mhclo": (read_mhclo, lambda: EYES.read_text() + "delete_verts\n1 - 5 9\n"),
    "a.obj": (read_obj, TEETH.with_suffix(".obj").read_text),
    "a.mhskel": (read_rig, SIMPLE_RIG.read_text),
    "rig.a.json": (read_rig, _small_mpfb_rig),
    "a.mhw": (read_weights, NECK_WEIGHTS.read_text),
    "a.mhpose": (read_expression, SMILE.read_text),
    "gasp.json": (read_expression, lambda: json.dumps({"name": "Gasp", "face_units": {"jawOpen": 0.5}}, indent=1)),
    "a.bvh": (read_bvh, WAVE.read_text),
    "a.csv": (read_live_link, lambda: FACE_TAKE),
    "a.tsv": (read_mouth_cues, lambda: SPEECH),
    "speech.json": (read_mouth_cues, lambda: json.dumps(SPEECH_JSON, indent=1)),
    "a.mhp": (read_mhp, lambda: OLD_POSE),
    "a.mhm": (read_mhm, ROBIN.read_text),
    "human.a.json": (read_preset, lambda: json.dumps(PRESET, indent=1)),
    "pose.json": (read_mpfb_pose, lambda: json.dumps(MPFB_POSE, indent=1)),
    "a.mhmat": (read_mhmat, lambda: SKIN.read_text() + "diffuseTexture peau é.png\nshaderConfig bump False\n"),
    "a.mtl": (read_mtl, lambda: MTL),
    "a.target": (read_target, EARS.read_text),
    "a.mhuv": (read_mhuv, lambda: QUAD_OBJ[QUAD_OBJ.index("vt") :]),
    "a.lmk": (read_landmarks, lambda: "# nose\n5\n297\n"),
    "labels.mhclo": (read_labels, EYES.read_text),
}
NAMES = list(_READERS)


@cache
def sample(name):
    reader, text = _READERS[name]
    return reader, text()
