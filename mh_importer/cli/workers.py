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
from typing import Any

from ..core.common.output import remove_drafts
from .console import clear_progress, say, show_progress
from .jobs import Job, Outcome, convert, print_outcome
from .options import Options

_ANSWER = "mh_importer outcome: "  # marks a worker's answer, since Blender prints on the same stream


class _Worker:
    """A Blender process that does one job after another. It starts with the first, and again after a crash."""

    def __init__(self, in_blender: bool, is_verbose: bool, temp_folder: str) -> None:
        self.in_blender = in_blender
        self.is_verbose = is_verbose
        self.temp_folder = temp_folder
        self.process: subprocess.Popen[str] | None = None
        self.is_stopped = False
        self.lock = threading.Lock()  # so that no process starts after `stop`

    def run(self, job: Job) -> Outcome | None:
        """Have the process do a job. Gives None if the worker was stopped."""
        with self.lock:
            if self.is_stopped:
                return None
            if not self.process:
                self.process = self._start()
            process = self.process
        assert process.stdin and process.stdout
        last_words = ""
        with suppress(OSError):
            print(json.dumps(asdict(job)), file=process.stdin, flush=True)
            for line in process.stdout:
                if _ANSWER in line and line.endswith("\n"):  # a crash may cut an answer short
                    answer = line.partition(_ANSWER)[2]
                    return Outcome(**json.loads(answer))
                if text := line.strip():
                    last_words = text
                    if self.is_verbose:
                        say(text, to_stderr=True)

        # The process has ended without an answer.
        self.end_process()
        remove_drafts(Path(job.output).parent, process.pid)
        if self.is_stopped:
            return None
        return Outcome(error=f"{job.name}: Blender stopped with status {process.returncode}. {last_words}")

    def stop(self) -> None:
        with self.lock:
            self.is_stopped = True
            if self.process:
                self.process.kill()

    def end_process(self) -> None:
        process = self.process
        self.process = None
        if process:
            with suppress(OSError), process:  # leaving the block closes its pipes and waits for it
                process.kill()

    def _start(self) -> "subprocess.Popen[str]":
        environment = os.environ | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), self.temp_folder)
        if self.in_blender:
            command = [sys.modules["bpy"].app.binary_path, "-b", "--command", "mh_import"]
        else:
            command = [sys.executable, "-m", "mh_importer"]
            python_path = str(Path(__file__).parents[2])  # the folder that holds this package
            if inherited := environment.get("PYTHONPATH"):
                python_path += os.pathsep + inherited
            environment["PYTHONPATH"] = python_path
        return subprocess.Popen(
            [*command, "--worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=environment,
            errors="replace",
            **_out_of_reach_of_ctrl_c(),
        )


def _out_of_reach_of_ctrl_c() -> dict[str, Any]:
    """Options for a process that must not get the terminal's Ctrl-C, which would look like a crash."""
    if sys.platform == "win32":  # it has no sessions, and turns Ctrl-C off in a new group
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def serve() -> int:
    """Be a worker: read one job per line and print its outcome, until the input ends."""
    for line in sys.stdin:
        job = Job(**json.loads(line))
        answer = json.dumps(asdict(convert(job)))
        print(f"\n{_ANSWER}{answer}", flush=True)
    return 0


def run_in_workers(jobs: Sequence[Job], options: Options, in_blender: bool, outcomes: dict[str, Outcome]) -> None:
    """Share the jobs among workers. Each outcome goes into `outcomes` at once, so that a stopped batch keeps it."""
    idle: SimpleQueue[_Worker] = SimpleQueue()

    def run(job: Job) -> Job:
        worker = idle.get()
        try:
            if outcome := worker.run(job):
                outcomes[job.output] = outcome
        finally:
            idle.put(worker)
        return job

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temp_folder:
        workers = [_Worker(in_blender, options.verbose, temp_folder) for _ in range(options.jobs)]
        pool = ThreadPoolExecutor(len(workers))
        try:
            for worker in workers:
                idle.put(worker)
            futures = [pool.submit(run, job) for job in jobs]
            for done, future in enumerate(as_completed(futures), start=1):
                clear_progress()
                job = future.result()
                print_outcome(replace(outcomes[job.output], notes=[]))  # a batch tells only of trouble
                show_progress(done, len(jobs), job.name)
        finally:
            for worker in workers:
                worker.stop()
            pool.shutdown(cancel_futures=True)
            for worker in workers:
                worker.end_process()
