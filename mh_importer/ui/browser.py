"""The library browser."""

from typing import TYPE_CHECKING, Any, ClassVar

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, PointerProperty, StringProperty
from bpy.types import Context, PropertyGroup, UILayout

from .. import operations
from ..core.common.errors import counted
from ..scene.blender.preferences import own_preferences
from .base import AddonOperator, chosen_path
from .installers import PACKS_PAGE, InstallPack
from .library_index import library_index, name_lines, scan_between_redraws
from .panel import Tab, letters_across, paragraph
from .preferences import AddFolder

if TYPE_CHECKING:
    from ..core.library.catalogue import Entry

_KINDS = {
    "CLOTHES": ("Clothes", "MOD_CLOTH"),
    "HAIR": ("Hair", "STRANDS"),
    "EYES": ("Eyes", "HIDE_OFF"),
    "EYEBROWS": ("Eyebrows", "IPO_EASE_OUT"),
    "EYELASHES": ("Eyelashes", "HIDE_ON"),
    "TEETH": ("Teeth", "GRIP"),
    "TONGUE": ("Tongues", "META_CAPSULE"),
    "PROXYMESHES": ("Topologies", "MESH_DATA"),
    "RIGS": ("Rigs", "ARMATURE_DATA"),
    "SKINS": ("Skins", "MATERIAL"),
    "POSES": ("Poses", "POSE_HLT"),
    "EXPRESSIONS": ("Expressions", "MONKEY"),
}
_CELL_LETTERS, _PICTURE_ROWS = 17, 4.2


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
    page: IntProperty(name="Page", description="Which page of the results to show", default=1, min=1)


class ScanLibrary(AddonOperator):
    """Look through the library folders again"""

    bl_idname = "mh_importer.scan_library"
    bl_label = "Scan Library"
    bl_options: ClassVar[set[str]] = set()

    def run(self, context: Context) -> None:
        library_index.scan()
        self.report({"INFO"}, f"Found {counted(len(library_index.entries or ()), 'asset')}.")


class TurnPage(AddonOperator):
    """Show another page of the library"""

    bl_idname = "mh_importer.turn_library_page"
    bl_label = "Turn Page"
    bl_options: ClassVar[set[str]] = {"INTERNAL"}
    page: IntProperty(name="Page", description="The page to show, from 1")

    def run(self, context: Context) -> None:
        context.window_manager.mh_library.page = self.page


class ApplyAsset(AddonOperator):
    """Put this on, or take it off. Hair, body parts, skins and rigs replace those that the character has"""

    bl_idname = "mh_importer.apply_asset"
    bl_label = "Apply Asset"
    bl_options: ClassVar[set[str]] = {"UNDO"}
    filepath: StringProperty(name="File Path", description="The asset's file", subtype="FILE_PATH")
    toggle: BoolProperty(name="Toggle", description="Take it off if it is worn", options={"SKIP_SAVE"})

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        entry = next((entry for entry in library_index.entries or () if str(entry.path) == properties.filepath), None)
        details = [entry.name, ", ".join(entry.tags), str(entry.path)] if entry else []
        return "\n".join(filter(None, [cls.__doc__, *details]))

    def run(self, context: Context) -> None:
        operations.files.apply_from_library(
            chosen_path(self.filepath), operations.libraries.user_library(), self.toggle
        )


class LibraryPanel(Tab):
    bl_idname = "MH_IMPORTER_PT_library"
    bl_label = "Library"
    bl_order = 2

    def draw_contents(self, context: Context, layout: UILayout) -> None:
        view = context.window_manager.mh_library
        if library_index.entries is None:
            library_index.scan_soon()
            layout.label(text="Looking through the library...", icon="TIME")
            return
        row = layout.row(align=True)
        row.prop(view, "kind", text="")
        row.operator(ScanLibrary.bl_idname, text="", icon="FILE_REFRESH")
        layout.prop(view, "search", text="", icon="VIEWZOOM")
        pages = library_index.pages(view.kind, view.search)
        _draw_pager(layout, page := min(view.page, len(pages)), len(pages))
        worn = operations.overview.worn_identities(operations.overview.shown_character())
        columns = max(letters_across(context) // _CELL_LETTERS, 2)
        grid = layout.grid_flow(row_major=True, columns=columns, even_columns=True)
        for entry in pages[page - 1]:
            _draw_entry(grid.column(), entry, entry.identity in worn, letters_across(context) // columns - 1)
        if not pages[0]:
            paragraph(context, layout, "Nothing of this kind matches." if view.search else "Nothing of this kind yet.")
        row = layout.row(align=True)
        row.operator(InstallPack.bl_idname, icon="PACKAGE")
        row.operator("wm.url_open", text="Get Packs", icon="URL").url = PACKS_PAGE
        if own_preferences():
            layout.operator(AddFolder.bl_idname, icon="NEWFOLDER")


def _draw_pager(layout: UILayout, page: int, count: int) -> None:
    row = layout.row(align=True)
    for goal, icon in ((page - 1, "TRIA_LEFT"), (page + 1, "TRIA_RIGHT")):
        part = row.row(align=True)
        part.enabled = 1 <= goal <= count
        part.operator(TurnPage.bl_idname, text="", icon=icon).page = goal
    row.separator()
    row.label(text=f"Page {page} of {count}")


def _draw_entry(layout: UILayout, entry: "Entry", is_worn: bool, letters: int) -> None:
    """Blender has no button with a large picture, so a tall one that claims no height lies under picture and name."""
    lines = name_lines(entry.name, letters)
    under = layout.column()
    under.ui_units_y = 0.01
    button = under.column()
    button.scale_y = _PICTURE_ROWS + 0.5 + 0.75 * len(lines)
    choice = button.operator(ApplyAsset.bl_idname, text=" ", depress=is_worn)
    choice.filepath, choice.toggle = str(entry.path), True
    face = layout.column(align=True)
    face.template_icon(library_index.icon(entry) or _icon_value(_KINDS[entry.kind][1]), scale=_PICTURE_ROWS)
    for line in lines:
        row = face.row()
        row.alignment, row.scale_y = "CENTER", 0.75
        row.label(text=line, translate=False)
    layout.separator(factor=1.5)


def _icon_value(name: str) -> int:
    return UILayout.bl_rna.functions["prop"].parameters["icon"].enum_items[name].value


CLASSES = (LibraryView, ScanLibrary, TurnPage, ApplyAsset, LibraryPanel)


def register() -> None:
    bpy.types.WindowManager.mh_library = PointerProperty(type=LibraryView, description="The MakeHuman library browser")


def unregister() -> None:
    if bpy.app.timers.is_registered(scan_between_redraws):
        bpy.app.timers.unregister(scan_between_redraws)
    library_index.clear()
    del bpy.types.WindowManager.mh_library
