"""Made-up floor work, judged by the skin."""

import numpy as np
import pytest
from captures import SIDES, Joint, skeleton, standing, write_bvh

import mh_importer
from mh_importer.core.model.mesh import SKIN_VERTICES
from mh_importer.core.model.shape import AGE

BODIES = {
    "slim": {},
    "obese": {"measurements": {"weight": 130}, "rig": "game_engine"},
    "child": {"modifiers": {AGE: 0.1}, "rig": "mixamo"},
}


def on_back(clip):
    clip.rotate("Hips", x=-90)
    clip.root_places[:, 1] = 9
    return ["head", "left_shoulder", "left_hip", "left_ankle", "left_wrist"]


def on_all_fours(clip):
    clip.rotate("Hips", x=78)
    for side, x in SIDES.items():
        clip.rotate(f"{side}Hip", x=-78)
        clip.rotate(f"{side}Knee", x=90)
        clip.rotate(f"{side}Ankle", x=70)
        clip.rotate(f"{side}Shoulder", x=-78, z=-90 * x)
    clip.root_places[:, 1] = 49
    return ["left_knee", "right_knee", "left_wrist", "right_wrist"]


def on_hands(clip):
    clip.rotate("Hips", x=180)
    for side, x in SIDES.items():
        clip.rotate(f"{side}Shoulder", z=90 * x)
    return ["left_wrist", "right_wrist"]


@pytest.mark.parametrize("body", BODIES)
@pytest.mark.parametrize("pose", [on_back, on_all_fours, on_hands])
def test_what_carries_the_body_is_on_the_floor_and_nothing_is_under_it(tmp_path, pose, body):
    clip = standing(skeleton(), frame_count=3)
    carrying = pose(clip)
    human = mh_importer.load(write_bvh(tmp_path / "a.bvh", clip), **BODIES[body])
    skin = human.meshes["body"].points[:SKIN_VERTICES]
    assert skin[:, 2].min() > -0.015
    for name in carrying:
        place = human.keypoints["nose" if name == "head" else name]
        around = np.linalg.norm((skin - place)[:, :2], axis=1) < 0.1
        assert skin[around, 2].min() < 0.04, name


def test_a_helper_joint_is_no_floor_and_stiff_toes_bend(tmp_path):
    clip = standing(skeleton() | {"Helper": Joint("Hips", (0, -115, 0), end_site=(0, 5, 0))}, frame_count=10)
    for side in SIDES:
        clip.rotate(f"{side}Ankle", x=np.repeat([0, 45], 5))
    clip.root_places[:, 1] += 2 - clip.places("LeftToe")[:, 1]
    human = mh_importer.load(write_bvh(tmp_path / "a.bvh", clip))
    for frame in (0, 9):
        assert abs(human.at(frame).meshes["body"].points[:SKIN_VERTICES, 2].min()) < 0.015


def test_a_hand_that_sweeps_over_the_floor_does_not_flip(tmp_path):
    clip = standing(skeleton(), frame_count=40)
    on_all_fours(clip)
    clip.rotate("LeftWrist", z=np.linspace(-60, 60, 40))
    human = mh_importer.load(write_bvh(tmp_path / "a.bvh", clip), rig="game_engine")
    along = np.array([human.at(frame).bones["hand_l"].matrix[:3, 1] for frame in range(40)])
    assert np.degrees(np.linalg.norm(np.diff(along, axis=0), axis=1)).max() < 12
