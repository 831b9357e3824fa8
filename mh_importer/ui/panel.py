"""The sidebar's MakeHuman tab: the active character, and the import buttons."""

import textwrap
from typing import TYPE_CHECKING

from bpy.types import Context, Panel, UILayout

from .. import operations
from ..core.common.errors import MakeHumanError
from .actions import AddBody, AddRig, MakePoseAssets, Refit, RemoveAsset, SetRestPose, SwapMaterial
from .exporters import ExportCharacter, ExportMhw
from .importers import COMMON, RARE, ImportMhm

if TYPE_CHECKING:
    from ..operations.overview import WornItem

_KIND_ICONS = {"clothes": "MOD_CLOTH", "hair": "STRANDS", "eyes": "HIDE_OFF", "proxymeshes": "MESH_DATA"}
_LETTER_WIDTH, _MARGINS = 6.2, 56  # pixels


class Tab(Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "MakeHuman"

    def draw(self, context: Context) -> None:
        try:
            self.draw_contents(context, self.layout)
        except MakeHumanError as error:
            paragraph(context, self.layout, str(error))

    def draw_contents(self, context: Context, layout: UILayout) -> None:
        raise NotImplementedError


def letters_across(context: Context) -> int:
    pixels = context.region.width / (context.preferences.system.ui_scale or 1) if context.region else 300
    return max(int((pixels - _MARGINS) / _LETTER_WIDTH), 12)


def paragraph(context: Context, layout: UILayout, text: str) -> None:
    """Labels do not wrap by themselves."""
    column = layout.column(align=True)
    column.scale_y, column.active = 0.8, False
    for line in textwrap.wrap(text, letters_across(context)):
        column.label(text=line, translate=False)


class CharacterPanel(Tab):
    bl_idname = "MH_IMPORTER_PT_character"
    bl_label = "Character"

    def draw_contents(self, context: Context, layout: UILayout) -> None:
        if not (character := operations.overview.shown_character()):
            paragraph(context, layout, "Open a saved character, add a new one, or click one in the scene.")
            column = layout.column()
            column.scale_y = 1.3
            column.operator(ImportMhm.bl_idname, text="Open Character (.mhm)", icon="FILE_FOLDER")
            column.operator(AddBody.bl_idname, icon="USER")
            return
        overview = operations.overview.overview(character)
        layout.label(text=character.anchor.name, icon="USER", translate=False)
        row = layout.row(align=True)
        row.operator_menu_enum(AddRig.bl_idname, "rig", text=overview.skeleton or "Add Rig", icon="ARMATURE_DATA")
        layout.operator_menu_enum(SetRestPose.bl_idname, "pose", text="Rest Pose", icon="OUTLINER_DATA_ARMATURE")
        layout.operator(Refit.bl_idname, icon="FILE_REFRESH")
        header, body = layout.panel("MH_IMPORTER_worn")
        header.label(text=f"Wears ({len(overview.worn)})")
        if body:
            column = body.column(align=True)
            for item in overview.worn:
                _draw_worn(context, column.box().column(align=True), item)
            if not overview.worn:
                paragraph(context, body, "Nothing yet. Click something in the Library.")


def _draw_worn(context: Context, layout: UILayout, item: "WornItem") -> None:
    row = layout.row(align=True)
    row.label(text=item.name, icon=_KIND_ICONS.get(item.kind, "MESH_MONKEY"), translate=False)
    row.operator(SwapMaterial.bl_idname, text="", icon="MATERIAL", emboss=False).asset = item.name
    row.operator(RemoveAsset.bl_idname, text="", icon="X", emboss=False).asset = item.name
    credit = ", ".join(filter(None, [item.licence or "No licence stated", item.author]))
    paragraph(context, layout, textwrap.shorten(credit, 90, placeholder="..."))


class FilesPanel(Tab):
    bl_idname = "MH_IMPORTER_PT_files"
    bl_label = "Import and Export"
    bl_order = 1

    def draw_contents(self, context: Context, layout: UILayout) -> None:
        column = layout.column(align=True)
        for operator, text, icon in COMMON:
            column.operator(operator.bl_idname, text=text, icon=icon)
        header, more = layout.panel("MH_IMPORTER_more", default_closed=True)
        header.label(text="More")
        if more:
            column = more.column(align=True)
            for rare, text, icon in RARE:
                column.operator(rare.bl_idname, text=text, icon=icon)
        column = layout.column(align=True)
        column.operator(MakePoseAssets.bl_idname, icon="ASSET_MANAGER")
        column.operator(ExportMhw.bl_idname, icon="EXPORT")
        column.operator(ExportCharacter.bl_idname, icon="EXPORT")


CLASSES = (CharacterPanel, FilesPanel)
