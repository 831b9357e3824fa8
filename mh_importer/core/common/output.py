"""Writing files so that none is ever seen half done."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import FileError


@contextmanager
def staged(path: Path) -> Iterator[Path]:
    """Gives a path of the same name in a hidden folder, whose contents move beside `path` on success."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".mh_importer-", dir=path.parent) as folder:
            draft = Path(folder) / path.name
            yield draft
            # The main file goes last: once it exists, so do its textures.
            for companion in sorted(draft.parent.iterdir()):
                if companion.is_dir():
                    shutil.copytree(companion, path.parent / companion.name, dirs_exist_ok=True)
                elif companion != draft:
                    companion.replace(path.parent / companion.name)
            draft.replace(path)
    except OSError as error:
        raise FileError(path, f"it cannot be written in {path.parent} ({error.strerror or error}).") from None


def write_text(path: Path, text: str) -> None:
    with staged(path) as draft:
        draft.write_text(text, "utf-8")
