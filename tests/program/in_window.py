"""Runs in Blender's window, with the extension enabled."""

import os
import sys
import tempfile
from pathlib import Path

import bpy

ROOT = Path(__file__).resolve().parents[2]
sys.path += [str(ROOT / folder) for folder in ("", "scripts", "tests")]

import samples  # noqa: E402
from scenes import ops, reshape, snapshot  # noqa: E402
from window import open_tab, own_types, play  # noqa: E402

ADD_ON = "bl_ext.user_default.mh_importer"
FOLDER = Path(tempfile.mkdtemp())
STEPS = [
    (ops.add_body, {}),
    (ops.import_mhskel, {"filepath": samples.SIMPLE_RIG}),
    (ops.import_mhw, {"filepath": samples.NECK_WEIGHTS}),
    (ops.import_mhclo, {"filepath": samples.SHIRT}),
    (ops.apply_asset, {"filepath": samples.TEETH}),
    (ops.import_mhpose, {"filepath": samples.SMILE}),
    (ops.mirror_expression, {}),
    (ops.reset_expression, {}),
    (ops.key_expression, {}),
    (ops.import_mhp, {"filepath": samples.write(FOLDER / "a.mhp", samples.OLD_POSE)}),
    (ops.import_bvh, {"filepath": samples.WAVE}),
    (ops.import_motion, {"filepath": samples.write(FOLDER / "a.csv", samples.FACE_TAKE)}),
    (ops.import_motion, {"filepath": samples.WAVE}),
    (ops.import_mhmat, {"filepath": samples.SKIN}),
    (ops.swap_material, {"asset": "shirt", "filepath": samples.SHIRT.with_name("green_shirt.mhmat")}),
    (ops.set_color, {"asset": "shirt", "color": (0.5, 0, 0)}),
    (ops.set_skin, {"freckles": 1}),
    (ops.remove_detail, {}),
    (ops.add_detail, {}),
    (ops.import_target, {"filepath": samples.EARS}),
    (ops.import_lmk, {"filepath": samples.write(FOLDER / "a.lmk", "5")}),
    (ops.make_pose_assets, {"directory": samples.SMILE.parent, "render_previews": False}),
    (ops.refit, {}),
    (ops.set_modifier, {"value": 0.8}),
    (ops.set_measurements, {"weight": 80}),
    (ops.toggle_hold, {"measurement": "waist"}),
    (ops.add_slider_shape, {"name": "macrodetails/Gender", "value": 1}),
    (ops.reset_modifiers, {}),
    (ops.add_arkit_shapes, {}),
    (ops.set_rest_pose, {}),
    (ops.add_rig, {"rig": "rigify"}),
    (ops.add_rig, {"rig": "game_engine"}),
    (ops.bake_face_units, {}),
    (ops.remove_asset, {"asset": "shirt"}),
    (ops.import_files, {"filepath": samples.SOCKS}),
    (ops.add_human, {"seed": 1, "count": 2}),
    (ops.copy_motion, {"source": "Human Rig"}),
    (ops.import_mhm, {"filepath": samples.ROBIN}),
]
drawn = set()


def watch(cls):
    draw = cls.draw

    def watched(self, context):
        draw(self, context)
        drawn.add(cls)

    cls.draw = watched
    return cls


def undo_and_redo(operator, options):
    if operator.idname_py().endswith("refit"):
        reshape(bpy.context.view_layer.objects.active)
        bpy.ops.ed.undo_push()
    before = snapshot()
    operator("EXEC_DEFAULT", True, **{k: str(v) if isinstance(v, Path) else v for k, v in options.items()})
    after = snapshot()
    for step, state in ((bpy.ops.ed.undo, before), (bpy.ops.ed.redo, after)):
        yield
        step()
        yield
        differing = {key for key, value in snapshot().items() if state.get(key) != value}
        assert not differing, (operator.idname_py(), step.idname_py(), differing)


def undo_in_every_mode():
    for mode in ("SCULPT", "EDIT", "WEIGHT_PAINT", "TEXTURE_PAINT", "VERTEX_PAINT"):
        bpy.ops.object.mode_set("EXEC_DEFAULT", True, mode=mode)
        counts = [len(bpy.data.objects)]
        for _ in range(2):
            yield
            ops.import_mhclo("EXEC_DEFAULT", True, filepath=str(samples.SOCKS))
        for step in (bpy.ops.ed.undo, bpy.ops.ed.undo, bpy.ops.ed.redo, bpy.ops.ed.undo):
            yield
            step()
            counts.append(len(bpy.data.objects))
        assert [count - counts[0] for count in counts] == [0, 1, 0, 1, 0], (mode, counts)
        bpy.ops.object.mode_set("EXEC_DEFAULT", True, mode="OBJECT")


def steps():
    os.environ["MH_IMPORTER_PATH"] = str(samples.LIBRARY)
    preferences = type(bpy.context.preferences.addons[ADD_ON].preferences)
    panels, menus = own_types(bpy.types.Panel), own_types(bpy.types.Menu)
    due = {watch(cls) for cls in (*panels, *menus, preferences)}
    bpy.data.batch_remove(bpy.data.objects)
    bpy.context.preferences.view.ui_scale = 0.5  # so that all panels fit
    bpy.ops.ed.undo_push()
    yield from open_tab(*(panel.bl_label for panel in panels))
    for operator, options in STEPS:
        yield from undo_and_redo(operator, options)
    age = bpy.context.window_manager.mh_body.sliders["macrodetails/Age"]
    assert any("baby" in each.description for each in age.bl_rna.properties)  # drawing asked for its tooltip
    yield from undo_in_every_mode()
    view = bpy.context.window_manager.mh_library
    for kind in view.bl_rna.properties["kind"].enum_items.keys():
        view.kind = kind
        yield
    for menu in ("TOPBAR_MT_file_import", "TOPBAR_MT_file_export", "VIEW3D_MT_mesh_add", *(m.bl_idname for m in menus)):
        bpy.ops.wm.call_menu(name=menu)
        yield
    ops.swap_material("INVOKE_DEFAULT", asset="shirt")
    assert ops.import_files("INVOKE_DEFAULT", filepath=str(samples.HAIR)) == {"FINISHED"}  # as a drop does
    ops.add_human("INVOKE_DEFAULT", True, seed=1)  # as the button does, which makes real people
    assert bpy.context.window_manager.operators[-1].properties.population == "real"
    yield
    ops.export_character(filepath=f"{bpy.app.tempdir}/a", engine="unreal", texture_size=256)
    assert Path(bpy.app.tempdir, "a.fbx").exists()
    yield
    ops.add_library_folder(directory=str(FOLDER))
    yield
    bpy.ops.preferences.addon_show(module=ADD_ON)
    yield from [None] * 5
    assert drawn == due, due - drawn
    bpy.ops.preferences.addon_disable(module=ADD_ON)
    yield
    print("The window passed")


play(steps())
