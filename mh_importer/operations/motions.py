"""Playing animations from any source."""

from collections.abc import Sequence
from pathlib import Path

from ..core.formats.detect import by_kind
from ..core.library.search import Library
from ..scene.blender.modes import operation
from .face_takes import import_face_takes
from .poses import import_bvh


@operation()
def import_motion(paths: Sequence[Path], library: Library, in_place: bool = False) -> None:
    files = by_kind(paths)
    if files["motion"]:
        import_bvh(files["motion"], library, in_place=in_place)
    if files["face take"]:
        import_face_takes(files["face take"], library)
