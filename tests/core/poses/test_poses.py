import numpy as np
import pytest
from samples import BUNDLED, SMILE, bvh_text, write

from mh_importer.core.common import rotations
from mh_importer.core.common.errors import FileError
from mh_importer.core.common.report import collecting
from mh_importer.core.faces.face_units import blend, face_units, known_units
from mh_importer.core.faces.unit_names import UNITS, opposite
from mh_importer.core.formats.bvh import read_bvh
from mh_importer.core.library.search import Library
from mh_importer.core.model import bundled
from mh_importer.core.poses.bvh_by_names import bvh_motion
from mh_importer.core.poses.posing import local_rotations_for, skin_offsets, still_pose
from mh_importer.core.rigs.rest_pose import fit_skeleton
from mh_importer.core.rigs.rig_weights import bundled_rig

BODY = bundled.base_mesh().points
RIG = bundled_rig("default", BUNDLED)
REST = fit_skeleton(RIG.skeleton, BODY)


def turn(axis, degrees):
    return rotations.to_matrix(rotations.from_vector(np.eye(3)[axis] * np.radians(degrees)))


def test_channels_multiply_in_their_order(tmp_path):
    bvh = read_bvh(write(tmp_path / "a.bvh", bvh_text([("root", "0 1 0")], "1 2 3 10 20 30")))
    assert np.allclose(rotations.to_matrix(bvh.rotations[0, 0]), turn(0, 10) @ turn(1, 20) @ turn(2, 30))


def test_a_z_up_file_and_the_roots_displacement(tmp_path):
    path = write(tmp_path / "a.bvh", bvh_text([("root", "9 9 9"), ("upperleg02.L", "0 0 -2")], "0 0 1 0 0 90 0 0 0"))
    motion = bvh_motion(path, read_bvh(path), REST)
    assert np.allclose(rotations.to_matrix(motion.rotations[0, 0]), turn(1, 90))
    assert np.allclose(motion.root_offsets, [(0, REST.lengths[REST.names.index("upperleg02.L")] / 2, 0)])


def test_a_cut_off_motion_is_refused(tmp_path):
    text = bvh_text([("root", "0 1 0")], "0 0 0 0 0 0").replace("Frames: 1", "Frames: 9")
    with pytest.raises(FileError, match="9 frames are announced and 1 follow"):
        read_bvh(write(tmp_path / "a.bvh", text))


def test_later_units_multiply_on_the_left(tmp_path):
    frames = [f"0 0 0 0 0 0 {angles}" for angles in ("0 0 0", "40 0 0", "0 20 0")]
    write(tmp_path / "poseunits/face-poseunits.bvh", bvh_text([("root", "0 1 0"), ("jaw", "0 1 0")], *frames))
    write(tmp_path / "poseunits/face-poseunits.json", {"framemapping": ["Rest", "A", "B"]})
    motion = blend(face_units(Library((tmp_path,))), {"B": 1.5, "A": 0.5})
    assert motion.bones == ("jaw",)
    assert np.allclose(rotations.to_matrix(motion.rotations[0, 0]), turn(0, 20) @ turn(1, 30))


def test_an_unknown_unit_names_the_nearest():
    with collecting() as report:
        assert known_units(SMILE, {"jawdrop": 1, "LipKiss": 1}, face_units(BUNDLED)) == {"JawDrop": 1}
    assert "LipKiss (nearest: LipsKiss)" in report.warnings[-1]


@pytest.mark.parametrize("unit", UNITS)
def test_each_stand_in_moves_the_face_as_its_mirror_image_does(stand_ins, unit):
    def mean_offset(name):
        offsets = skin_offsets(REST, blend(face_units(BUNDLED), {name: 1}), BODY, RIG.weights)[0]
        assert 0.005 < np.abs(offsets).max() < 0.6 and not offsets[BODY[:, 1] < 5].any()
        return offsets.sum(axis=0) / np.linalg.norm(offsets, axis=1).sum()

    assert np.allclose(mean_offset(unit), mean_offset(opposite(unit)) * (-1, 1, 1), atol=0.1)


def test_a_bone_that_holds_its_pose_turns_with_the_root():
    root, child = REST.names[0], REST.names[REST.parents.index(0)]
    held = rotations.from_vector(np.array([0.3, 0, 0]))
    turned = rotations.from_vector(np.array([[0, 1.0, 0]]))
    local = local_rotations_for({root: turned}, still_pose([child], held), REST)
    assert local[0, 0] == pytest.approx(turned[0]) and local[0, REST.names.index(child)] == pytest.approx(held)
