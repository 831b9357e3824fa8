"""Making one output file, in an empty scene."""

import time
import traceback
from dataclasses import dataclass, field
from pathlib import Path

from .. import operations
from ..core.common.errors import MakeHumanError
from ..core.common.output import staged
from ..core.common.report import Report, collecting
from ..core.common.traits import Ranges
from .console import complain, say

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
    arkit: bool = False
    max_weights: int = 0
    seed: int | None = None  # of a random person
    ranges: Ranges = field(default_factory=dict)

    @property
    def name(self) -> str:
        return Path(self.files[0]).name if self.seed is None else f"seed {self.seed}"


@dataclass(frozen=True)
class Outcome:
    error: str = ""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    seconds: float = 0.0
    values: dict[str, object] | None = None  # of a random person
    trace: str = ""  # of a fault in the add-on


def convert(job: Job) -> Outcome:
    start, error, trace, values = time.perf_counter(), "", "", None
    with collecting() as report:
        try:
            values = _make(job, report)
        except MakeHumanError as failure:
            error = str(failure)
        except Exception as failure:
            error, trace = f"A fault in mh_importer: {failure!r}", traceback.format_exc()
    notes = [] if error else [*report.notes, f"Wrote {job.output}"]
    return Outcome(error, report.warnings, notes, round(time.perf_counter() - start, 3), values, trace)


def _make(job: Job, report: Report) -> dict[str, object] | None:
    import bpy

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True, load_ui=False)
    library, values = operations.libraries.user_library(map(Path, job.library)), None
    if job.seed is not None:
        (values,) = operations.saved_characters.add_human(library, job.rig or "default", job.seed, 1, job.ranges)
    paths, rig = [Path(file) for file in job.files], "" if values else job.rig
    operations.files.import_files(paths, library, rig, job.face_shapes, job.rest_pose, job.arkit, replace=bool(values))
    values = values and values | operations.overview.outfit_labels()
    report.offer(GET_DATA)
    with staged(Path(job.output)) as draft:
        operations.exports.write_output(draft, library.around(paths[0]) if paths else library, job.max_weights)
        if job.strict and report.warnings:
            raise MakeHumanError("There were warnings and --strict is on, so nothing was written.")
    return values


def print_outcome(outcome: Outcome) -> None:
    for message in outcome.notes:
        say(message)
    for message in outcome.warnings:
        complain("warning", message)
    for line in outcome.trace.splitlines():
        say(line, to_stderr=True)
    if outcome.error:
        complain("error", outcome.error)
