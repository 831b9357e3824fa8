"""The add-on's operators and Blender's own, in any order. `MH_TEST_MINUTES=30` tries new orders for that long."""

import os
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import bpy
import numpy as np
import pytest
from animators import key
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test
from samples import EARS, FACE_TAKE, HAIR, RELAXED, SHIRT, SURPRISE, TEETH, WAVE, write
from scenes import (
    activate,
    apply_pose_as_rest,
    editing,
    evaluated,
    face_count,
    in_edit_mode,
    load,
    new_object,
    ops,
    reopen,
    reshape,
    rigged,
    select,
    snapshot,
    values,
)

from mh_importer.core.common.arrays import transformed
from mh_importer.scene.blender.objects import world_matrix
from mh_importer.scene.character.characters import all_characters, character_of
from mh_importer.scene.character.material_edits import signature_of
from mh_importer.scene.character.strands import all_strands_of

MINUTES = float(os.environ.get("MH_TEST_MINUTES", 0))
ANY = st.integers(0, 30)
OPERATIONS = {
    "refit": lambda: ops.refit(),
    "bake": lambda: ops.bake_face_units(),
    "pose": lambda: load(ops.import_bvh, RELAXED),
    "motion": lambda: load(ops.import_bvh, WAVE),
    "copied motion": lambda: ops.copy_motion(source=other_rigs_name()),
    "face": lambda: load(ops.import_mhpose, SURPRISE, insert_keyframes=True),
    "face take": lambda: load(ops.import_motion, write(Path(bpy.app.tempdir) / "a.csv", FACE_TAKE)),
    "shirt": lambda: load(ops.import_mhclo, SHIRT),
    "teeth": lambda: ops.apply_asset(filepath=str(TEETH)),
    "age": lambda: ops.set_modifier(name="macrodetails/Age", value=0.3),
    "measurements": lambda: ops.set_measurements(weight=80),
    "unit key": lambda: ops.toggle_unit_key(unit="JawDrop"),
    "mirror": lambda: ops.mirror_expression(),
    "arkit": lambda: ops.add_arkit_shapes(),
    "remove": lambda: ops.remove_asset(),
    "hair": lambda: ops.apply_asset(filepath=str(HAIR)),
    "strands": lambda: ops.add_strands(asset=hair_name(), density=0.05),
    "no strands": lambda: ops.remove_strands(asset=hair_name()),
    "target": lambda: load(ops.import_target, EARS, value=1),
    "slider shape": lambda: ops.add_slider_shape(name="macrodetails-universal/Weight", value=1),
    "save target": lambda: ops.export_target(filepath=str(Path(bpy.app.tempdir) / "a.target")),
    "symmetrize": lambda: ops.symmetrize(),
    "color": lambda: ops.set_color(color=(0.5, 0.1, 0.1)),
    "freckles": lambda: ops.set_skin(freckles=0.8),
    "detail": lambda: ops.add_detail(),
    "no detail": lambda: ops.remove_detail(),
    "export": lambda: ops.export_character(filepath=str(Path(bpy.app.tempdir) / "a.obj"), texture_size=256),
    "engine": lambda: ops.export_character(filepath=f"{bpy.app.tempdir}/a", engine="godot", texture_size=256),
    "fbx": lambda: ops.export_character(filepath=f"{bpy.app.tempdir}/a.fbx", texture_size=256),
    "budget": lambda: ops.export_character(filepath=f"{bpy.app.tempdir}/a", budget="mobile", texture_size=256),
    **{rig: lambda rig=rig: ops.add_rig(rig=rig) for rig in ("default", "game_engine", "mixamo", "rigify")},
    **{pose: lambda pose=pose: ops.set_rest_pose(pose=pose) for pose in ("T", "CURRENT", "MAKEHUMAN")},
}


def pick(index, kind=None, fits=lambda obj: True):
    found = [obj for obj in bpy.context.scene.objects if kind in (None, obj.type) and "user" not in obj and fits(obj)]
    return sorted(found, key=lambda obj: obj.name)[index % len(found)] if found else None


def hair_name():
    """Of the active character's hair, or else of nothing."""
    worn = character_of(bpy.context.view_layer.objects.active).worn
    return next((obj.name for obj in worn if obj.name.startswith("crop")), "no hair")


def other_rigs_name():
    """Not the active character's rig or metarig, whose motion would rightly go to someone else."""
    own = character_of(bpy.context.view_layer.objects.active).rig
    return getattr(pick(0, "ARMATURE", lambda obj: own not in (obj, obj.parent or obj)), "name", "")


def is_whole(obj):
    return obj.type == "MESH" and len(obj.data.vertices) == 19158


def members(character):
    found = [obj for obj in (character.rig, character.body, *character.attached) if obj]
    return found + [strands for obj in found for strands in all_strands_of(obj)]


def users_work():
    """The names of all that the user has made."""
    kinds = (bpy.data.objects, bpy.data.materials, bpy.data.hair_curves)
    found = {block.name for kind in kinds for block in kind if "user" in block}
    found |= {f"action {action.name}" for action in bpy.data.actions if action.users}
    for obj in bpy.context.scene.objects:
        if obj.type == "ARMATURE":
            found |= {f"{obj.name} {bone.name}" for bone in obj.data.bones if bone.name.startswith("mine")}
        found |= {
            f"{obj.name} aims" for each in obj.constraints if each.target and each.subtarget in each.target.pose.bones
        }
    return found


def looks(obj):
    if obj.type == "CURVES":
        return hash(values(evaluated(obj).points, "position").round(4).tobytes()), obj.parent
    state = _mesh_looks(obj) if obj.type == "MESH" else values(obj.data.bones, "matrix_local", 16).tobytes()
    return hash(state), obj.parent


def _mesh_looks(obj):
    materials = tuple(signature_of(material) for material in obj.data.materials if material)
    return values(evaluated(obj).vertices, "co").round(4).tobytes(), tuple(obj.vertex_groups.keys()), materials


def rest_points(obj):
    """Without the expression, and without Blender's evaluation, which skips disabled objects."""
    keys = obj.data.shape_keys.key_blocks if obj.data.shape_keys else []
    basis = values(keys[0].points if keys else obj.data.vertices, "co")
    shapes = [key for key in keys[1:] if key.name.startswith("Reshaped")]
    local = basis + sum(key.value * (values(key.points, "co") - basis) for key in shapes)
    return transformed(np.array(world_matrix(obj)), local)


class Artist(RuleBasedStateMachine):
    second_rig = "default"

    def __init__(self):
        super().__init__()
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        for place, rig in ((0, "default"), (3, self.second_rig)):
            rigged(rig)[1].location.x = place
            load(ops.import_mhclo, SHIRT, TEETH, HAIR)
            ops.add_detail()
        OPERATIONS["strands"]()
        self.start_history()

    def start_history(self):
        bpy.ops.ed.undo_push()
        self.undoable = -1

    def blender(self, operator, *objects, **options):
        """Blender may refuse, as it does a modifier on a mesh with shape keys."""
        if objects and all(obj and obj.visible_get() for obj in objects):
            select(*objects)
            with suppress(RuntimeError):
                operator(**options)

    @rule(name=st.sampled_from(list(OPERATIONS)), on=ANY, then=st.sampled_from(list(OPERATIONS)))
    def use_the_add_on(self, name, on, then):
        for each in (name, then):
            if (obj := pick(on, fits=lambda obj: obj.visible_get())) and (character := character_of(activate(obj))):
                self.check(each, character)

    def check(self, name, character):
        own = members(character)
        # A copy that still hangs on this character's rig, or is driven by its keys, goes along with it.
        others = [
            obj
            for each in all_characters()
            if each.rig != character.rig or character.shares_rig or not each.rig
            for obj in members(each)
        ]
        others = {obj: looks(obj) for obj in others if obj not in own and obj != character.rig}
        work, bodies = users_work(), sum(map(is_whole, bpy.context.scene.objects))
        if name == "unit key":  # which may take off an action's last key, and then Blender drops the action
            work = {each for each in work if not each.startswith("action ")}
        before = snapshot()
        try:
            OPERATIONS[name]()
        except RuntimeError as error:
            assert "A fault in the add-on" not in str(error)
            assert snapshot() == before
            return
        assert users_work() >= work and sum(map(is_whole, bpy.context.scene.objects)) == bodies
        assert {obj.name for obj, state in others.items() if looks(obj) != state} == set()
        if name == "refit":
            self.check_clothes(character_of(bpy.context.view_layer.objects.active))

    def check_clothes(self, character):
        for obj in character.worn:
            if "loose" not in obj and obj.name.startswith("shirt"):
                anchors = rest_points(character.body)[
                    values(obj.data.attributes[".mh_vertices"].data, "vector")[:, 0].astype(int)
                ]
                assert np.median(np.linalg.norm(rest_points(obj) - anchors, axis=1)) < 0.03, obj.name

    @rule(on=ANY, linked=st.booleans(), whole=st.booleans())
    def duplicate(self, on, linked, whole):
        if (character := character_of(obj := pick(on))) and len(bpy.context.scene.objects) < 16:
            self.blender(bpy.ops.object.duplicate, *(members(character) if whole else [obj]), linked=linked)
            copies = bpy.context.selected_objects
            for copy in copies if whole or is_whole(obj) else ():
                copy.location.y += 0 if copy.parent in copies else 2

    @rule(seed=ANY)
    def add_a_real_person(self, seed):
        if len(all_characters()) < 3:
            others = {obj: looks(obj) for each in all_characters() for obj in members(each)}
            work = users_work()
            ops.add_human(seed=seed, population="real")
            assert users_work() >= work
            assert {obj.name for obj, state in others.items() if looks(obj) != state} == set()

    @rule(on=ANY, how=st.sampled_from(["eye", "screen", "show"]))
    def hide(self, on, how):
        if obj := pick(on):
            obj.hide_set(how == "eye")
            obj.hide_viewport = how == "screen"

    @rule(on=ANY, scale=st.sampled_from([(1, 1, 1), (-1, 1, 1), (1.2, 1.2, 1.2)]), apply=st.booleans())
    def move(self, on, scale, apply):
        if rig := pick(on, "ARMATURE"):
            rig.location.y, rig.rotation_euler.z, rig.scale = rig.location.y + 0.5, 0.7, scale
            self.blender(bpy.ops.object.transform_apply, *([rig, *rig.children] if apply else []))

    @rule(on=ANY)
    def sculpt(self, on):
        if (body := pick(on, fits=is_whole)) and body.data.users == 1:
            reshape(body, (1.02, 1, 1.05))

    @rule(on=ANY)
    def groom(self, on):
        if strands := pick(on, "CURVES"):
            strands.data.points[1].position.z += 0.01
            strands.data["user"] = True

    @rule(on=ANY)
    def apply_mask(self, on):
        self.blender(
            bpy.ops.object.modifier_apply,
            pick(on, fits=lambda obj: "Hide Covered" in obj.modifiers),
            modifier="Hide Covered",
        )

    @rule(on=ANY)
    def apply_pose(self, on):
        rig = pick(on, "ARMATURE")
        parts = [rig, *rig.children] if rig else []
        if parts and all(
            obj.visible_get() and obj.data and obj.data.users == 1 and not getattr(obj.data, "shape_keys", None)
            for obj in parts
        ):
            apply_pose_as_rest(rig)

    @rule(first=ANY, second=ANY)
    def join(self, first, second):
        if (obj := pick(first, "MESH")) and (character := character_of(obj)):
            other = pick(second, "MESH", lambda each: each != obj and each in members(character))
            self.blender(bpy.ops.object.join, obj, other)
            obj["loose"] = True

    @rule(on=ANY)
    def delete(self, on):
        obj = pick(on)
        # Blender drops children to their own transforms, so people clear the parent first.
        for child in obj.children if obj else ():
            world = world_matrix(child)
            child.parent = None
            child.matrix_world = world
        self.blender(bpy.ops.object.delete, obj)

    @rule(on=ANY, frame=st.integers(1, 20))
    def key(self, on, frame):
        if rig := pick(on, "ARMATURE"):
            bone = rig.pose.bones[on % 10]
            bone.rotation_quaternion = (0.98, 0.2, 0, 0)
            bone.keyframe_insert("rotation_quaternion", frame=frame)
            bpy.context.scene.frame_set(frame)

    @rule(on=ANY)
    def make_something(self, on):
        if (rig := pick(on, "ARMATURE")) and rig.visible_get():
            prop = new_object("camera", None)
            with editing(rig) as bones:
                made = bones.new("mine")
                made.tail, made.parent = (0, 0, 1), bones[on % 10]
            prop["user"], aim = True, prop.constraints.new("TRACK_TO")
            aim.target, aim.subtarget = rig, rig.pose.bones[on].name
        if mesh := pick(on, "MESH"):
            mesh.data.materials.append(material := bpy.data.materials.new("Mine"))
            material["user"] = True

    @rule(on=ANY)
    def generate_again(self, on):
        metarig = pick(on, "ARMATURE", lambda obj: obj.parent and obj.parent.get("rig_ui") and obj.parent.visible_get())
        if metarig and metarig.parent.data["mh_metarig"] == metarig.data:
            work = users_work()
            metarig.hide_viewport = False
            self.blender(bpy.ops.pose.rigify_generate, metarig)
            metarig.hide_viewport = True
            assert users_work() >= work

    @rule(on=ANY, is_on=st.booleans())
    def place_and_auto_key(self, on, is_on):
        bpy.context.scene.tool_settings.use_keyframe_insert_auto = is_on
        if rig := pick(on, "ARMATURE"):
            key(rig.pose.bones[0], "location", {1: (0.5, 0, 0), 10: (1, 0, 0)})

    @rule(on=ANY, frame=st.integers(1, 20))
    def key_a_face_slider(self, on, frame):
        if (body := pick(on, fits=is_whole)) and body.visible_get():
            key(activate(body).mh_face, "LeftBrowDown", {frame: frame / 20})
            bpy.context.scene.frame_set(frame + 1)

    @rule(on=ANY, is_off=st.booleans())
    def switch_off_for_rendering(self, on, is_off):
        if shirt := pick(on, "MESH", lambda obj: obj.name.startswith("shirt")):
            shirt.hide_render = is_off

    @rule(on=ANY)
    def cut_shorter(self, on):
        if shirt := pick(on, "MESH", lambda obj: obj.name.startswith("shirt") and obj.visible_get()):
            heights = values(shirt.data.vertices, "co")[:, 2]
            in_edit_mode(shirt, lambda vertex: vertex.co.z < np.quantile(heights, 0.2), bpy.ops.mesh.delete)

    @rule(steps=st.integers(1, 2), redo=st.booleans())
    def undo(self, steps, redo):
        if self.undoable >= steps:
            for _ in range(steps):
                bpy.ops.ed.undo()
            self.undoable -= steps
            if redo:
                bpy.ops.ed.redo()
                self.undoable += 1

    @rule()
    def save_and_reopen(self):
        with tempfile.TemporaryDirectory() as folder:
            reopen(Path(folder) / "a.blend")
        self.start_history()

    @invariant()
    def hair_is_rendered_as_cards_or_as_strands(self):
        bpy.context.view_layer.update()
        for character in all_characters():
            for obj in character.worn:
                assert obj.visible_camera != bool(all_strands_of(obj)), obj.name

    @invariant()
    def skin_is_hidden_only_under_clothes(self):
        bpy.context.view_layer.update()
        for character in all_characters():
            is_bare = all(obj.hide_render for obj in character.worn)
            if character.has_whole_body and character.body.visible_get() and is_bare:
                assert face_count(character.body) == 13378, character.body.name
        bpy.ops.ed.undo_push()
        self.undoable += 1


class Animator(Artist):
    second_rig = "rigify"


@pytest.mark.parametrize(("person", "examples"), [(Artist, 8), (Animator, 3)])
def test_an_artist_at_work(person, examples):
    quick = settings(
        max_examples=examples, stateful_step_count=12, suppress_health_check=list(HealthCheck), phases=[Phase.generate]
    )
    end = time.monotonic() + 60 * MINUTES / 2
    run_state_machine_as_test(person, settings=quick)
    while time.monotonic() < end:
        run_state_machine_as_test(person, settings=settings(quick, derandomize=False, stateful_step_count=25))
