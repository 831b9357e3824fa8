"""Many characters to a folder. Each job slot has a Blender process of its own, so a crash costs one file."""

import json
import os
import subprocess
import sys
import zlib
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from queue import SimpleQueue

from ..core.common.errors import MakeHumanError
from ..core.common.file_kinds import SUFFIXES, bare_name, is_character
from ..core.common.files import files_below
from ..core.common.names import file_name
from ..core.common.output import write_text
from .arguments import Options
from .jobs import Job, Outcome, convert, print_outcome

REPORT_VERSION = 1
_ANSWER = "mh_importer outcome: "  # Blender prints on the same stream
_BAR_WIDTH = 30


class _Worker:
    def __init__(self, in_blender: bool) -> None:
        self.in_blender = in_blender
        self.process: subprocess.Popen[str] | None = None

    def run(self, job: Job) -> Outcome:
        process = self.process = self.process or self._start()
        assert process.stdin and process.stdout
        last_words = ""
        with suppress(OSError):
            print(json.dumps(asdict(job)), file=process.stdin, flush=True)
            for line in process.stdout:
                if _ANSWER in line:
                    return Outcome(**json.loads(line.partition(_ANSWER)[2]))
                last_words = line.strip() or last_words
        self.stop()
        return Outcome(f"{Path(job.files[0]).name}: Blender stopped with status {process.returncode}. {last_words}")

    def stop(self) -> None:
        process, self.process = self.process, None
        if process:
            with suppress(OSError), process:
                process.terminate()

    def _start(self) -> "subprocess.Popen[str]":
        environment = dict(os.environ)
        if self.in_blender:
            command = [sys.modules["bpy"].app.binary_path, "-b", "--command", "mh_import"]
        else:
            command = [sys.executable, "-m", "mh_importer"]
            folders = [str(Path(__file__).parents[2]), environment.get("PYTHONPATH")]
            environment["PYTHONPATH"] = os.pathsep.join(filter(None, folders))
        pipe = subprocess.PIPE
        return subprocess.Popen(
            [*command, "--worker"], stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT, env=environment, errors="replace"
        )


def serve() -> int:
    """A worker's side: one job per line, until the input ends."""
    for line in sys.stdin:
        print(f"\n{_ANSWER}{json.dumps(asdict(convert(Job(**json.loads(line)))))}", flush=True)
    return 0


def run_batch(options: Options, in_blender: bool) -> int:
    jobs = _plan(options)
    due = [job for job in jobs if not (options.skip_existing and os.path.exists(job.output))]
    outcomes = _run_all(due, [_Worker(in_blender) for _ in range(min(options.jobs, len(due)))])
    entries = [_entry(job, outcomes.get(job.output)) for job in jobs]
    totals = {status: sum(entry["status"] == status for entry in entries) for status in ("ok", "failed", "skipped")}
    report = options.report or options.output / "report.json"
    write_text(report, json.dumps({"version": REPORT_VERSION, **totals, "characters": entries}, indent=2) + "\n")
    print(f"{totals['ok']} written, {totals['failed']} failed, {totals['skipped']} skipped. Report: {report}")
    return int(totals["failed"] > 0)


def _plan(options: Options) -> list[Job]:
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

    return [options.job([file, *extras], output(file)) for file in characters]


def _characters_in(folder: Path) -> list[Path]:
    return [file for file in files_below(folder, SUFFIXES["character"]) if is_character(file.name)]


def _run_all(jobs: list[Job], workers: list[_Worker]) -> dict[str, Outcome]:
    idle: SimpleQueue[_Worker] = SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def run(job: Job) -> Outcome:
        worker = idle.get()
        try:
            return worker.run(job)
        finally:
            idle.put(worker)

    outcomes, pool = {}, ThreadPoolExecutor(max(len(workers), 1))
    try:
        futures = {pool.submit(run, job): job for job in jobs}
        for done, future in enumerate(as_completed(futures), start=1):
            outcomes[futures[future].output] = future.result()
            _show_progress(done, len(jobs), futures[future], future.result())
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.stop()
    return outcomes


def _show_progress(done: int, total: int, job: Job, outcome: Outcome) -> None:
    """One line that grows on a terminal, and a line per character in a log."""
    on_terminal, filled = sys.stderr.isatty(), _BAR_WIDTH * done // total
    print("\r\033[K" if on_terminal else "", end="", file=sys.stderr)
    print_outcome(replace(outcome, notes=[]))
    bar = f"[{'#' * filled:-<{_BAR_WIDTH}}] {done}/{total} {Path(job.files[0]).name}"
    print(bar, end="" if on_terminal and done < total else "\n", file=sys.stderr, flush=True)


def _entry(job: Job, outcome: Outcome | None) -> dict[str, object]:
    status = "skipped" if outcome is None else "failed" if outcome.error else "ok"
    outcome = outcome or Outcome()
    details = {"error": outcome.error or None, "warnings": outcome.warnings, "seconds": outcome.seconds}
    return {"input": job.files[0], "output": job.output, "status": status, **details}
