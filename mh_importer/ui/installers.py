"""The operators that add to the user's library."""

from typing import Any, ClassVar

from bpy.props import StringProperty
from bpy.types import Context, Event

from .. import operations
from ..core.common.errors import MakeHumanError
from .base import AddonOperator
from .importers import Importer
from .library_index import library_index
from .status_bar import clear_progress, show_progress

_SECONDS_BETWEEN_LOOKS = 0.1  # at a download that is under way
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
    """Download MakeHuman's own face units and exact weights into your library: three files from GitHub"""

    bl_idname = "mh_importer.get_makehuman_data"
    bl_label = "Get Exact Faces"
    bl_options: ClassVar[set[str]] = {"UNDO"}

    _download: Any = None  # only after a click; a script's call waits for the files instead

    def run(self, context: Context) -> None:
        library_index.clear()
        if self._download:
            operations.downloads.finish_download(self._download)
        else:
            operations.downloads.get_makehuman_data()

    def invoke(self, context: Context, event: Event) -> set[str]:
        if _is_downloading(context):
            self.report({"INFO"}, "The download is under way.")
            return {"CANCELLED"}
        try:
            self._download = operations.downloads.begin_download()
        except MakeHumanError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        self._timer = context.window_manager.event_timer_add(_SECONDS_BETWEEN_LOOKS, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[str]:
        if event.type == "ESC" and event.value == "PRESS":
            self.cancel(context)
            self.report({"INFO"}, "The download was stopped, and nothing was installed.")
            return {"CANCELLED"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        # Faces must not change under a tool that the user is in the middle of. The newest tool comes first.
        is_user_busy = not isinstance(context.window.modal_operators[0], GetMakeHumanData)
        if is_user_busy or not self._download.files.done():
            show_progress("Downloading MakeHuman's faces", self._download.shares[-1])
            return {"PASS_THROUGH"}
        self._stop_watching(context)
        return self.execute(context)

    def cancel(self, context: Context) -> None:
        """Blender calls this too, when it opens another file or closes the window."""
        self._download.unwanted.set()
        self._stop_watching(context)

    def _stop_watching(self, context: Context) -> None:
        context.window_manager.event_timer_remove(self._timer)
        clear_progress()


def _is_downloading(context: Context) -> bool:
    windows = context.window_manager.windows
    return any(isinstance(running, GetMakeHumanData) for window in windows for running in window.modal_operators)


CLASSES = (InstallPack, GetMakeHumanData)
