import json
import os
from pathlib import Path

import bpy
import pytest
from samples import ROBIN
from scenes import activate, distance, load, new_body, ops, points, reshape, values


def refitted():
    reshape(activate(bpy.data.objects["Robin"]))
    ops.refit()
    return points(bpy.data.objects["shirt"]), values(bpy.data.objects["Robin Rig"].data.bones, "head_local")


def test_a_blend_from_any_earlier_blender_refits(tmp_path):
    """CI keeps one folder for all versions, and runs the oldest first."""
    folder = Path(os.environ.get("MH_TEST_BLENDS", tmp_path))
    folder.mkdir(exist_ok=True)
    load(ops.import_mhm, ROBIN)
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "{}.{}.blend".format(*bpy.app.version)), copy=True)
    wanted = refitted()
    for path in sorted(folder.glob("*.blend")):
        bpy.ops.wm.open_mainfile(filepath=str(path))
        assert max(map(distance, refitted(), wanted)) < 0.01, path.name
        assert bpy.data.objects["Robin"].mh_face.LeftCheekUp == 0.5


def test_the_records_of_format_version_3():
    """A change to these needs a new version and a migration: users' files hold them."""
    load(ops.import_mhm, ROBIN)
    ops.set_rest_pose(pose="T")
    body, shirt, rig = (bpy.data.objects[name] for name in ("Robin", "shirt", "Robin Rig"))
    blocks = (body, body.data, shirt.data, rig.data)
    records = [json.loads(block[key]) for block in blocks for key in sorted(block.keys()) if "mh_importer" in key]
    assert {record.pop("version") for record in records} == {3}
    assert [" ".join(record) for record in records] == [
        "owner name expression units_folder stand_ins_are_former",
        "assets",
        "ground_cube skin_mix face_keys target_keys rest_pose pivots arkit_keys face_has_former_weights"
        " has_former_arkit slider_keys",
        "values is_estimated held",
        "kind source uuid z_depth gauges deleted feet own_weights home corner_count",
        "name sources skeleton reference file",
        "seen home fit moves",
    ]
    skeleton = records[5]["skeleton"]
    parts = (skeleton, skeleton["bones"][0], next(iter(skeleton["joints"].values())), records[4]["gauges"][0])
    assert [" ".join(part) for part in (*parts, records[2]["pivots"], records[6]["seen"])] == [
        "name bones joints plane_strategy weights_file credits",
        "name parent head tail planes references weight_references roll connected x_axis direction",
        "vertices per_axis offset",
        "axis first second length signed",
        "moves heads has_former_weights",
        "names ends z_axes",
    ]
    attributes = {f".mh_{name}" for name in ("vertices", "weights", "offsets", "check", "fit", "asset", "turn3")}
    assert attributes <= set(shirt.data.attributes.keys())


def test_data_from_a_newer_release_is_refused():
    new_body().data["mh_importer"] = '{"version": 4}'
    with pytest.raises(RuntimeError, match="newer version"):
        ops.refit()
