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
_DECIMALS = 4  # a tenth of a millimetre
_STATUSES = ("ok", "failed", "skipped", "unfinished")


def write_report(path: Path, jobs: Sequence[Job], outcomes: Mapping[str, Outcome], skipped: Collection[str]) -> None:
    """Write the report and print its totals. `outcomes` and `skipped` go by the jobs' outputs."""
    entries = [_entry(job, outcomes.get(job.output), job.output in skipped) for job in jobs]
    _keep_earlier_labels(path, entries)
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
        "measurements": _rounded(outcome.measurements),
    }
    if outcome.counts:
        entry["counts"] = outcome.counts
    if job.seed is not None:
        entry["seed"] = job.seed
        entry["values"] = outcome.values
    elif job.files:
        entry["input"] = job.files[0]
    return entry


def _rounded(measurements: Mapping[str, float] | None) -> dict[str, float] | None:
    if measurements is None:
        return None
    return {name: round(value, _DECIMALS) for name, value in measurements.items()}


def _keep_earlier_labels(path: Path, entries: list[dict[str, object]]) -> None:
    """Copy the labels of skipped characters from the report at `path`, so that a resumed batch keeps them."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):  # there is no earlier report
        earlier_entries = json.loads(path.read_bytes())["characters"]
        earlier_by_name = {Path(entry["output"]).name: entry for entry in earlier_entries}
        for entry in entries:
            if entry["status"] != "skipped":
                continue
            earlier = earlier_by_name.get(Path(str(entry["output"])).name, {})
            for key in entry.keys() & {"values", "measurements"}:
                entry[key] = earlier.get(key)
            if "counts" in earlier:
                entry["counts"] = earlier["counts"]
