"""`--get-data`."""

from .. import operations
from ..core.common.report import collecting
from ..core.library.locations import install_folder
from .console import say


def get_data(in_blender: bool) -> None:
    """Download MakeHuman's data. Blender's program must allow going online; elsewhere the flag is the permission."""
    with collecting(_say_progress) as report:
        if in_blender:
            operations.downloads.get_makehuman_data()
        else:
            from ..core.library.download import download_data  # slow to load

            download_data(install_folder())
    say(" ".join(report.notes))


def _say_progress(share: float) -> None:
    say(f"Downloading MakeHuman's data: {share:.0%}", to_stderr=True)
