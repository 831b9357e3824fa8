"""The command line. Only the process that converts imports bpy."""

import os
import sys
from typing import NoReturn

from ..core.common.errors import MakeHumanError
from . import stopping
from .arguments import parse
from .batch import run_jobs
from .checking import check_files
from .console import complain
from .fetching import get_data
from .jobs import has_blender
from .options import Options
from .workers import serve

_SIGNAL_STATUS = 128  # shells add a signal's number to this
_BROKEN_PIPE_STATUS = 141  # as for SIGPIPE, which Windows lacks


def run(arguments: list[str], in_blender: bool = False) -> int:
    """Carry out a command and give its exit status.

    That is 0 for success, 1 if a file failed, 2 for a wrong command, or 128 plus the number of a signal.
    """
    program = "blender -b --command mh_import" if in_blender else "mh-import"
    try:
        options = parse(arguments, program)
    except SystemExit as stop:
        return int(stop.code or 0)
    if options.worker:
        return serve()
    status = 1
    with stopping.stoppable():
        try:
            status = _carry_out(options, in_blender)
        except MakeHumanError as error:
            complain("error", str(error))
    if stopping.received:
        return _SIGNAL_STATUS + stopping.received[0]
    return status


def _carry_out(options: Options, in_blender: bool) -> int:
    if options.get_data:
        get_data(in_blender)
    if not options.has_input:
        return 0
    if options.check:
        return check_files(options.files, options.library, options.strict)
    if options.output_format != "mhm" and not has_blender():
        raise MakeHumanError(
            "Only a .mhm can be written without Blender's module, which is missing. "
            'In a clone of the project, run: pip install ".[bpy]"'
        )
    return run_jobs(options, in_blender)


def main() -> NoReturn:
    try:
        status = run(sys.argv[1:])
        sys.stdout.flush()
        sys.stderr.flush()
    except BrokenPipeError:  # as when `head` has seen enough
        status = _BROKEN_PIPE_STATUS
    os._exit(status)  # Blender's module can hang while it shuts down
