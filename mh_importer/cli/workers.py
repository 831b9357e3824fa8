"""Jobs in Blender processes of their own, so that a crash costs one file."""

import json
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from queue import SimpleQueue

from ..core.common.output import remove_drafts
from .arguments import Options
from .console import clear_progress, say, show_progress
from .jobs import Job, Outcome, convert, print_outcome

_ANSWER = "mh_importer outcome: "  # Blender prints on the same stream


class _Worker:
    def __init__(self, in_blender: bool, is_verbose: bool, scratch: str) -> None:
        self.in_blender, self.is_verbose, self.scratch = in_blender, is_verbose, scratch
        self.process: subprocess.Popen[str] | None = None
        self.lock, self.is_stopped = threading.Lock(), False

    def run(self, job: Job) -> Outcome | None:
        with self.lock:
            if self.is_stopped:
                return None
            process = self.process = self.process or self._start()
        assert process.stdin and process.stdout
        last_words = ""
        with suppress(OSError):
            print(json.dumps(asdict(job)), file=process.stdin, flush=True)
            for line in process.stdout:
                if _ANSWER in line and line.endswith("\n"):
                    return Outcome(**json.loads(line.partition(_ANSWER)[2]))
                last_words = line.strip() or last_words
                if self.is_verbose and line.strip():
                    say(line.strip(), to_stderr=True)
        self.end_process()
        remove_drafts(Path(job.output).parent, process.pid)
        return (
            None
            if self.is_stopped
            else Outcome(f"{job.name}: Blender stopped with status {process.returncode}. {last_words}")
        )

    def stop(self) -> None:
        with self.lock:
            self.is_stopped = True
            if self.process:
                self.process.kill()

    def end_process(self) -> None:
        process, self.process = self.process, None
        if process:
            with suppress(OSError), process:
                process.kill()

    def _start(self) -> "subprocess.Popen[str]":
        environment = os.environ | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), self.scratch)
        if self.in_blender:
            command = [sys.modules["bpy"].app.binary_path, "-b", "--command", "mh_import"]
        else:
            command = [sys.executable, "-m", "mh_importer"]
            folders = [str(Path(__file__).parents[2]), environment.get("PYTHONPATH")]
            environment["PYTHONPATH"] = os.pathsep.join(filter(None, folders))
        # In a session of its own, it does not get the terminal's Ctrl-C, which would look like a crash.
        return subprocess.Popen(
            [*command, "--worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=environment,
            errors="replace",
            start_new_session=True,
        )


def serve() -> int:
    """A worker's side: one job per line, until the input ends."""
    for line in sys.stdin:
        print(f"\n{_ANSWER}{json.dumps(asdict(convert(Job(**json.loads(line)))))}", flush=True)
    return 0


def run_in_workers(jobs: Sequence[Job], options: Options, in_blender: bool, outcomes: dict[str, Outcome]) -> None:
    """Fills in `outcomes` by output, as far as it gets."""
    idle: SimpleQueue[_Worker] = SimpleQueue()

    def run(job: Job) -> Job:
        worker = idle.get()
        try:
            if outcome := worker.run(job):
                outcomes[job.output] = outcome
        finally:
            idle.put(worker)
        return job

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        workers = [_Worker(in_blender, options.verbose, scratch) for _ in range(options.jobs)]
        pool = ThreadPoolExecutor(len(workers))
        try:
            for worker in workers:
                idle.put(worker)
            for done, future in enumerate(as_completed([pool.submit(run, job) for job in jobs]), start=1):
                clear_progress()
                print_outcome(replace(outcomes[future.result().output], notes=[]))
                show_progress(done, len(jobs), future.result().name)
        finally:
            for worker in workers:
                worker.stop()
            pool.shutdown(cancel_futures=True)
            for worker in workers:
                worker.end_process()
