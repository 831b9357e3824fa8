"""The library browser."""

from typing import TYPE_CHECKING, Any, ClassVar

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, PointerProperty, StringProperty
from bpy.types import Context, Event, PropertyGroup, UILayout

from .. import operations
from ..core.common.errors import counted
from ..scene.blender.preferences import addon_preferences
from .base import AddonOperator, chosen_path
from .installers import PACKS_PAGE, InstallPack
from .library_index import library_index, name_lines, scan_between_redraws
from .panel import Tab, letters_across, paragraph
from .preferences import AddFolder

if TYPE_CHECKING:
    from ..core.library.catalogue import Entry

# Each kind's label and icon.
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
_CELL_WIDTH = 17  # letters
_MIN_COLUMNS = 2
_PICTURE_HEIGHT = 4.2  # rows of the interface
_NAME_LINE_HEIGHT = 0.75  # rows
_BUTTON_PADDING = 0.5  # rows
_NO_HEIGHT = 0.01  # rows; zero would mean the height of the contents


def _kind_items() -> list[tuple[str, str, str, str, int]]:
    items = []
    for number, (kind, (label, icon)) in enumerate(_KINDS.items()):
        items.append((kind, label, f"Show {label.lower()}", icon, number))
    return items


def _show_first_page(view: Any, context: Context) -> None:
    view.page = 1


class LibraryView(PropertyGroup):
    kind: EnumProperty(
        name="Kind",
        description="Which kind of asset to show",
        items=_kind_items(),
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
        count = len(library_index.entries or ())
        self.report({"INFO"}, f"Found {counted(count, 'asset')}.")


class TurnPage(AddonOperator):
    """Show another page of the library"""

    bl_idname = "mh_importer.turn_library_page"
    bl_label = "Turn Page"
    bl_options: ClassVar[set[str]] = {"INTERNAL"}
    page: IntProperty(name="Page", description="The page to show, from 1")

    def run(self, context: Context) -> None:
        context.window_manager.mh_library.page = self.page


class ApplyAsset(AddonOperator):
    """Put this on, or take it off. It replaces the like that the character has. Shift: keep the other clothes on"""

    bl_idname = "mh_importer.apply_asset"
    bl_label = "Apply Asset"
    bl_options: ClassVar[set[str]] = {"UNDO"}
    filepath: StringProperty(name="File Path", description="The asset's file", subtype="FILE_PATH")
    toggle: BoolProperty(name="Toggle", description="Take it off if it is worn", options={"SKIP_SAVE"})

    replace: BoolProperty(
        name="Replace Clothes", description="Take off the clothes that cover the same skin", options={"SKIP_SAVE"}
    )

    def invoke(self, context: Context, event: Event) -> set[str]:
        if not self.properties.is_property_set("replace"):
            self.replace = not event.shift
        return self.execute(context)

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        lines = [cls.__doc__]
        if entry := library_index.entry_at(properties.filepath):
            lines += [entry.name, ", ".join(entry.tags), str(entry.path)]
        return "\n".join(line for line in lines if line)

    def run(self, context: Context) -> None:
        path = chosen_path(self.filepath)
        library = operations.libraries.user_library()
        operations.files.apply_from_library(path, library, self.toggle, self.replace)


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
        page = min(view.page, len(pages))
        entries = pages[page - 1]
        _draw_pager(layout, page, len(pages))
        _draw_grid(context, layout, entries)
        if not entries:
            message = "Nothing of this kind matches." if view.search else "Nothing of this kind yet."
            paragraph(context, layout, message)

        row = layout.row(align=True)
        row.operator(InstallPack.bl_idname, icon="PACKAGE")
        row.operator("wm.url_open", text="Get Packs", icon="URL").url = PACKS_PAGE
        if addon_preferences():
            layout.operator(AddFolder.bl_idname, icon="NEWFOLDER")


def _draw_pager(layout: UILayout, page: int, page_count: int) -> None:
    row = layout.row(align=True)
    for other_page, icon in ((page - 1, "TRIA_LEFT"), (page + 1, "TRIA_RIGHT")):
        button = row.row(align=True)
        button.enabled = 1 <= other_page <= page_count
        button.operator(TurnPage.bl_idname, text="", icon=icon).page = other_page
    row.separator()
    row.label(text=f"Page {page} of {page_count}")


def _draw_grid(context: Context, layout: UILayout, entries: list["Entry"]) -> None:
    worn = operations.overview.worn_identities(operations.overview.shown_character())
    panel_letters = letters_across(context)
    columns = max(panel_letters // _CELL_WIDTH, _MIN_COLUMNS)
    name_letters = panel_letters // columns - 1
    grid = layout.grid_flow(row_major=True, columns=columns, even_columns=True)
    for entry in entries:
        _draw_entry(grid.column(), entry, entry.identity in worn, name_letters)


def _draw_entry(layout: UILayout, entry: "Entry", is_worn: bool, letters: int) -> None:
    lines = name_lines(entry.name, letters)

    # Blender has no button with a large picture, so a tall one that claims no height lies under picture and name.
    background = layout.column()
    background.ui_units_y = _NO_HEIGHT
    button = background.column()
    button.scale_y = _PICTURE_HEIGHT + _BUTTON_PADDING + _NAME_LINE_HEIGHT * len(lines)
    properties = button.operator(ApplyAsset.bl_idname, text=" ", depress=is_worn)
    properties.filepath = str(entry.path)
    properties.toggle = True

    foreground = layout.column(align=True)
    foreground.template_icon(_icon_value(entry), scale=_PICTURE_HEIGHT)
    for line in lines:
        row = foreground.row()
        row.alignment = "CENTER"
        row.scale_y = _NAME_LINE_HEIGHT
        row.label(text=line, translate=False)
    layout.separator(factor=1.5)


def _icon_value(entry: "Entry") -> int:
    """The id of the entry's thumbnail, or else of its kind's icon."""
    if thumbnail_id := library_index.icon(entry):
        return thumbnail_id
    _label, icon_name = _KINDS[entry.kind]
    blender_icons = UILayout.bl_rna.functions["prop"].parameters["icon"].enum_items
    return blender_icons[icon_name].value


CLASSES = (LibraryView, ScanLibrary, TurnPage, ApplyAsset, LibraryPanel)


def register() -> None:
    bpy.types.WindowManager.mh_library = PointerProperty(type=LibraryView, description="The MakeHuman library browser")


def unregister() -> None:
    if bpy.app.timers.is_registered(scan_between_redraws):
        bpy.app.timers.unregister(scan_between_redraws)
    library_index.clear()
    del bpy.types.WindowManager.mh_library
