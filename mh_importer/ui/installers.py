"""The operators that add to the user's library."""

from typing import ClassVar

from bpy.props import StringProperty
from bpy.types import Context

from .. import operations
from .base import AddonOperator
from .importers import Importer
from .library_index import library_index

PACKS_PAGE = "https://static.makehumancommunity.org/assets/assetpacks.html"


class InstallPack(Importer):
    """Unpack a zip of MakeHuman assets into your library"""

    bl_idname = "mh_importer.install_pack"
    bl_label = "Install Pack"
    bl_options: ClassVar[set[str]] = set()
    filter_glob: StringProperty(default="*.zip", options={"HIDDEN"})

    def run(self, context: Context) -> None:
        library_index.clear()
        operations.downloads.install_packs(self.paths)


class GetMakeHumanData(AddonOperator):
    """Download MakeHuman's own face units and weights into your library: three files from its GitHub repository"""

    bl_idname = "mh_importer.get_makehuman_data"
    bl_label = "Get Exact Faces"
    bl_options: ClassVar[set[str]] = {"UNDO"}

    def run(self, context: Context) -> None:
        operations.downloads.get_makehuman_data()


CLASSES = (InstallPack, GetMakeHumanData)
