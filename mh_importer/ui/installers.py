"""The operators that add to the user's library."""

from typing import ClassVar

from bpy.props import StringProperty
from bpy.types import Context

from .. import operations
from .base import Action
from .importers import Importer
from .shelf import shelf

PACKS_PAGE = "https://static.makehumancommunity.org/assets/assetpacks.html"


class InstallPack(Importer):
    """Unpack a zip of MakeHuman assets into your library"""

    bl_idname = "mh_importer.install_pack"
    bl_label = "Install Pack"
    bl_options: ClassVar[set[str]] = set()
    filter_glob: StringProperty(default="*.zip", options={"HIDDEN"})

    def run(self, context: Context) -> None:
        shelf.clear()
        operations.installing.install_packs(self.paths)


class GetMakeHumanData(Action):
    """Download MakeHuman's own face units and weights into your library: three files from its GitHub repository"""

    bl_idname = "mh_importer.get_makehuman_data"
    bl_label = "Get Exact Faces"
    bl_options: ClassVar[set[str]] = {"UNDO"}

    def run(self, context: Context) -> None:
        operations.installing.get_makehuman_data()


CLASSES = (InstallPack, GetMakeHumanData)
