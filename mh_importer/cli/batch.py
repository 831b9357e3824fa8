"""Which outputs a command makes, and the report on them."""

import json
import os
import zlib
from collections import Counter
from contextlib import nullcontext, suppress
from pathlib import Path

from ..core.common.errors import FileError, MakeHumanError
from ..core.common.file_kinds import SUFFIXES, bare_name, is_character
from ..core.common.files import files_below
from ..core.common.names import file_name
from ..core.common.output import require_writable, write_text
from . import stopping
from .arguments import Options
from .console import clear_progress, say, silence
from .jobs import Job, Outcome, convert, print_outcome
from .workers import run_in_workers

REPORT_VERSION = 1
_STATUSES = ("ok", "failed", "skipped", "unfinished")


def run_jobs(options: Options, in_blender: bool) -> int:
    jobs, outcomes = _plan(options), dict[str, Outcome]()
    report = options.report or (options.output / "report.json" if options.is_batch else None)
    for path in filter(None, [Path(jobs[0].output), report]):
        require_writable(path)
    skipped = {job.output for job in jobs if options.skip_existing and os.path.exists(job.output)}
    due = [job for job in jobs if job.output not in skipped]
    try:
        if options.is_batch:
            run_in_workers(due, options, in_blender, outcomes)
        elif due:
            with nullcontext() if options.verbose else silence():
                outcome = convert(due[0])
            if not (stopping.received and outcome.error):
                print_outcome(outcomes.setdefault(due[0].output, outcome))
        else:
            say(f"Skipped {options.output}, which exists.")
    finally:
        if report:
            _write_report(report, [_entry(job, outcomes.get(job.output), job.output in skipped) for job in jobs])
    return int(any(outcome.error for outcome in outcomes.values()))


def _plan(options: Options) -> list[Job]:
    seeds = range(options.seed, options.seed + options.random)
    if not options.is_batch:
        return [options.job(options.files, options.output, next(iter(seeds), None))]
    if seeds:
        return [
            options.job(options.files, options.output / f"human-{seed:06}.{options.format}", seed) for seed in seeds
        ]
    files = [file for path in options.files for file in (_characters_in(path) if path.is_dir() else [path])]
    characters = list(dict.fromkeys(file for file in files if is_character(file.name)))
    if not characters:
        raise MakeHumanError("There is no .mhm file to convert there.")
    extras = [file for file in files if not is_character(file.name)]
    uses = Counter(file_name(bare_name(file.name)).lower() for file in characters)

    def output(file: Path) -> Path:
        # Named after the file and never after what it says. Namesakes get a mark that a rerun repeats.
        name = file_name(bare_name(file.name))
        mark = f"-{zlib.crc32(os.fsencode(file)):08x}" if uses[name.lower()] > 1 else ""
        return options.output / f"{name}{mark}.{options.format}"

    if replaced := [file for file in characters if output(file) == file]:
        raise FileError(replaced[0], "its output would replace it. Choose another folder as OUT.")
    return [options.job([file, *extras], output(file)) for file in characters]


def _characters_in(folder: Path) -> list[Path]:
    return [file for file in files_below(folder, SUFFIXES["character"]) if is_character(file.name)]


def _entry(job: Job, outcome: Outcome | None, is_skipped: bool) -> dict[str, object]:
    status = "skipped" if is_skipped else "unfinished" if outcome is None else "failed" if outcome.error else "ok"
    outcome = outcome or Outcome()
    details = {"error": outcome.error or None, "warnings": outcome.warnings, "seconds": outcome.seconds}
    if job.seed is None:
        return {"input": job.files[0], "output": job.output, "status": status, **details}
    return {
        "input": None,
        "output": job.output,
        "status": status,
        **details,
        "seed": job.seed,
        "values": outcome.values,
    }


def _write_report(path: Path, entries: list[dict[str, object]]) -> None:
    _keep_earlier_values(path, entries)
    totals = {status: sum(entry["status"] == status for entry in entries) for status in _STATUSES}
    write_text(path, json.dumps({"version": REPORT_VERSION, **totals, "characters": entries}, indent=2) + "\n")
    clear_progress()
    left = f", {totals['unfinished']} unfinished" if totals["unfinished"] else ""
    say(f"{totals['ok']} written, {totals['failed']} failed, {totals['skipped']} skipped{left}. Report: {path}")


def _keep_earlier_values(path: Path, entries: list[dict[str, object]]) -> None:
    """A batch that is resumed must not lose the labels of the people whom it skips."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        earlier = {Path(each["output"]).name: each["values"] for each in json.loads(path.read_bytes())["characters"]}
        for entry in (each for each in entries if each["status"] == "skipped" and "seed" in each):
            entry["values"] = earlier.get(Path(str(entry["output"])).name)
