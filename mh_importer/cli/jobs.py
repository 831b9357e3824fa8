"""Making one output file, in an empty scene."""

import time
import traceback
from dataclasses import dataclass, field
from pathlib import Path

from .. import operations
from ..core.common.errors import MakeHumanError
from ..core.common.file_kinds import BAKED_SIZE
from ..core.common.output import drafted
from ..core.common.report import Report, collecting
from ..core.common.traits import Ranges
from .console import complain, say


@dataclass(frozen=True)
class Job:
    """What makes one output. It holds plain values, since it travels to a worker as JSON."""

    files: list[str]
    output: str
    library: list[str]
    rig: str
    face_shapes: bool
    strict: bool
    rest_pose: str = ""
    arkit: bool = False
    max_weights: int = 0
    texture_size: int = BAKED_SIZE
    vary_colors: bool = False
    seed: int | None = None  # of a random person
    ranges: Ranges = field(default_factory=dict)

    @property
    def name(self) -> str:
        if self.seed is not None:
            return f"seed {self.seed}"
        return Path(self.files[0]).name


@dataclass(frozen=True)
class Outcome:
    error: str = ""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    seconds: float = 0.0
    values: dict[str, object] | None = None  # of a random person
    trace: str = ""  # of a fault in the add-on


def convert(job: Job) -> Outcome:
    """Do a job in this process. A failure is told in the outcome, and is not raised."""
    start = time.perf_counter()
    error = ""
    trace = ""
    labels = None
    with collecting() as report:
        try:
            labels = _make_output(job, report)
        except MakeHumanError as failure:
            error = str(failure)
        except Exception as failure:
            error = f"A fault in mh_importer: {failure!r}"
            trace = traceback.format_exc()
    notes = [] if error else [*report.notes, f"Wrote {job.output}"]
    seconds = round(time.perf_counter() - start, 3)
    return Outcome(error, report.warnings, notes, seconds, labels, trace)


def _make_output(job: Job, report: Report) -> dict[str, object] | None:
    """Build the character in an empty scene and write it. Gives its labels, if it is a random person."""
    import bpy

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True, load_ui=False)
    library = operations.libraries.user_library([Path(folder) for folder in job.library])
    paths = [Path(file) for file in job.files]
    labels = None
    if job.seed is None:
        operations.files.import_files(paths, library, job.rig, job.face_shapes, job.rest_pose, job.arkit)
    else:
        (labels,) = operations.saved_characters.add_human(
            library, job.rig or "default", job.seed, 1, job.ranges, vary_colors=job.vary_colors
        )
        # The person has the rig already, and the files' hair and body parts replace the random ones.
        operations.files.import_files(
            paths, library, face_shapes=job.face_shapes, rest_pose=job.rest_pose, arkit=job.arkit, replace=True
        )
        labels = labels | operations.overview.outfit_labels()

    with drafted(Path(job.output)) as draft:
        nearby_library = library.around(paths[0]) if paths else library
        operations.exports.write_output(draft, nearby_library, job.max_weights, job.texture_size)
        if job.strict and report.warnings:
            raise MakeHumanError("There were warnings and --strict is on, so nothing was written.")
    return labels


def print_outcome(outcome: Outcome) -> None:
    for message in outcome.notes:
        say(message)
    for message in outcome.warnings:
        complain("warning", message)
    for line in outcome.trace.splitlines():
        say(line, to_stderr=True)
    if outcome.error:
        complain("error", outcome.error)
