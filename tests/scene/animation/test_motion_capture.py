"""Motion capture of made-up conventions, with Blender's own BVH importer to tell where its joints are."""

import bpy
import numpy as np
import pytest
from samples import write
from scenes import load, new_body, ops, points, rigged, snapshot

SEGMENTS = {
    "upperarm": ("arm", "elbow"),
    "lowerarm": ("elbow", "hand"),
    "thigh": ("hip", "knee"),
    "calf": ("knee", "ankle"),
}
FRAMES = np.arange(40)


def joints(arms, leg=42):
    """Each with its parent, its offset, and its rotations about X, Y and Z."""
    swing, still = np.sin(FRAMES / 5), 0 * FRAMES
    found = {"pelvis": (None, (0, 0, 0), (still, 10 * swing, still))}
    found |= {"back": ("pelvis", (0, 12, 0), (8 * swing, still, still)), "chest": ("back", (0, 22, 0), (still,) * 3)}
    found |= {"neck": ("chest", (0, 18, 0), (still,) * 3), "head": ("neck", (0, 10, 0), (still, 20 * swing, still))}
    for side, x in (("l", 1), ("r", -1)):
        along = np.multiply(arms, (x, 1, 1))
        found |= {
            f"{side}_collar": ("chest", (3 * x, 13, 0), (still,) * 3),
            f"{side}_arm": (f"{side}_collar", (15 * x, 0, 0), (25 * x * swing, still, still - 20 * x)),
            f"{side}_elbow": (f"{side}_arm", 29 * along, (still, -x * (30 + 20 * swing), still)),
            f"{side}_hand": (f"{side}_elbow", 26 * along, (still,) * 3),
            f"{side}_hip": ("pelvis", (9 * x, -3, 0), (-25 * np.maximum(x * swing, 0), still, still)),
            f"{side}_knee": (f"{side}_hip", (0, -leg, 0), (50 * np.maximum(x * swing, 0), still, still)),
            f"{side}_ankle": (f"{side}_knee", (0, -leg, 0), (-25 * np.maximum(x * swing, 0), still, still)),
            f"{side}_toe": (f"{side}_ankle", (0, -6, 13), (still,) * 3),
        }
    return found


def on_four_legs(skeleton):
    """The same joints with the trunk level."""
    level = {"back": (0, 0, 12), "chest": (0, 0, 35)}
    return {name: (parent, level.get(name, offset), angles) for name, (parent, offset, angles) in skeleton.items()}


def capture(path, skeleton, rename=str, unit=1.0, heights=0):
    columns = [0 * FRAMES, (95 + heights + 0 * FRAMES) * unit, 2 * FRAMES * unit]

    def text(name):
        parent, offset, angles = skeleton[name]
        columns.extend(angles)
        below = "".join(text(child) for child, (above, *_) in skeleton.items() if above == name)
        below = below or "End Site\n{{\nOFFSET {} {} {}\n}}\n".format(*np.multiply(offset, 0.3 * unit))
        channels = "3" if parent else "6 Xposition Yposition Zposition"
        place = " ".join(map(str, np.multiply(offset, unit)))
        own = f"OFFSET {place}\nCHANNELS {channels} Xrotation Yrotation Zrotation"
        return f"{'JOINT' if parent else 'ROOT'} {rename(name)}\n{{\n{own}\n{below}}}\n"

    header = f"HIERARCHY\n{text('pelvis')}MOTION\nFrames: {len(FRAMES)}\nFrame Time: {1 / 24}\n"
    return write(path, header + "\n".join(" ".join(map(str, row)) for row in np.array(columns).T))


def over_time(measure):
    return np.array([bpy.context.scene.frame_set(frame + 1) or measure() for frame in FRAMES[::3].tolist()])


@pytest.mark.parametrize("rest_pose", ["MAKEHUMAN", "T"])
@pytest.mark.parametrize(("arms", "has_names", "unit"), [((1, 0, 0), True, 1), ((0.7, -0.7, 0), False, 0.01)])
def test_limbs_point_as_the_files_do(tmp_path, rest_pose, arms, has_names, unit):
    skeleton = joints(arms)
    rename = str if has_names else lambda name: f"j{list(skeleton).index(name)}"
    path = capture(tmp_path / "walk.bvh", skeleton, rename, unit)
    bpy.ops.import_anim.bvh(filepath=str(path))
    theirs = bpy.context.active_object.pose.bones
    _, rig = rigged("game_engine")
    ops.set_rest_pose(pose=rest_pose)
    load(ops.import_bvh, path)

    def angles():
        return [
            rig.pose.bones[f"{ours}_{side}"].vector.angle(
                theirs[rename(f"{side}_{end}")].head - theirs[rename(f"{side}_{start}")].head
            )
            for ours, (start, end) in SEGMENTS.items()
            for side in "lr"
        ]

    assert np.degrees(over_time(angles).max()) < 4
    root = over_time(lambda: np.array(rig.pose.bones["Root"].matrix))
    assert np.allclose(root[:, :3, :3], root[0, :3, :3], atol=1e-4) and np.abs(root[:, 2, 3]).max() < 0.01


@pytest.mark.parametrize("age", [0.1, 0.5])
@pytest.mark.parametrize("name", ["default", "mixamo", "rigify"])
def test_feet_are_on_the_floor_and_a_jump_leaves_it(tmp_path, age, name):
    body = new_body()
    ops.set_modifier(name="macrodetails/Age", value=age)
    ops.add_rig(rig=name)
    height = np.ptp(points(body)[:13380, 2])
    load(ops.import_bvh, capture(tmp_path / "a.bvh", joints((1, 0, 0)), heights=30 * (FRAMES > 30)))
    lowest, ahead = over_time(lambda: (points(body)[:13380, 2].min(), points(body)[:13380, 1].mean())).T
    assert np.abs(lowest[:10]).max() < 0.015 and lowest[-1] == pytest.approx(0.17 * height, rel=0.25)
    assert ahead[0] - ahead[-1] == pytest.approx(0.44 * height, rel=0.2)


def test_each_file_gives_an_action_that_is_kept_and_may_stay_in_place(tmp_path):
    _, rig = rigged()
    load(
        ops.import_bvh,
        *(capture(tmp_path / f"{name}.bvh", joints((1, 0, 0))) for name in ("one", "two")),
        in_place=True,
    )
    assert [(action.name, bool(action.users)) for action in bpy.data.actions] == [("one", True), ("two", True)]
    assert np.ptp(over_time(lambda: rig.pose.bones["root"].head.y)) < 0.03


def test_a_moving_joint_that_is_left_out_is_named(tmp_path, said):
    rigged()
    tail = {"tail": ("pelvis", (0, 0, -10), (FRAMES, FRAMES, FRAMES))}
    load(ops.import_bvh, capture(tmp_path / "a.bvh", joints((1, 0, 0)) | tail))
    assert "tail" in said["WARNING"][0]


@pytest.mark.parametrize(
    ("skeleton", "message"),
    [
        (on_four_legs(joints((0, -1, 0), leg=24)), "four-legged"),
        ({k: v for k, v in joints((1, 0, 0)).items() if k[:2] != "l_"}, "no human"),
    ],
)
def test_what_is_no_human_is_refused(tmp_path, skeleton, message):
    rigged()
    before = snapshot()
    with pytest.raises(RuntimeError, match=message):
        load(ops.import_bvh, capture(tmp_path / "a.bvh", skeleton))
    assert snapshot() == before
