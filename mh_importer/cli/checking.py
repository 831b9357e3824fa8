"""`--check`."""

from collections.abc import Sequence
from pathlib import Path

from ..core.characters.check import check_file
from ..core.common.errors import MakeHumanError
from ..core.common.file_kinds import ALL_SUFFIXES
from ..core.common.files import files_below
from ..core.common.report import collecting
from ..core.library.search import open_library
from .console import say


def check_files(paths: Sequence[Path], folders: Sequence[Path], strict: bool) -> int:
    library, failed = open_library(folders), False
    # A data folder's other .json files are neither rigs nor weights.
    suffixes = [suffix for suffix in ALL_SUFFIXES if suffix != ".json"]
    files = [file for path in paths for file in (files_below(path, suffixes) if path.is_dir() else [path])]
    if not files:
        raise MakeHumanError("There is no MakeHuman file to check there.")
    for path in files:
        errors = []
        with collecting() as report:
            try:
                check_file(path, library)
            except MakeHumanError as error:
                errors.append(f"  error: {error}")
        findings = [*errors, *(f"  warning: {warning}" for warning in report.warnings)]
        for line in (f"{path}:{'' if findings else ' ok'}", *findings):
            say(line)
        failed |= bool(findings if strict else errors)
    return int(failed)
