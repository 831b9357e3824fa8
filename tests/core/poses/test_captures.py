"""Made-up motion capture on the bundled rigs, judged by where the bones end up."""

from functools import cache

import numpy as np
import pytest
from captures import FINGERS, SIDES, Y_UP, Z_UP, Joint, skeleton, standing, walking, write_bvh
from samples import BUNDLED

from mh_importer.core.common import rotations
from mh_importer.core.common.arrays import unit
from mh_importer.core.common.report import collecting
from mh_importer.core.formats.bvh import read_bvh, with_up_axis
from mh_importer.core.model import bundled
from mh_importer.core.poses import floor_contact
from mh_importer.core.poses.anatomy import find_anatomy, is_four_legged
from mh_importer.core.poses.captures import capture_of
from mh_importer.core.poses.file_motions import motion_for
from mh_importer.core.poses.posing import posed_heads, world_rotations
from mh_importer.core.poses.rigged_bodies import RiggedBody
from mh_importer.core.rigs.bone_names import RigBones, counterparts
from mh_importer.core.rigs.reference import default_parents
from mh_importer.core.rigs.rest_pose import fit_skeleton
from mh_importer.core.rigs.rig_weights import bundled_rig

RIGS = ["default", "game_engine"]
LIMB_BONES = [
    # The joints at the ends of each, in the file and in the default rig.
    ("Shoulder", "Elbow", "upperarm01", "lowerarm01"),
    ("Elbow", "Wrist", "lowerarm01", "wrist"),
    ("Hip", "Knee", "upperleg01", "lowerleg01"),
    ("Knee", "Ankle", "lowerleg01", "foot"),
]
SHUFFLED_FINGERS = ["Ring", "Thumb", "Pinky", "Index", "Middle"]


@cache
def rigged_body(rig_name):
    rig = bundled_rig(rig_name, BUNDLED)
    points = bundled.base_mesh().points
    rest = fit_skeleton(rig.skeleton, points)
    return RiggedBody(rest, RigBones(rest.parent_names, rest.names), lambda: points, lambda: rig.weights)


class Posed:
    """A rig in a file's motion. Its bones go by the default rig's names, and by the file's word for the side."""

    def __init__(self, path, rig_name="default"):
        body = rigged_body(rig_name)
        with collecting() as report:
            motion = motion_for(body, path, read_bvh(path), BUNDLED)
        assert not report.warnings
        self.rest = body.rest
        self.counterparts = counterparts(body.bones)
        self.world = world_rotations(motion.rotations, self.rest.parents)
        self.heads = posed_heads(self.rest, self.world) + motion.root_offsets[:, None]

    def bone(self, name, side):
        return self.rest.names.index(self.counterparts[f"{name}.{side[0]}"])

    def head(self, name, side):
        return self.heads[:, self.bone(name, side)]

    def direction(self, name, side):
        bone = self.bone(name, side)
        return rotations.applied(self.world[:, bone], self.rest.axes[bone, :, 1])


def degrees_between(first, second):
    """The largest angle over the frames."""
    cosines = (unit(first) * unit(second)).sum(axis=-1)
    return np.degrees(np.arccos(np.clip(cosines, -1, 1))).max()


def assert_limbs_follow(posed, clip):
    for side in SIDES:
        for start_joint, end_joint, start_bone, end_bone in LIMB_BONES:
            in_file = clip.places(side + end_joint) - clip.places(side + start_joint)
            on_rig = posed.head(end_bone, side) - posed.head(start_bone, side)
            assert degrees_between(on_rig, in_file) < 4, (side, start_joint)


def assert_hands_follow(posed, clip):
    for side, x in SIDES.items():
        hand = clip.world_matrices(f"{side}Wrist")
        along = posed.head("finger3-1", side) - posed.head("wrist", side)
        towards_thumb = posed.head("finger2-1", side) - posed.head("finger5-1", side)
        out_of_palm = x * np.cross(along, towards_thumb)
        assert degrees_between(along, hand @ (x, 0, 0)) < 2
        assert degrees_between(out_of_palm, hand @ (0, -1, 0)) < 2


def waving(joints):
    """The arms are lowered and bent, and the hands turn over and tilt."""
    clip = standing(joints)
    progress = np.linspace(0, 1, len(clip.root_places))
    for side, x in SIDES.items():
        clip.rotate(f"{side}Shoulder", z=-40 * x * progress)
        clip.rotate(f"{side}Elbow", y=-60 * x * progress)
        clip.rotate(f"{side}Wrist", x=-80 * progress, z=20 * x * progress)
    return clip


def sliding(posed, is_planted):
    """How far the ankles move over the ground while the file's stand still, all steps added up."""
    total = 0
    for side, planted in is_planted.items():
        steps = np.diff(posed.head("foot", side)[:, [0, 2]], axis=0)
        total += np.linalg.norm(steps[planted[1:] & planted[:-1]], axis=1).sum()
    return total


@pytest.mark.parametrize("rig_name", RIGS)
def test_a_planted_foot_is_kept_from_sliding(tmp_path, monkeypatch, rig_name):
    # Legs of other proportions than the rig's, so that equal angles put the feet elsewhere.
    clip, is_planted = walking(skeleton(thigh=48, shin=36))
    path = write_bvh(tmp_path / "walk.bvh", clip)
    corrected = sliding(Posed(path, rig_name), is_planted)

    monkeypatch.setattr(floor_contact, "reach_with_limb", lambda *_: None)
    uncorrected = sliding(Posed(path, rig_name), is_planted)
    assert uncorrected > 0.2  # decimetres
    assert corrected < uncorrected / 3


@pytest.mark.parametrize("rig_name", RIGS)
def test_a_planted_foot_is_on_the_floor_wherever_the_files_floor_is(tmp_path, rig_name):
    clip, is_planted = walking(skeleton())
    clip.root_places[:, 1] += 50
    posed = Posed(write_bvh(tmp_path / "walk.bvh", clip), rig_name)
    for side, planted in is_planted.items():
        lifts = posed.head("foot", side)[:, 1] - posed.rest.heads[posed.bone("foot", side), 1]
        assert np.abs(lifts[planted]).max() < 0.05
        assert lifts.max() > 0.7


@pytest.mark.parametrize("rig_name", RIGS)
@pytest.mark.parametrize("named", [True, False])
def test_each_of_five_fingers_follows_its_own(tmp_path, rig_name, named):
    clip = waving(skeleton(SHUFFLED_FINGERS))
    progress = np.linspace(0, 1, len(clip.root_places))
    for side, x in SIDES.items():
        for number, finger in enumerate(FINGERS, start=1):
            for segment in (1, 2, 3):
                clip.rotate(f"{side}{finger}{segment}", z=-10 * number * x * progress)
    posed = Posed(write_bvh(tmp_path / "hands.bvh", clip, named=named), rig_name)

    assert_limbs_follow(posed, clip)
    assert_hands_follow(posed, clip)
    for side in SIDES:
        for number, finger in enumerate(FINGERS, start=1):
            span = clip.joints[f"{side}{finger}2"].offset
            for segment in (1, 2, 3):
                in_file = clip.world_matrices(f"{side}{finger}{segment}") @ span
                assert degrees_between(posed.direction(f"finger{number}-{segment}", side), in_file) < 1


@pytest.mark.parametrize("rig_name", RIGS)
@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize(("fingers", "spread"), [((), 0), (FINGERS, 0), (FINGERS, 10)])
def test_a_hand_without_moving_fingers_has_its_palm_down_and_is_relaxed(tmp_path, rig_name, named, fingers, spread):
    clip = waving(skeleton(fingers))
    for side, x in SIDES.items():  # as the conversions of CMU's captures for Daz have them
        clip.rotate(f"{side}Index2", y=-spread * x)
    posed = Posed(write_bvh(tmp_path / "hands.bvh", clip, named=named), rig_name)

    assert_limbs_follow(posed, clip)
    assert_hands_follow(posed, clip)
    for side in SIDES:
        assert degrees_between(posed.direction("finger2-1", side), posed.direction("finger5-1", side)) < 15
        tip = posed.direction("finger3-3", side)
        into_palm = (tip * (clip.world_matrices(f"{side}Wrist") @ (0, -1, 0))).sum(axis=1)
        assert into_palm.min() > 0.6 and into_palm.max() < 0.9


def test_joints_that_only_link_the_knuckles_are_not_taken_for_them(tmp_path):
    # MakeHuman's old rig goes to the middle finger's knuckle, and from there to each of the others.
    joints = skeleton(FINGERS)
    for side in SIDES:
        middle = joints[f"{side}Middle1"].offset
        for finger in ("Thumb", "Index", "Ring", "Pinky"):
            name = f"{side}{finger}1"
            joints[f"__{name}"] = Joint(f"{side}Wrist", middle)
            joints[name] = Joint(f"__{name}", np.subtract(joints[name].offset, middle))
    clip = waving(joints)
    clip.rotate("LeftRing3", z=np.linspace(0, -60, len(clip.root_places)))
    posed = Posed(write_bvh(tmp_path / "a.bvh", clip))

    assert_hands_follow(posed, clip)
    for segment in (1, 2, 3):
        in_file = clip.world_matrices(f"LeftRing{segment}") @ (1, 0, 0)
        assert degrees_between(posed.direction(f"finger4-{segment}", "Left"), in_file) < 1


def test_a_fist_that_never_moves_stays_one(tmp_path):
    clip = waving(skeleton(FINGERS))
    for joint in ("LeftMiddle1", "LeftMiddle2"):
        clip.rotate(joint, z=-80)
    posed = Posed(write_bvh(tmp_path / "fist.bvh", clip))
    assert degrees_between(posed.direction("finger3-2", "Left"), clip.world_matrices("LeftMiddle2") @ (1, 0, 0)) < 1


@pytest.mark.parametrize("named", [True, False])
def test_a_z_up_file_in_metres_gives_the_same_motion(tmp_path, named):
    clip, _ = walking(skeleton(FINGERS))
    y_up = Posed(write_bvh(tmp_path / "y.bvh", clip, Y_UP, named))
    z_up = Posed(write_bvh(tmp_path / "z.bvh", clip, Z_UP, named, unit=0.01))
    assert_limbs_follow(z_up, clip)
    assert np.allclose(z_up.heads, y_up.heads, atol=1e-3)


def test_the_motion_tells_that_z_is_up_where_the_rest_pose_does_not(tmp_path):
    clip, _ = walking(skeleton())
    y_up = Posed(write_bvh(tmp_path / "y.bvh", clip))

    # The root alone stands the body up along Z.
    clip.rotate("Hips", x=90)
    clip.root_places = clip.root_places @ Z_UP.T
    path = write_bvh(tmp_path / "z.bvh", clip)
    assert not read_bvh(path).is_z_up
    assert np.allclose(Posed(path).heads, y_up.heads, atol=1e-3)


def test_a_body_that_lies_on_the_floor_is_not_stood_up(tmp_path):
    clip = standing(skeleton())
    clip.rotate("Hips", x=90)
    clip.root_places[:, 1] = 20
    assert_limbs_follow(Posed(write_bvh(tmp_path / "lying.bvh", clip)), clip)


def test_a_close_call_about_up_is_told_and_can_be_settled(tmp_path):
    clip = standing(skeleton())
    clip.rotate("Hips", x=90)
    clip.root_places[:] = (0, 60, 95)
    path = write_bvh(tmp_path / "a.bvh", clip)
    body = rigged_body("default")

    def head_height(bvh):
        with collecting() as report:
            motion = motion_for(body, path, bvh, BUNDLED)
        heads = posed_heads(body.rest, world_rotations(motion.rotations, body.rest.parents))[0] + motion.root_offsets[0]
        return heads[body.rest.names.index("head"), 1] - body.points()[:, 1].min(), report.warnings

    assert "Up set to Y" in head_height(read_bvh(path))[1][0]
    assert head_height(with_up_axis(read_bvh(path), is_z_up=False)) == (pytest.approx(1, abs=1), [])
    assert head_height(with_up_axis(read_bvh(path), is_z_up=True)) == (pytest.approx(15, abs=1), [])


@pytest.mark.parametrize("tip", [None, (0, 3, 0), "fourth joint"])
def test_a_fingertip_goes_by_its_joint_whatever_follows_it(tmp_path, tip):
    def posed_with(tip):
        clip = waving(skeleton(FINGERS))
        for finger in FINGERS:
            last = clip.joints[f"Left{finger}3"]
            clip.rotate(f"Left{finger}3", z=-20)
            if tip == "fourth joint":
                clip.joints[f"Left{finger}4"] = Joint(f"Left{finger}3", last.offset, end_site=(0, 3, 0))
                last.end_site = None
            elif tip != "true":
                last.end_site = tip
        return Posed(write_bvh(tmp_path / "a.bvh", clip))

    posed, right = posed_with(tip), posed_with("true")
    for number in range(1, 6):
        name = f"finger{number}-3"
        assert degrees_between(posed.direction(name, "Left"), right.direction(name, "Left")) < 1


def test_no_joint_goes_further_than_a_body_can(tmp_path):
    clip = standing(skeleton(FINGERS))
    clip.rotate("LeftIndex2", z=80)
    clip.rotate("LeftCollar", z=np.linspace(0, 70, 20))
    clip.rotate("RightWrist", x=np.linspace(0, 360, 20))
    posed = Posed(write_bvh(tmp_path / "a.bvh", clip))
    assert degrees_between(posed.direction("finger2-1", "Left"), posed.direction("finger2-2", "Left")) < 16
    assert degrees_between(posed.direction("clavicle", "Left"), posed.direction("clavicle", "Left")[0]) < 41
    forearm = posed.world[:, posed.bone("lowerarm02", "Right")]
    assert abs(forearm[0] @ forearm[-1]) > 0.9999


def test_a_thumb_of_one_joint_and_rows_after_the_frames_are_no_obstacle(tmp_path):
    joints = {name: joint for name, joint in skeleton(FINGERS).items() if not name.endswith(("Thumb2", "Thumb3"))}
    clip = waving(joints)
    path = write_bvh(tmp_path / "a.bvh", clip, named=False)
    assert_limbs_follow(Posed(path), clip)
    path.write_text(path.read_text() + "2 1 4\nkeys\n")
    with collecting() as report:
        assert len(read_bvh(path).rotations) == 20
    assert "what follows the 20 frames" in report.warnings[0]


def test_a_cartoon_with_short_legs_is_no_animal(tmp_path):
    clip = waving(skeleton(thigh=25, shin=23))
    assert_limbs_follow(Posed(write_bvh(tmp_path / "a.bvh", clip)), clip)


@pytest.mark.parametrize("name", ["mixamorig:{}Arm", "{}_arm", "Arm.{}", "{}Shldr"])
def test_usual_names_tell_the_wrist_whatever_the_proportions(tmp_path, name):
    joints = skeleton(FINGERS)
    for side, x in SIDES.items():
        joints[f"{side}Wrist"].offset = (18 * x, 0, 0)
    clip = standing(joints)
    path = write_bvh(tmp_path / "a.bvh", clip)
    text = path.read_text()
    for side in SIDES:
        text = text.replace(f"{side}Shoulder", name.format(side))
    path.write_text(text)

    capture = capture_of(read_bvh(path))
    left_arm, _ = find_anatomy(capture).arms
    assert [capture.names[joint] for joint in left_arm.joints] == [name.format("Left"), "LeftElbow", "LeftWrist"]


def test_a_cartoon_that_stands_is_no_animal_even_if_its_rest_pose_is_folded(tmp_path):
    clip = standing(skeleton(thigh=25, shin=23))
    for side in SIDES:  # as where every bone lies along its own Y
        clip.joints[f"{side}Knee"].offset = (0, 25, 0)
        clip.joints[f"{side}Ankle"].offset = (0, 23, 0)
        clip.joints[f"{side}Toe"].offset = (0, 6, 13)
        clip.rotate(f"{side}Hip", z=180)
    capture = capture_of(read_bvh(write_bvh(tmp_path / "a.bvh", clip)))
    assert not is_four_legged(capture, find_anatomy(capture))


def test_makehumans_names_on_offsets_that_mean_nothing_are_no_animal(tmp_path):
    def joint(name):
        children = "".join(joint(child) for child, parent in default_parents().items() if parent == name)
        return f"JOINT {name}\n{{\nOFFSET 0 1 0\nCHANNELS 3 Xrotation Yrotation Zrotation\n{children}}}\n"

    path = tmp_path / "a.bvh"
    frames = "".join(f"{degrees} 0 0 " * len(default_parents()) + "\n" for degrees in (0, 5))
    path.write_text(f"HIERARCHY\n{joint('root')}MOTION\nFrames: 2\nFrame Time: 0.04\n{frames}")
    motion = motion_for(rigged_body("default"), path, read_bvh(path), BUNDLED)
    knee = motion.for_bones(["lowerleg01.L"]).rotations[1, 0]
    assert np.degrees(2 * np.arccos(knee[0])) == pytest.approx(5, abs=0.01)
