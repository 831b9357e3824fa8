"""`mh_importer.load` gives what the operators give."""

import bpy
import numpy as np
import pytest
from samples import EYES, NECK_WEIGHTS, RELAXED, ROBIN, SHIRT, SIMPLE_RIG, SMILE, SURPRISE, TEETH, WAVE
from scenes import distance, face_count, points, values

import mh_importer
from mh_importer import operations

MIXES = {
    "saved": ([ROBIN], ""),
    "motion": ([WAVE, ROBIN, SURPRISE], ""),
    "game rig": ([ROBIN, WAVE], "game_engine"),
    "parts": ([SMILE, SHIRT, NECK_WEIGHTS, SIMPLE_RIG, TEETH, RELAXED, EYES], ""),
}


@pytest.mark.parametrize(("files", "rig"), MIXES.values(), ids=MIXES)
def test_meshes_and_bones_agree(files, rig):
    operations.files.import_files(files, operations.libraries.user_library(), rig)
    human = mh_importer.load(*files, rig=rig).at(-1)
    scene = bpy.context.scene
    scene.frame_set(1 + round((human.frame_count - 1) * human.frame_time * scene.render.fps))
    assert len(bpy.data.meshes) == len(human.meshes)
    for name, mesh in human.meshes.items():
        obj = bpy.data.objects[human.name if name == "body" else name]
        assert distance(points(obj), mesh.points) < 0.02, name
        assert 0 <= face_count(obj) - (~mesh.hidden).sum() <= 0.02 * mesh.hidden.sum()
        assert np.allclose(values(obj.data.uv_layers.active.data, "uv", 2), mesh.uvs[mesh.faces >= 0])
    for bone in obj.parent.pose.bones:
        assert np.allclose(bone.matrix, human.bones[bone.name].matrix, atol=2e-3), bone.name
