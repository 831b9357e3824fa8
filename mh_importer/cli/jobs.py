"""Making one output file, in an empty scene."""

import sys
import time
import traceback
from dataclasses import dataclass, field
from pathlib import Path

from .. import operations
from ..core.common.errors import MakeHumanError
from ..core.common.report import collecting

GET_DATA = "Run once with --get-data for MakeHuman's own."


@dataclass(frozen=True)
class Job:
    """Plain values, since it travels to a worker as JSON."""

    files: list[str]
    output: str
    library: list[str]
    rig: str
    face_shapes: bool
    strict: bool
    rest_pose: str = ""


@dataclass(frozen=True)
class Outcome:
    error: str = ""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    seconds: float = 0.0


def convert(job: Job) -> Outcome:
    import bpy

    start, error = time.perf_counter(), ""
    with collecting() as report:
        try:
            bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True, load_ui=False)
            library = operations.libraries.user_library(map(Path, job.library))
            operations.files.import_files(
                [Path(file) for file in job.files], library, job.rig, job.face_shapes, job.rest_pose
            )
            report.offer(GET_DATA)
            if job.strict and report.warnings:
                raise MakeHumanError("There were warnings and --strict is on, so nothing was written.")
            operations.exporting.write_output(Path(job.output))
        except MakeHumanError as failure:
            error = str(failure)
        except Exception as failure:
            traceback.print_exc()
            error = f"A fault in mh_importer: {failure!r}"
    notes = [] if error else [*report.notes, f"Wrote {job.output}"]
    return Outcome(error, report.warnings, notes, round(time.perf_counter() - start, 3))


def print_outcome(outcome: Outcome) -> None:
    for message in outcome.notes:
        print(message)
    for message in outcome.warnings:
        print(f"warning: {message}", file=sys.stderr)
    if outcome.error:
        print(f"error: {outcome.error}", file=sys.stderr)
