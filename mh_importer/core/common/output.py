"""Writing files so that none is ever seen half done."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import FileError


@contextmanager
def draft_folder(parent: Path) -> Iterator[Path]:
    """Gives a hidden folder, which is removed afterwards.

    It is not made by `tempfile`: its folders are private, and on Windows a file stays so when it is moved out.
    """
    folder = parent / f".mh_importer-{os.getpid()}-{os.urandom(4).hex()}"
    try:
        folder.mkdir()
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """Gives a path of the same name in a hidden folder, whose contents move beside `path` on success."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft_folder(path.parent) as folder:
            draft = folder / path.name
            yield draft
            # The main file goes last: once it exists, so do its textures.
            for companion in sorted(draft.parent.iterdir()):
                if companion.is_dir():
                    shutil.copytree(companion, path.parent / companion.name, dirs_exist_ok=True)
                elif companion != draft:
                    companion.replace(path.parent / companion.name)
            draft.replace(path)
    except OSError as error:
        raise _unwritable(path, error) from None


def write_text(path: Path, text: str) -> None:
    with drafted(path) as draft:
        draft.write_text(text, "utf-8")


def require_writable(path: Path) -> None:
    """Raise if the file could not be written, without making its folder yet."""
    try:
        nearest_existing = next(folder for folder in path.parents if os.path.lexists(folder))
        with draft_folder(nearest_existing):
            pass
    except OSError as error:
        raise _unwritable(path, error) from None


def remove_drafts(parent: Path, process: int) -> None:
    """Remove the draft folders that a process left when it was killed."""
    for folder in parent.glob(f".mh_importer-{process}-*"):
        shutil.rmtree(folder, ignore_errors=True)


def _unwritable(path: Path, error: OSError) -> FileError:
    return FileError(path, f"it cannot be written in {path.parent} ({error.strerror or error}).")
