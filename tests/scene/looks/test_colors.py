import json

import bpy
import numpy as np
import pytest
from looks import baked, baked_by_cycles, face_centres, mean_color, on_faces, worn
from samples import SHIRT, write
from scenes import activate, load, new_body, new_object, ops, reopen, select, snapshot

from mh_importer import operations
from mh_importer.core.model import bundled
from mh_importer.scene.character.characters import character_of

GREY = (0.45, 0.45, 0.45)
BLOND = (0.55, 0.38, 0.16)
RED = (0.4, 0.03, 0.02)
GREEN = (0.03, 0.15, 0.05)
SUITS = sorted(bundled.FOLDER.glob("clothes/*suit*/*.mhclo"))


@pytest.fixture
def body():
    ops.add_human()
    return bpy.context.object


@pytest.mark.parametrize(("word", "color"), [("ponytail", GREY), ("ponytail", BLOND), ("brow", GREY), ("shoes", RED)])
def test_a_mesh_takes_the_colour_and_keeps_its_pattern(body, word, color):
    obj = worn(body, word)
    before = baked(obj).copy()
    ops.set_color(asset=obj.name, color=color)
    assert mean_color(obj) == pytest.approx(color, abs=0.04)
    assert obj.active_material.diffuse_color[:3] == pytest.approx(color)
    if word != "brow":  # whose picture is black
        assert np.corrcoef(on_faces(obj, before).sum(axis=1), on_faces(obj, baked(obj)).sum(axis=1))[0, 1] > 0.5
    ops.reset_color(asset=obj.name)
    assert np.array_equal(baked(obj), before)


def test_a_skin_takes_a_tone_and_its_lips_stay_redder(body):
    ops.set_color(color=(0.16, 0.08, 0.045))
    is_skin = np.arange(len(body.data.polygons)) < 13378
    assert mean_color(body, is_skin) == pytest.approx((0.16, 0.08, 0.045), abs=0.02)
    colors = baked(body)
    lips, cheek = colors[124, 233], colors[105, 226]
    assert lips[0] / lips[1] > 1.15 * cheek[0] / cheek[1]


def test_only_the_iris_changes(body):
    eyes = worn(body, "poly")
    white, iris = (76, 125), (76, 95)
    before = baked(eyes)
    assert before[iris][1] > 0.35 * before[iris][0], "brown, and not blood red"
    ops.set_color(asset=eyes.name, color=GREEN)
    after = baked(eyes)
    assert after[iris].argmax() == 1
    assert after[white] == pytest.approx(before[white])
    assert after[76, 75].max() < 0.01, "the pupil"


@pytest.mark.parametrize("suit", SUITS, ids=lambda path: path.stem)
def test_top_and_bottom_of_each_suit_take_their_own_colours(suit):
    new_body()
    (obj,) = load(ops.import_mhclo, suit)
    ops.set_color(asset=obj.name, color=RED, part="TOP")
    ops.set_color(asset=obj.name, color=GREEN, part="BOTTOM")
    heights = face_centres(obj)[:, 2]
    assert mean_color(obj, (heights > 1.1) & (heights < 1.3)) == pytest.approx(RED, abs=0.09)
    assert mean_color(obj, heights < 0.8) == pytest.approx(GREEN, abs=0.04)


def test_a_plain_top_has_no_logo_and_the_jeans_stay(body):
    suit = worn(body, "suit")
    heights = face_centres(suit)[:, 2]
    before = on_faces(suit, baked(suit))
    operations.looks.drag_color(suit, 0, is_plain=True)  # as the panel's button does
    after = on_faces(suit, baked(suit))
    assert np.ptp(before[heights > 1.05], axis=0).max() > 0.3
    assert np.quantile(np.abs(after[heights > 1.05] - np.median(after[heights > 1.05], axis=0)), 0.99) < 0.01
    assert np.allclose(after[heights < 0.7], before[heights < 0.7])


def test_a_white_shirt_under_a_dark_suit_stays_white_unless_all_is_to_be_plain():
    new_body()
    (suit,) = load(ops.import_mhclo, bundled.FOLDER / "clothes/male_elegantsuit01/male_elegantsuit01.mhclo")
    for is_plain in (False, True):
        ops.set_color(asset=suit.name, color=RED, plain=is_plain)
        assert (on_faces(suit, baked(suit))[:, 2].max() > 0.5) != is_plain


@pytest.mark.parametrize("word", ["human", "suit", "poly", "teeth", "ponytail"])
def test_exports_bake_what_cycles_shows(body, word):
    obj = body if word == "human" else worn(body, word)
    ops.set_skin(freckles=1, years=70)
    ops.set_color(asset=obj.name, color=RED if word != "teeth" else GREY, part="TOP" if word == "suit" else "ALL")
    ours = on_faces(obj, baked(obj))[:13378]
    blenders = on_faces(obj, baked_by_cycles(obj, "Base Color"))[:13378]
    assert np.median(np.abs(ours - blenders).max(axis=1)) < 0.05 * blenders.max(axis=1).mean()


@pytest.mark.parametrize("is_linked", [False, True])
def test_a_copy_that_shares_the_materials_keeps_its_look(body, is_linked):
    originals = [body, worn(body, "ponytail")]
    before = [baked(obj).copy() for obj in originals]
    select(body.parent, *body.parent.children)
    bpy.ops.object.duplicate(linked=is_linked)
    copy = activate(character_of(bpy.context.object).body)
    ops.set_color(asset=worn(copy, "ponytail").name, color=GREY)
    ops.set_modifier(name="macrodetails/Age", value=1)
    ops.set_skin(freckles=1)
    assert all(np.array_equal(baked(obj), old) for obj, old in zip(originals, before, strict=True))
    assert mean_color(worn(copy, "ponytail")) == pytest.approx(GREY, abs=0.04)


def test_another_hairstyle_keeps_the_colour_after_reopening(body, tmp_path):
    ops.set_color(asset=worn(body, "ponytail").name, color=GREY)
    name = body.name
    reopen(tmp_path / "a.blend")
    body = activate(bpy.data.objects[name])
    ops.apply_asset(filepath=str(bundled.FOLDER / "hair/afro01/afro01.mhclo"))
    assert mean_color(worn(body, "afro")) == pytest.approx(GREY, abs=0.04)
    assert "ponytail01" not in bpy.data.materials


def test_what_cannot_be_coloured_is_refused_by_name(body):
    (shirt,) = load(ops.import_mhclo, SHIRT)
    tree = shirt.active_material.node_tree
    noise = tree.nodes.new("ShaderNodeTexNoise")
    tree.links.new(noise.outputs[1], tree.nodes["Principled BSDF"].inputs["Base Color"])
    new_object("Cube", bpy.data.meshes.new("Cube"))
    activate(body)
    before = snapshot()
    for options, message in (
        ({"asset": "nobody"}, "no object nobody"),
        ({"asset": "Cube"}, "Cube is neither"),
        ({"asset": shirt.name}, "nodes of your own"),
        ({"asset": worn(body, "shoes").name, "part": "BOTTOM"}, "shoes05 is no suit"),
    ):
        with pytest.raises(RuntimeError, match=message):
            ops.set_color(color=RED, **options)
    assert snapshot() == before
    assert shirt not in [swatch.obj for swatch in operations.looks.swatches(character_of(body))]


def test_the_panels_properties_show_and_change_the_materials(body):
    swatches = operations.looks.swatches(character_of(body))
    assert [swatch.label for swatch in swatches] == [
        "Skin",
        "Iris",
        "Hair",
        "Brows",
        "Lashes",
        "Top",
        "Bottom",
        "Color",
    ]
    top = swatches[5]
    assert top.color[2] > 3 * top.color[0], "the blue of the shirt"
    top.obj.mh_color_1 = GREEN
    body.mh_skin_freckles = 0.9
    assert mean_color(top.obj, face_centres(top.obj)[:, 2] < 0.8) == pytest.approx(GREEN, abs=0.04)
    assert operations.looks.skin_settings(body)["Freckles"] == pytest.approx(0.9)
    assert not [key for key in body.keys() if key.startswith("mh_skin")]


def test_solid_view_shows_the_colours_of_the_pictures(body):
    for obj in (body, worn(body, "ponytail"), worn(body, "suit")):
        assert obj.active_material.diffuse_color[:3] == pytest.approx(mean_color(obj), abs=0.08)


def test_a_preset_brings_its_colours(tmp_path, said):
    preset = {
        "phenotype": {"gender": 0},
        "hair": "ponytail01/ponytail01.mhclo",
        "eyes": "high-poly/high-poly.mhclo",
        "color_adjustments": {"44E0340E-c7a6-4d22-814c-0632968d2dde": {"Color1": [*RED, 1], "Fac": 0.0}},
        "eyes_material_settings": {"IrisMajorColor": [*GREEN, 1]},
        "skin_material_settings": {"color": {"SkinColor": [0.1, 0.05, 0.03, 1], "SkinOverride": 1.0}},
    }
    load(ops.import_mhm, write(tmp_path / "human.a.json", json.dumps(preset)))
    body = bpy.context.object
    assert mean_color(worn(body, "ponytail")) == pytest.approx(RED, abs=0.01)
    assert baked(worn(body, "poly"))[76, 95].argmax() == 1
    assert mean_color(body) == pytest.approx((0.1, 0.05, 0.03), abs=0.02)
    assert "eyes_material_settings except for its colour" in said["WARNING"][0]
    ops.export_mhm(filepath=str(tmp_path / "a.mhm"))
    assert "the colours of a" in said["WARNING"][-1]


@pytest.mark.parametrize(
    "settings", [[], "NONE", {"body": None, "IrisMajorColor": None}, {"IrisMajorColor": "blue"}, 3]
)
def test_a_preset_with_odd_colours_still_opens(tmp_path, settings):
    keys = ("color_adjustments", "eyes_material_settings", "skin_material_settings")
    preset = {"phenotype": {"age": 0.5}, **dict.fromkeys(keys, settings)}
    load(ops.import_mhm, write(tmp_path / "human.a.json", json.dumps(preset)))
    assert not any(swatch.is_changed for swatch in operations.looks.swatches(character_of(bpy.context.object)))


def test_varied_colours_leave_a_seeds_person_the_same():
    people = []
    for vary_colors in (False, True):
        ops.add_human(seed=3, age=(85, 90), vary_colors=vary_colors)
        people.append(character_of(bpy.context.object))
    usual, varied = ([obj.data.name.partition(".")[0] for obj in person.worn] for person in people)
    assert usual == varied
    colors = {swatch.label: swatch for swatch in operations.looks.swatches(people[1])}
    assert min(colors["Hair"].color) > 0.2, "grey at that age"
    assert not any(swatch.is_changed for swatch in operations.looks.swatches(people[0]))
