"""What a face shows from the front: shut eyes, teeth and tongue."""

from itertools import combinations

import bpy
import numpy as np
import pytest
from mathutils.bvhtree import BVHTree
from samples import BUNDLED, ROOT
from scenes import load, ops, points

from mh_importer.core.library.catalogue import list_library
from mh_importer.core.model import bundled
from mh_importer.core.model.mesh import SKIN_VERTICES

EXPRESSIONS = bundled.FOLDER / "expressions"
AGE, GENDER = "macrodetails/Age", "macrodetails/Gender"
PEOPLE = {"woman": {}, "child": {AGE: 0.15}, "old man": {AGE: 1, GENDER: 1}}
SKIN, EYES, TEETH, TONGUE, LASHES = "Human", "HighPolyEyes", "Teeth_Base", "tongue01", "Eyelashes01"


def move_sliders(values):
    for name, value in values.items():
        ops.set_modifier(name=name, value=value)


def person():
    ops.add_human()
    ops.add_arkit_shapes()
    body = bpy.context.object
    return body, body.data.shape_keys.key_blocks


def helper_points(name):
    return points(bpy.data.objects[SKIN])[bundled.base_mesh().groups[name]]


def front_view(parts, middle, width, height):
    """What rays from the front hit first, one for each square millimetre: the part's name, and the face's index."""
    xs, zs = (np.arange(-size / 2, size / 2) / 1000 for size in (width, height))
    starts = [(middle[0] + x, -1, middle[2] + z) for z in zs for x in xs]
    hits = []
    for name in parts:
        obj = bpy.data.objects[name]
        faces = [face.vertices for face in obj.data.polygons if face.vertices[0] < SKIN_VERTICES]
        tree = BVHTree.FromPolygons(points(obj).tolist(), faces)
        hits.append([tree.ray_cast(start, (0, 1, 0))[2:] for start in starts])
    hits = np.array(hits, float)
    first = np.nan_to_num(hits[..., 1], nan=9).argmin(axis=0)
    return np.array(parts)[first], np.nan_to_num(hits[first, range(len(starts)), 0]).astype(int)


def eye_area():
    parts, _ = front_view((SKIN, EYES), helper_points("helper-l-eye").mean(axis=0), 36, 24)
    return np.sum(parts == EYES)


def mouth_view():
    """For each square millimetre: skin, upper or lower teeth, or tongue."""
    upper_teeth = helper_points("helper-upper-teeth")
    parts, faces = front_view((SKIN, TEETH, TONGUE), upper_teeth.mean(axis=0) - (0, 0, 0.015), 60, 50)
    teeth = bpy.data.objects[TEETH].data
    opened = teeth.shape_keys.key_blocks["jawOpen"].data
    view = parts.copy()
    for ray in np.flatnonzero(parts == TEETH):
        vertex = teeth.polygons[faces[ray]].vertices[0]
        view[ray] = "lower" if (opened[vertex].co - teeth.vertices[vertex].co).length > 0.003 else "upper"
    return view


def ancestry(name):
    return {f"macrodetails/{name}": 1}


@pytest.mark.parametrize(
    "sliders",
    [
        {AGE: 0},
        {AGE: 0.19, **ancestry("Caucasian")},
        ancestry("African"),
        {AGE: 1, GENDER: 1},
        {AGE: 1, GENDER: 1, **ancestry("African")},
        {AGE: 1, GENDER: 1, **ancestry("Asian")},
    ],
)
def test_blinks_shut_and_take_the_lashes_along(stand_ins, sliders):
    body, keys = person()
    move_sliders(sliders)
    when_open = eye_area()
    lashes = points(bpy.data.objects[LASHES])
    eye_height = helper_points("helper-l-eye")[:, 2].mean()
    assert when_open > 50
    tip = np.where(lashes[:, 0] > 0, lashes[:, 2], 0).argmax()  # the highest on the left
    for owner, name in ((keys["eyeBlinkLeft"], "value"), (body.mh_face, "LeftUpperLidClosed")):
        setattr(owner, name, 1)
        assert eye_area() < 0.02 * when_open, name
        assert points(bpy.data.objects[LASHES])[tip, 2] < eye_height, name
        setattr(owner, name, 0)


@pytest.mark.parametrize("who", PEOPLE)
def test_visemes_show_what_tells_them_apart(who):
    _, keys = person()
    move_sliders(PEOPLE[who])
    views = {}
    for name in ("FF", "aa", "DD", "kk", "nn", "SS"):
        keys[f"viseme_{name}"].value = 1
        views[name] = mouth_view()
        keys[f"viseme_{name}"].value = 0

    def area(name, part):
        return np.sum(views[name] == part)

    assert area("FF", "upper") > 1.5 * (area("FF", "lower") + area("FF", TONGUE))  # they rest on the lip
    assert area("aa", "upper") > 50
    assert min(area("SS", "upper"), area("SS", "lower")) > 50 and area("SS", TONGUE) < 15
    for first, second in combinations(("DD", "kk", "nn", "SS"), 2):
        is_open = (views[first] != SKIN) | (views[second] != SKIN)
        assert np.mean(views[first][is_open] != views[second][is_open]) > 0.6, (first, second)


def test_the_tongues_tip_rises_for_dd_and_nn_but_not_for_kk():
    _, keys = person()
    tongue = bpy.data.objects[TONGUE]
    at_rest = points(tongue)
    tip = at_rest[:, 1].argmin()
    rises = {}
    for name in ("DD", "nn", "kk"):
        keys[f"viseme_{name}"].value = 1
        rises[name] = (points(tongue) - at_rest)[tip, 2] * 1000
        keys[f"viseme_{name}"].value = 0
    assert min(rises["DD"], rises["nn"]) > 1 and rises["kk"] < -3


def test_the_library_has_a_dozen_expressions_with_pictures(said):
    entries = [entry for entry in list_library(BUNDLED) if entry.kind == "EXPRESSIONS"]
    assert len(entries) == 12 and len({entry.thumbnail.read_bytes() for entry in entries}) == 12
    ops.add_body()
    body = bpy.context.object
    faces = [points(body)]
    for entry in entries:
        assert entry.path.read_bytes() == (ROOT / "library/expressions" / entry.path.name).read_bytes()
        assert tuple(bpy.data.images.load(str(entry.thumbnail)).size) == (128, 128)
        load(ops.import_mhpose, entry.path)
        faces.append(points(body))
    assert min(np.abs(first - second).max() for first, second in combinations(faces, 2)) > 0.003
    assert said["WARNING"] == []


@pytest.mark.parametrize("who", PEOPLE)
def test_a_smile_shows_the_upper_teeth_and_lifts_the_cheeks(who):
    body, _ = person()
    move_sliders(PEOPLE[who])
    at_rest = points(body)[:SKIN_VERTICES]
    below_eye = np.add(helper_points("helper-l-eye").mean(axis=0), (0.012, -0.015, -0.028))
    cheek = np.linalg.norm(at_rest - below_eye, axis=1) < 0.012
    load(ops.import_mhpose, EXPRESSIONS / "happy.mhpose")
    assert np.sum(mouth_view() == "upper") > 80
    assert (points(body)[:SKIN_VERTICES] - at_rest)[cheek, 2].max() > 0.002
