"""Making one output file."""

import sys
import time
import traceback
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from .. import operations
from ..core.characters.changes import BodyChanges, warn_of_fixed_looks
from ..core.common.errors import MakeHumanError
from ..core.common.export_settings import ExportSettings
from ..core.common.file_kinds import BAKED_SIZE
from ..core.common.output import drafted
from ..core.common.report import collecting
from ..core.common.traits import Ranges
from .console import complain, say

if TYPE_CHECKING:
    from ..core.library.search import Library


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
    up: str = "AUTO"
    arkit: bool = False
    max_weights: int = 0
    texture_size: int = BAKED_SIZE
    engine: str = ""
    budget: str = ""
    vary_colors: bool = False
    seed: int | None = None  # of a random person
    ranges: Ranges = field(default_factory=dict)
    population: str = ""
    modifiers: dict[str, float] = field(default_factory=dict)
    measurements: dict[str, float] = field(default_factory=dict)

    @property
    def changes(self) -> BodyChanges:
        return BodyChanges(self.modifiers, self.measurements)

    @property
    def export_settings(self) -> ExportSettings:
        return ExportSettings(self.max_weights, self.texture_size, self.engine, self.budget)

    @property
    def name(self) -> str:
        if self.seed is not None:
            return f"seed {self.seed}"
        return Path(self.files[0]).name


@dataclass(frozen=True)
class Labels:
    """What the report tells of a character."""

    measurements: dict[str, float] | None = None
    values: dict[str, object] | None = None  # of a random person


@dataclass(frozen=True)
class Outcome:
    error: str = ""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    seconds: float = 0.0
    values: dict[str, object] | None = None  # of a random person
    trace: str = ""  # of a fault in the add-on
    measurements: dict[str, float] | None = None
    counts: dict[str, int] = field(default_factory=dict)  # of an export with a budget


def has_blender() -> bool:
    return bool(sys.modules.get("bpy") or find_spec("bpy"))


def convert(job: Job) -> Outcome:
    """Do a job in this process. A failure is told in the outcome, and is not raised."""
    start = time.perf_counter()
    error = ""
    trace = ""
    labels = Labels()
    with collecting() as report:
        try:
            labels = _make_output(job, report.warnings)
        except MakeHumanError as failure:
            error = str(failure)
        except Exception as failure:
            error = f"A fault in mh_importer: {failure!r}"
            trace = traceback.format_exc()
    notes = [] if error else [*report.notes, f"Wrote {job.output}"]
    seconds = round(time.perf_counter() - start, 3)
    return Outcome(error, report.warnings, notes, seconds, labels.values, trace, labels.measurements, report.counts)


def _make_output(job: Job, warnings: list[str]) -> Labels:
    output = Path(job.output)
    mhm_text = None
    if output.suffix.lower() == ".mhm":
        from .without_scene import describe  # which loads numpy

        mhm_text, labels = describe(job)
    else:
        labels = _build_in_scene(job)

    with drafted(output) as draft:
        if mhm_text:
            draft.write_text(mhm_text, "utf-8")
        else:
            operations.exports.write_output(draft, job.export_settings, _library_of(job))
        if job.strict and warnings:
            raise MakeHumanError("There were warnings and --strict is on, so nothing was written.")
    return labels


def _library_of(job: Job) -> "Library":
    return operations.libraries.user_library([Path(folder) for folder in job.library])


def _build_in_scene(job: Job) -> Labels:
    """Build the character in an empty scene."""
    import bpy

    from ..core.formats.detect import file_kind

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True, load_ui=False)
    library = _library_of(job)
    paths = [Path(file) for file in job.files]
    values = None
    if job.seed is None:
        operations.files.import_files(
            paths, library, job.rig, job.face_shapes, job.rest_pose, job.arkit, changes=job.changes, up=job.up
        )
    else:
        (values,) = operations.crowds.add_human(
            library,
            job.rig or "default",
            job.seed,
            1,
            job.ranges,
            vary_colors=job.vary_colors,
            population=job.population,
        )
        if job.rig:  # which the person has already, and which counts before any other skeleton
            paths = [path for path in paths if file_kind(path) != "skeleton"]
        # The files' hair and body parts replace the random ones.
        operations.files.import_files(
            paths, library, "", job.face_shapes, job.rest_pose, job.arkit, replace=True, changes=job.changes, up=job.up
        )
        values = values | operations.labels.outfit_labels()
        if job.changes:
            warn_of_fixed_looks(job.changes)
            values |= operations.labels.body_labels()
    return Labels(operations.labels.body_measurements(), values)


def print_outcome(outcome: Outcome) -> None:
    for message in outcome.notes:
        say(message)
    for message in outcome.warnings:
        complain("warning", message)
    for line in outcome.trace.splitlines():
        say(line, to_stderr=True)
    if outcome.error:
        complain("error", outcome.error)
