"""Putting files into a library folder, all or none."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ..common.errors import MakeHumanError
from ..common.output import draft_folder


@contextmanager
def installing(library: Path) -> Iterator[Path]:
    """Gives a hidden folder, whose files move to the same places in the library on success."""
    made = [folder for folder in (library, *library.parents) if not folder.exists()]
    try:
        with ExitStack() as undo:
            for folder in reversed(made):
                folder.mkdir()
                undo.callback(folder.rmdir)
            with draft_folder(library) as draft:
                yield draft / "new"
                _move_all(draft / "new", library, draft / "old")
            undo.pop_all()
    except OSError as error:
        raise MakeHumanError(
            f"Nothing was installed, since {library} cannot be written ({error.strerror or error})."
        ) from None


def _move_all(new: Path, library: Path, old: Path) -> None:
    old.mkdir()
    with ExitStack() as undo:
        for index, source in enumerate(sorted(new.rglob("*"))):
            goal = library / source.relative_to(new)
            if source.is_dir() and not goal.is_dir():
                goal.mkdir()
                undo.callback(goal.rmdir)
            elif source.is_file():
                if goal.is_file():
                    undo.callback(goal.replace(old / str(index)).replace, goal)
                undo.callback(source.replace(goal).unlink)
        undo.pop_all()
