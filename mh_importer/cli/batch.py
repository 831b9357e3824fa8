"""Which outputs a command makes, and making them."""

import os
import zlib
from collections import Counter
from pathlib import Path

from ..core.common.errors import FileError, MakeHumanError
from ..core.common.file_kinds import SUFFIXES, bare_name, is_character
from ..core.common.files import files_below
from ..core.common.names import file_name
from ..core.common.output import require_writable
from . import stopping
from .console import say, silence
from .jobs import Job, Outcome, convert, print_outcome
from .json_report import write_report
from .options import Options
from .workers import run_in_workers


def run_jobs(options: Options, in_blender: bool) -> int:
    """Make every output, and give the exit status. The report is written even if the command is stopped."""
    jobs = _plan(options)
    _spare_animations(jobs)
    report_path = _report_path(options)
    require_writable(Path(jobs[0].output))
    if report_path:
        require_writable(report_path)

    skipped: set[str] = set()
    if options.skip_existing:
        skipped = {job.output for job in jobs if os.path.exists(job.output)}
    due = [job for job in jobs if job.output not in skipped]
    outcomes: dict[str, Outcome] = {}
    try:
        if options.is_batch:
            run_in_workers(due, options, in_blender, outcomes)
        elif due:
            _run_in_this_process(due[0], options.verbose, outcomes)
        else:
            say(f"Skipped {options.output}, which exists.")
    finally:
        if report_path:
            write_report(report_path, jobs, outcomes, skipped)
    has_failed = any(outcome.error for outcome in outcomes.values())
    return int(has_failed)


def _spare_animations(jobs: list[Job]) -> None:
    """An .fbx or a .glb can be an input as well as an output."""
    animations = [Path(file) for file in jobs[0].files if file.lower().endswith(SUFFIXES["animation"])]
    for job in jobs:
        for file in animations:
            if os.path.exists(job.output) and os.path.exists(file) and file.samefile(job.output):
                raise FileError(file, "an output would replace it. Choose another OUT.")


def _report_path(options: Options) -> Path | None:
    if options.report:
        return options.report
    if options.is_batch:
        return options.output / "report.json"
    return None


def _run_in_this_process(job: Job, is_verbose: bool, outcomes: dict[str, Outcome]) -> None:
    if is_verbose:
        outcome = convert(job)
    else:
        with silence():
            outcome = convert(job)
    if stopping.received and outcome.error:
        return  # the signal caused the error, so the job is unfinished and has not failed
    outcomes[job.output] = outcome
    print_outcome(outcome)


def _plan(options: Options) -> list[Job]:
    if not options.is_batch:
        seed = options.seed if options.random else None
        return [options.job(options.files, options.output, seed)]
    if options.random:
        return _plan_random_people(options)
    return _plan_saved_characters(options)


def _plan_random_people(options: Options) -> list[Job]:
    jobs = []
    for seed in range(options.seed, options.seed + options.random):
        output = options.output / f"human-{seed:06}.{options.output_format}"
        jobs.append(options.job(options.files, output, seed))
    return jobs


def _plan_saved_characters(options: Options) -> list[Job]:
    """One job for each character's file. All other files go on every character."""
    files = []
    for path in options.files:
        if path.is_dir():
            files += _characters_in(path)
        else:
            files.append(path)
    characters = [file for file in dict.fromkeys(files) if is_character(file.name)]  # each once
    if not characters:
        raise MakeHumanError("There is no .mhm file to convert there.")
    extras = [file for file in files if not is_character(file.name)]

    jobs = []
    for file, name in zip(characters, _output_names(characters), strict=True):
        output = options.output / f"{name}.{options.output_format}"
        if output == file:
            raise FileError(file, "its output would replace it. Choose another folder as OUT.")
        jobs.append(options.job([file, *extras], output))
    return jobs


def _output_names(files: list[Path]) -> list[str]:
    """A name for each file's output, after the file and never after what it says."""
    names = [file_name(bare_name(file.name)) for file in files]
    uses = Counter(name.lower() for name in names)
    unique_names = []
    for file, name in zip(files, names, strict=True):
        if uses[name.lower()] > 1:  # namesakes get a mark that a rerun repeats
            checksum = zlib.crc32(os.fsencode(file))
            name = f"{name}-{checksum:08x}"
        unique_names.append(name)
    return unique_names


def _characters_in(folder: Path) -> list[Path]:
    return [file for file in files_below(folder, SUFFIXES["character"]) if is_character(file.name)]
