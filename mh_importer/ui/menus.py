"""The entries in File > Import, File > Export and Add."""

import bpy
from bpy.types import Context, Menu

from .exporters import ExportCharacter, ExportMhclo, ExportMhm, ExportMhpose, ExportMhw
from .importers import COMMON, RARE, CopyMotion
from .operators import AddBody, AddHuman
from .targets import ExportTarget


class ImportMenu(Menu):
    bl_idname = "MH_IMPORTER_MT_import"
    bl_label = "MakeHuman"

    def draw(self, context: Context) -> None:
        self.layout.operator_context = "INVOKE_DEFAULT"
        for group in (COMMON, RARE):
            for operator, text, icon in group:
                self.layout.operator(operator.bl_idname, text=text, icon=icon)
            self.layout.separator()
        self.layout.operator(CopyMotion.bl_idname, text="Motion of an Armature", icon="DUPLICATE")
        self.layout.operator(AddBody.bl_idname, text="Bare Body", icon="USER")


class ExportMenu(Menu):
    bl_idname = "MH_IMPORTER_MT_export"
    bl_label = "MakeHuman"

    def draw(self, context: Context) -> None:
        self.layout.operator_context = "INVOKE_DEFAULT"
        self.layout.operator(ExportCharacter.bl_idname, text="Character for an Engine", icon="EXPORT")
        self.layout.operator(ExportMhm.bl_idname, text="Character (.mhm)", icon="OUTLINER_OB_ARMATURE")
        self.layout.operator(ExportMhclo.bl_idname, text="Asset (.mhclo)", icon="MOD_CLOTH")
        self.layout.operator(ExportTarget.bl_idname, text="Shape Key (.target)", icon="SHAPEKEY_DATA")
        self.layout.operator(ExportMhw.bl_idname, text="Weights (.mhw)", icon="GROUP_VERTEX")
        self.layout.operator(ExportMhpose.bl_idname, text="Expression (.mhpose)", icon="MONKEY")


def _import_entry(menu: Menu, context: Context) -> None:
    menu.layout.menu(ImportMenu.bl_idname)


def _export_entry(menu: Menu, context: Context) -> None:
    menu.layout.menu(ExportMenu.bl_idname)


def _add_entry(menu: Menu, context: Context) -> None:
    menu.layout.operator(AddHuman.bl_idname, text="MakeHuman Human", icon="USER")


CLASSES = (ImportMenu, ExportMenu)
_ENTRIES = {
    "TOPBAR_MT_file_import": _import_entry,
    "TOPBAR_MT_file_export": _export_entry,
    "VIEW3D_MT_mesh_add": _add_entry,
}


def register() -> None:
    for menu, entry in _ENTRIES.items():
        getattr(bpy.types, menu).append(entry)


def unregister() -> None:
    for menu, entry in _ENTRIES.items():
        getattr(bpy.types, menu).remove(entry)
