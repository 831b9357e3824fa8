"""The JSON report on a command's outputs."""

import json
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from ..core.common.output import write_text
from .console import clear_progress, say
from .jobs import Job, Outcome

REPORT_VERSION = 1
_STATUSES = ("ok", "failed", "skipped", "unfinished")


def write_report(path: Path, jobs: Sequence[Job], outcomes: Mapping[str, Outcome], skipped: Collection[str]) -> None:
    """Write the report and print its totals. `outcomes` and `skipped` go by the jobs' outputs."""
    entries = [_entry(job, outcomes.get(job.output), job.output in skipped) for job in jobs]
    _keep_earlier_values(path, entries)
    counts = Counter(entry["status"] for entry in entries)
    totals = {status: counts[status] for status in _STATUSES}
    report = {"version": REPORT_VERSION, **totals, "characters": entries}
    write_text(path, json.dumps(report, indent=2) + "\n")

    summary = f"{totals['ok']} written, {totals['failed']} failed, {totals['skipped']} skipped"
    if totals["unfinished"]:
        summary += f", {totals['unfinished']} unfinished"
    clear_progress()
    say(f"{summary}. Report: {path}")


def _status(outcome: Outcome | None, is_skipped: bool) -> str:
    if is_skipped:
        return "skipped"
    if outcome is None:
        return "unfinished"
    if outcome.error:
        return "failed"
    return "ok"


def _entry(job: Job, outcome: Outcome | None, is_skipped: bool) -> dict[str, object]:
    status = _status(outcome, is_skipped)
    if outcome is None:
        outcome = Outcome()
    entry: dict[str, object] = {
        "input": None,
        "output": job.output,
        "status": status,
        "error": outcome.error or None,
        "warnings": outcome.warnings,
        "seconds": outcome.seconds,
    }
    if job.seed is None:
        entry["input"] = job.files[0]
    else:
        entry["seed"] = job.seed
        entry["values"] = outcome.values
    return entry


def _keep_earlier_values(path: Path, entries: list[dict[str, object]]) -> None:
    """Copy the labels of skipped random people from the report at `path`, so that a resumed batch keeps them."""
    with suppress(OSError, ValueError, LookupError, TypeError):  # there is no earlier report of random people
        earlier_entries = json.loads(path.read_bytes())["characters"]
        values_by_name = {Path(entry["output"]).name: entry["values"] for entry in earlier_entries}
        for entry in entries:
            if entry["status"] == "skipped" and "seed" in entry:
                name = Path(str(entry["output"])).name
                entry["values"] = values_by_name.get(name)
