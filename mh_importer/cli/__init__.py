"""The command line. Only the process that converts imports bpy."""

import os
import sys
from importlib.util import find_spec
from typing import NoReturn

from ..core.common.errors import MakeHumanError
from .arguments import parse
from .batch import run_batch, serve
from .checking import check_files
from .fetching import get_data
from .jobs import convert, print_outcome


def run(arguments: list[str], in_blender: bool = False) -> int:
    """The exit status: 0 for success, 1 if a file failed, 2 for a wrong command."""
    try:
        options = parse(arguments, "blender -b --command mh_import" if in_blender else "mh-import")
    except SystemExit as stop:
        return int(stop.code or 0)
    try:
        if options.get_data:
            get_data(in_blender)
            if not options.files:
                return 0
        if options.check:
            return check_files(options.files, options.library, options.strict)
        if "bpy" not in sys.modules and not find_spec("bpy"):
            raise MakeHumanError('Blender\'s module is missing. In a clone of the project, run: pip install ".[bpy]"')
        if options.worker:
            return serve()
        if options.is_batch:
            return run_batch(options, in_blender)
        outcome = convert(options.job(options.files, options.output))
    except MakeHumanError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    print_outcome(outcome)
    return int(bool(outcome.error))


def main() -> NoReturn:
    try:
        status = run(sys.argv[1:])
    except KeyboardInterrupt:
        status = 130
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)  # Blender's module can hang while it shuts down
