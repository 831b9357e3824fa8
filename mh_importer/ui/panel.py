"""The sidebar's MakeHuman tab: the active character, what it wears, and the import and export buttons."""

import textwrap
from typing import TYPE_CHECKING, ClassVar

from bpy.types import Context, Panel, UILayout

from .. import operations
from ..core.common.errors import MakeHumanError
from ..scene.storage.versions import UI_SCRIPT
from .exporters import ExportCharacter, ExportMhclo, ExportMhm, ExportMhw
from .importers import COMMON, RARE, CopyMotion, ImportMhm
from .operators import AddHuman, AddRig, MakePoseAssets, Refit, RemoveAsset, SetRestPose, SwapMaterial, WearMesh
from .strands import AddStrands, RemoveStrands

if TYPE_CHECKING:
    from ..operations.overview import AssetSummary

_KIND_ICONS = {"clothes": "MOD_CLOTH", "hair": "STRANDS", "eyes": "HIDE_OFF", "proxymeshes": "MESH_DATA"}
_LETTER_WIDTH = 6.2  # pixels
_MARGINS = 56  # pixels, left and right together
_DEFAULT_WIDTH = 300  # pixels, where there is no region to measure
_MIN_LETTERS_ACROSS = 12
_MAX_CREDIT_LENGTH = 90  # letters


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
    """About how many letters fit on one line of the sidebar."""
    width = _DEFAULT_WIDTH
    if context.region:
        ui_scale = context.preferences.system.ui_scale or 1  # it is zero without a window
        width = context.region.width / ui_scale
    letters = int((width - _MARGINS) / _LETTER_WIDTH)
    return max(letters, _MIN_LETTERS_ACROSS)


def paragraph(context: Context, layout: UILayout, text: str) -> None:
    """Draw dimmed text on as many lines as it needs, since labels do not wrap by themselves."""
    column = layout.column(align=True)
    column.scale_y = 0.8
    column.active = False
    for line in textwrap.wrap(text, letters_across(context)):
        column.label(text=line, translate=False)


class CharacterPanel(Tab):
    """This panel keeps its height whatever the scene holds, so that the library below stays under the mouse."""

    bl_idname = "MH_IMPORTER_PT_character"
    bl_label = "Character"
    bl_description = "The active character"

    def draw_contents(self, context: Context, layout: UILayout) -> None:
        row = layout.row(align=True)
        row.scale_y = 1.3
        row.operator(AddHuman.bl_idname, icon="ADD")
        row.operator(ImportMhm.bl_idname, text="Open", icon="FILE_FOLDER")

        character = operations.overview.shown_character()
        name = character.anchor.name if character else "No character is active"
        layout.label(text=name, icon="USER", translate=False)
        column = layout.column()
        column.enabled = bool(character)
        skeleton = operations.overview.overview(character).skeleton if character else ""
        column.operator_menu_enum(AddRig.bl_idname, "rig", text=skeleton or "Add Rig", icon="ARMATURE_DATA")
        row = column.row()
        row.operator_menu_enum(SetRestPose.bl_idname, "pose", text="Rest Pose")
        row.operator(Refit.bl_idname, icon="FILE_REFRESH")


class WornPanel(Tab):
    bl_idname = "MH_IMPORTER_PT_worn"
    bl_label = "Wears"
    bl_order = 3

    def draw_contents(self, context: Context, layout: UILayout) -> None:
        character = operations.overview.shown_character()
        worn = operations.overview.overview(character).worn if character else []
        column = layout.column(align=True)
        for asset in worn:
            _draw_worn(context, column.box().column(align=True), asset)
        if not worn:
            paragraph(context, layout, "Nothing yet. Click a picture in the Library.")
        row = layout.row(align=True)
        row.operator(WearMesh.bl_idname, icon="MOD_CLOTH")
        row.operator(ExportMhclo.bl_idname, icon="EXPORT")


def _draw_worn(context: Context, layout: UILayout, asset: "AssetSummary") -> None:
    row = layout.row(align=True)
    row.label(text=asset.name, icon=_KIND_ICONS.get(asset.kind, "MESH_MONKEY"), translate=False)
    if asset.has_strands:
        row.operator(RemoveStrands.bl_idname, text="", icon="OUTLINER_OB_CURVES", depress=True).asset = asset.name
    elif asset.can_have_strands:
        row.operator(AddStrands.bl_idname, text="", icon="CURVES_DATA", emboss=False).asset = asset.name
    row.operator(SwapMaterial.bl_idname, text="", icon="MATERIAL", emboss=False).asset = asset.name
    row.operator(RemoveAsset.bl_idname, text="", icon="X", emboss=False).asset = asset.name
    credit = asset.licence or "No licence stated"
    if asset.author:
        credit += f", {asset.author}"
    paragraph(context, layout, textwrap.shorten(credit, _MAX_CREDIT_LENGTH, placeholder="..."))


class FilesPanel(Tab):
    bl_idname = "MH_IMPORTER_PT_files"
    bl_label = "Import and Export"
    bl_order = 5
    bl_options: ClassVar[set[str]] = {"DEFAULT_CLOSED"}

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
        column.operator(CopyMotion.bl_idname, icon="DUPLICATE")
        column.operator(MakePoseAssets.bl_idname, icon="ASSET_MANAGER")
        column.operator(ExportMhw.bl_idname, icon="EXPORT")
        column.operator(ExportMhm.bl_idname, icon="EXPORT")
        column.operator(ExportCharacter.bl_idname, icon="EXPORT")


class RigifyPanel(Tab):
    bl_idname = "MH_IMPORTER_PT_rigify"
    bl_label = "Rigify"
    bl_order = 6

    @classmethod
    def poll(cls, context: Context) -> bool:
        if "rigify" in context.preferences.addons or not context.object:
            return False
        return any(obj and UI_SCRIPT in obj for obj in (context.object, context.object.parent))

    def draw_contents(self, context: Context, layout: UILayout) -> None:
        paragraph(context, layout, "Generating the rig again needs Rigify, and in Blender 5 so does Rig Layers.")
        layout.operator("preferences.addon_enable", text="Enable Rigify in the Preferences").module = "rigify"


CLASSES = (CharacterPanel, WornPanel, FilesPanel, RigifyPanel)
