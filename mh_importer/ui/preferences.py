"""The add-on's preferences: more library folders, and the disk cache."""

from typing import ClassVar

from bpy.props import BoolProperty, CollectionProperty, IntProperty, StringProperty
from bpy.types import AddonPreferences, Context, Event, PropertyGroup

from ..core.common.errors import MakeHumanError
from ..scene.blender.preferences import ADD_ON, addon_preferences
from .base import AddonOperator
from .library_index import library_index

FORMAT_VERSION = 1


def _on_change(_owner: object, context: Context) -> None:
    addon_preferences().format_version = FORMAT_VERSION
    context.preferences.is_dirty = True
    library_index.clear()


class LibraryFolder(PropertyGroup):
    path: StringProperty(
        name="Folder", description="A folder laid out like MakeHuman's data", subtype="DIR_PATH", update=_on_change
    )


class FolderOperator(AddonOperator):
    bl_options: ClassVar[set[str]] = {"INTERNAL"}

    @classmethod
    def obstacle(cls, context: Context) -> str:
        if not addon_preferences():
            return "Install the add-on as an extension to have preferences"
        return ""


class AddFolder(FolderOperator):
    """Add a folder that is laid out like MakeHuman's data, with subfolders such as clothes and hair"""

    bl_idname = "mh_importer.add_library_folder"
    bl_label = "Add Library Folder"
    directory: StringProperty(name="Folder", description="The folder to add", subtype="DIR_PATH")

    def invoke(self, context: Context, event: Event) -> set[str]:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def run(self, context: Context) -> None:
        folder = addon_preferences().folders.add()
        folder.path = self.directory


class RemoveFolder(FolderOperator):
    """Stop looking in this folder. Its files stay"""

    bl_idname = "mh_importer.remove_library_folder"
    bl_label = "Remove Library Folder"
    index: IntProperty(name="Index", description="The folder's place in the list", min=0)

    def run(self, context: Context) -> None:
        folders = addon_preferences().folders
        if self.index >= len(folders):
            raise MakeHumanError(f"The preferences have no library folder with the index {self.index}.")
        folders.remove(self.index)
        _on_change(self, context)


class Preferences(AddonPreferences):
    bl_idname = ADD_ON
    format_version: IntProperty(
        description="The layout of these preferences", default=FORMAT_VERSION, options={"HIDDEN"}
    )
    folders: CollectionProperty(name="Library Folders", description="Where to look for assets", type=LibraryFolder)
    use_cache: BoolProperty(
        name="Cache Parsed Files",
        description="Keep large files in a form that loads faster, up to 256 MB. Changed files are noticed",
        default=True,
        update=_on_change,
    )

    def draw(self, context: Context) -> None:
        layout = self.layout
        layout.label(text="Library folders, besides MakeHuman's and MPFB's usual ones:")
        for index, folder in enumerate(self.folders):
            row = layout.row(align=True)
            row.prop(folder, "path", text="")
            row.operator(RemoveFolder.bl_idname, text="", icon="X").index = index
        layout.operator(AddFolder.bl_idname, icon="NEWFOLDER")
        layout.prop(self, "use_cache")


CLASSES = (LibraryFolder, AddFolder, RemoveFolder, Preferences)
