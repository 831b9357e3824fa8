"""What an operation has to tell the user, collected from any depth and shown once."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TypeVar

from .errors import MakeHumanError
from .records import record

T = TypeVar("T")


_USUAL_SHARE = 0.5
_VISIBLE_STEP = 0.002  # of all the work


@dataclass
class _Progress:
    """How far the work has come, from 0 to 1."""

    show: Callable[[float], None]
    shown: float = -1.0
    done: float = 0.0
    end: float = 1.0  # of the step that is under way

    def move_to(self, done: float) -> None:
        self.done = done
        if done - self.shown >= _VISIBLE_STEP:
            self.shown = done
            self.show(done)


@record
class Report:
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)
    progress: _Progress | None = None


_current: ContextVar[Report | None] = ContextVar("report", default=None)


@contextmanager
def collecting(on_progress: Callable[[float], None] | None = None) -> Iterator[Report]:
    """Without `on_progress`, the progress is that of the report around this one."""
    report = Report(progress=_Progress(on_progress) if on_progress else _current_progress())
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


def progress(items: Sequence[T], share: float = _USUAL_SHARE) -> Iterator[T]:
    """Go through the items while the user sees the work go on.

    They take this share of what is left of the step under way. So loops may follow and hold each other, and the
    figure never goes back.
    """
    state = _current_progress()
    if not state:
        yield from items
        return
    start = state.done
    outer_end = state.end
    step = (outer_end - start) * share / max(len(items), 1)
    try:
        for index, item in enumerate(items):
            state.move_to(start + step * index)
            state.end = start + step * (index + 1)
            yield item
        state.move_to(start + step * len(items))
    finally:
        state.end = outer_end


def advance(share: float) -> None:
    """Show that this share of what was left of the step under way is done."""
    if state := _current_progress():
        state.move_to(state.done + (state.end - state.done) * share)


def _current_progress() -> _Progress | None:
    report = _current.get()
    return report.progress if report else None
