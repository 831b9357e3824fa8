"""The library browser."""

from typing import Any, ClassVar

import bpy
from bpy.props import EnumProperty, IntProperty, PointerProperty, StringProperty
from bpy.types import Context, PropertyGroup, UILayout

from .. import operations
from ..core.common.errors import counted
from ..scene.blender.preferences import own_preferences
from .base import Action, chosen_path
from .panel import Tab, letters_across, paragraph
from .preferences import AddFolder
from .shelf import shelf

_KINDS = {
    "CLOTHES": ("Clothes", "MOD_CLOTH"),
    "HAIR": ("Hair", "STRANDS"),
    "PARTS": ("Body Parts", "HIDE_OFF"),
    "RIGS": ("Rigs", "ARMATURE_DATA"),
    "SKINS": ("Skins", "MATERIAL"),
    "POSES": ("Poses", "POSE_HLT"),
    "EXPRESSIONS": ("Expressions", "MONKEY"),
}
_CELL_LETTERS = 17


def _show_page(view: Any, context: Context) -> None:
    shelf.show(view.kind, view.search, view.page)
    if view.page > shelf.page_count:
        view.page = shelf.page_count


def _show_first_page(view: Any, context: Context) -> None:
    view.page = 1


class LibraryView(PropertyGroup):
    kind: EnumProperty(
        name="Kind",
        description="Which kind of asset to show",
        items=[(key, name, f"Show {name.lower()}", icon, i) for i, (key, (name, icon)) in enumerate(_KINDS.items())],
        update=_show_first_page,
    )
    search: StringProperty(
        name="Search", description="Words in a name or a tag", options={"TEXTEDIT_UPDATE"}, update=_show_first_page
    )
    page: IntProperty(name="Page", description="Which page of the results to show", default=1, min=1, update=_show_page)


class ScanLibrary(Action):
    """Look through the library folders again"""

    bl_idname = "mh_importer.scan_library"
    bl_label = "Scan Library"
    bl_options: ClassVar[set[str]] = set()

    def run(self, context: Context) -> None:
        shelf.scan()
        _show_page(context.window_manager.mh_library, context)
        self.report({"INFO"}, f"Found {counted(len(shelf.entries or ()), 'asset')}.")


class ApplyAsset(Action):
    """Apply this to the character. Hair, body parts, skins and rigs replace those that it has"""

    bl_idname = "mh_importer.apply_asset"
    bl_label = "Apply Asset"
    bl_options: ClassVar[set[str]] = {"UNDO"}
    filepath: StringProperty(name="File Path", description="The asset's file", subtype="FILE_PATH")

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        entry = next((entry for entry, _ in shelf.page if str(entry.path) == properties.filepath), None)
        details = [entry.name, ", ".join(entry.tags), str(entry.path)] if entry else []
        return "\n".join(filter(None, [cls.__doc__, *details]))

    def run(self, context: Context) -> None:
        operations.files.apply_from_library(chosen_path(self.filepath), operations.libraries.user_library())


class LibraryPanel(Tab):
    bl_idname = "MH_IMPORTER_PT_library"
    bl_label = "Library"
    bl_options: ClassVar[set[str]] = {"DEFAULT_CLOSED"}

    def draw_contents(self, context: Context, layout: UILayout) -> None:
        view = context.window_manager.mh_library
        if shelf.entries is None:
            if not bpy.app.timers.is_registered(_scan_between_redraws):
                bpy.app.timers.register(_scan_between_redraws)
            layout.label(text="Looking through the library...", icon="TIME")
            return
        row = layout.row(align=True)
        row.prop(view, "kind", text="")
        row.operator(ScanLibrary.bl_idname, text="", icon="FILE_REFRESH")
        layout.prop(view, "search", text="", icon="VIEWZOOM")
        if shelf.page_count > 1:
            layout.prop(view, "page", text=f"Page, of {shelf.page_count}")
        columns = max(letters_across(context) // _CELL_LETTERS, 2)
        grid = layout.grid_flow(row_major=True, columns=columns, even_columns=True)
        for entry, icon in shelf.page:
            cell = grid.box().column(align=True)
            if icon:
                cell.template_icon(icon, scale=4)
            name = _shortened(entry.name, letters_across(context) // columns - 3)
            cell.operator(ApplyAsset.bl_idname, text=name, translate=False).filepath = str(entry.path)
        if not shelf.page and view.search:
            paragraph(context, layout, "Nothing of this kind matches.")
        elif not shelf.page:
            paragraph(context, layout, "Nothing of this kind was found. Add a folder laid out like MakeHuman's data.")
            if own_preferences():
                layout.operator(AddFolder.bl_idname, icon="NEWFOLDER")


def _shortened(name: str, letters: int) -> str:
    """Assets are often told apart by a number at the end, which Blender would cut off."""
    return name if len(name) <= letters else f"{name[: max(letters - 5, 1)]}\u2026{name[-4:]}"


def _scan_between_redraws() -> None:
    shelf.scan()
    _show_page(bpy.context.window_manager.mh_library, bpy.context)
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            area.tag_redraw()


CLASSES = (LibraryView, ScanLibrary, ApplyAsset, LibraryPanel)


def register() -> None:
    bpy.types.WindowManager.mh_library = PointerProperty(type=LibraryView, description="The MakeHuman library browser")


def unregister() -> None:
    if bpy.app.timers.is_registered(_scan_between_redraws):
        bpy.app.timers.unregister(_scan_between_redraws)
    shelf.clear()
    del bpy.types.WindowManager.mh_library
