"""Putting files into a library folder, all or none."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ..common.errors import MakeHumanError
from ..common.output import draft_folder


@contextmanager
def installing(library: Path) -> Iterator[Path]:
    """Gives a hidden folder, whose files move to the same places in the library on success."""
    missing_folders = [folder for folder in (library, *library.parents) if not folder.exists()]
    try:
        with ExitStack() as undo:
            for folder in reversed(missing_folders):
                folder.mkdir()
                undo.callback(folder.rmdir)
            with draft_folder(library) as draft:
                yield draft / "new"
                _move_all(draft / "new", library, draft / "old")
            undo.pop_all()
    except OSError as error:
        reason = error.strerror or error
        raise MakeHumanError(f"Nothing was installed, since {library} cannot be written ({reason}).") from None


def _move_all(new_files: Path, library: Path, backups: Path) -> None:
    """Move the new files into the library. A failure takes them out again, and puts back what they replaced."""
    backups.mkdir()
    with ExitStack() as undo:
        for index, source in enumerate(sorted(new_files.rglob("*"))):
            destination = library / source.relative_to(new_files)
            if source.is_dir() and not destination.is_dir():
                destination.mkdir()
                undo.callback(destination.rmdir)
            elif source.is_file():
                if destination.is_file():
                    backup = backups / str(index)
                    destination.replace(backup)
                    undo.callback(backup.replace, destination)
                source.replace(destination)
                undo.callback(destination.unlink)
        undo.pop_all()
