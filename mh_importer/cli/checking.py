"""`--check`."""

from collections.abc import Sequence
from pathlib import Path

from ..core.characters.check import check_file
from ..core.common.errors import MakeHumanError
from ..core.common.file_kinds import OWN_SUFFIXES
from ..core.common.files import files_below
from ..core.common.report import collecting
from ..core.library.search import Library, open_library
from .console import say


def check_files(paths: Sequence[Path], folders: Sequence[Path], strict: bool) -> int:
    """Say what is wrong with each file, and give the exit status."""
    library = open_library(folders)
    files = _files_to_check(paths)
    if not files:
        raise MakeHumanError("There is no MakeHuman file to check there.")
    status = 0
    for path in files:
        errors, warnings = _findings(path, library)
        _print_findings(path, errors, warnings)
        if errors or (strict and warnings):
            status = 1
    return status


def _files_to_check(paths: Sequence[Path]) -> list[Path]:
    # A data folder's other .json files are neither rigs nor weights.
    suffixes = [suffix for suffix in OWN_SUFFIXES if suffix != ".json"]
    files = []
    for path in paths:
        if path.is_dir():
            files += files_below(path, suffixes)
        else:
            files.append(path)
    return files


def _findings(path: Path, library: Library) -> tuple[list[str], list[str]]:
    """The file's errors and its warnings."""
    errors = []
    with collecting() as report:
        try:
            check_file(path, library)
        except MakeHumanError as error:
            errors.append(str(error))
    return errors, report.warnings


def _print_findings(path: Path, errors: list[str], warnings: list[str]) -> None:
    if not errors and not warnings:
        say(f"{path}: ok")
        return
    say(f"{path}:")
    for error in errors:
        say(f"  error: {error}")
    for warning in warnings:
        say(f"  warning: {warning}")
