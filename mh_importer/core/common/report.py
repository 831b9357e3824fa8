"""What an operation has to tell the user, collected from any depth and shown once."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import field
from typing import TypeVar

from .errors import MakeHumanError
from .records import record

T = TypeVar("T")


@record
class Report:
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    on_progress: Callable[[float], None] | None = None
    counts: dict[str, int] = field(default_factory=dict)


_current: ContextVar[Report | None] = ContextVar("report", default=None)


@contextmanager
def collecting(on_progress: Callable[[float], None] | None = None) -> Iterator[Report]:
    report = Report(on_progress=on_progress)
    token = _current.set(report)
    try:
        yield report
    finally:
        _current.reset(token)


def note(message: str) -> None:
    """Say what was done."""
    if report := _current.get():
        report.notes.append(message)


def count(counts: dict[str, int]) -> None:
    """Say how much was made, for a batch's report."""
    if report := _current.get():
        report.counts.update(counts)


def warn(message: str) -> None:
    """Say what was missing, skipped or approximated."""
    report = _current.get()
    if report and message not in report.warnings:
        report.warnings.append(message)


@contextmanager
def optional(consequence: str) -> Iterator[None]:
    """Turn the failure of a part that the rest can do without into a warning."""
    try:
        yield
    except MakeHumanError as error:
        warn(f"{error} {consequence}")


def progress(items: Sequence[T]) -> Iterator[T]:
    """Go through the items while the user sees how many are done."""
    report = _current.get()
    for done, item in enumerate(items):
        if report and report.on_progress:
            report.on_progress(done / len(items))
        yield item
