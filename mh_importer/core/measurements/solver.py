"""Finding the sliders that give a body some measurements, by the smallest natural change."""

from collections.abc import Callable, Collection, Sequence

import numpy as np

from ..common.arrays import Floats
from ..common.records import record
from ..common.report import warn
from ..model.shape import Values
from ..model.sliders import change_between, changed_values
from .controls import Control, Positions, broad_controls, fine_controls, positions_of
from .names import HEIGHT, Sizes, in_words, tolerance_of
from .tape import measure

_NUDGE = 0.25  # the step by which a control's slope is measured
_NEAR_ENOUGH = 0.05  # tolerances; a typed number then reads back as it was typed
_HELD_PRIORITY = 0.2  # beside what is asked for now
_DAMPING = 0.1  # what a step of 1 costs, in tolerances
_STEP_SHARES = (1, 0.4, 0.15)  # how much of a step is tried, since a whole one may overshoot
_GOOD_STEP = 0.5  # one that leaves more of the error asks for new slopes
_USELESS_STEP = 0.95  # one that leaves more, by new slopes, ends the search
_BROAD_ROUNDS = 4
_FINE_ROUNDS = 6
_DECIMALS = 4  # as a .mhm has them

_Errors = Callable[[Positions], Floats]  # by how many tolerances each measurement is missed


@record
class Solution:
    changes: dict[str, float]  # by modifier, as in the lines of a .mhm
    reached: dict[str, float]


def sliders_to_reach(
    wanted: Sizes, values: Values, points: Floats, stretch: Floats | None = None, held: Collection[str] = ()
) -> Solution:
    """The sliders that bring the body of these values and points nearest to the wanted measurements.

    The body keeps its height unless another is wanted. If not all can be met, those in `held` give way first.
    `stretch` is the 3x3 matrix by which the body is scaled before it is measured.
    """
    matrix = np.eye(3) if stretch is None else stretch
    start = positions_of(values)

    def changes_to(positions: Positions) -> dict[str, float]:
        return {name: value for name, value in positions.items() if value != start[name]}

    def sizes_at(positions: Positions) -> dict[str, float]:
        new_values = changed_values(values, changes_to(positions), _no_target)
        return measure((points + change_between(values, new_values, _no_target)) @ matrix, goals)

    goals = measure(points @ matrix, [HEIGHT]) | dict(wanted)
    priorities = [(_HELD_PRIORITY if name in held else 1) / tolerance_of(name) for name in goals]

    def errors(positions: Positions) -> Floats:
        return np.subtract(list(sizes_at(positions).values()), list(goals.values())) * priorities

    broad = broad_controls(goals)
    positions = _descended(errors, start, broad, _BROAD_ROUNDS)
    positions = _descended(errors, positions, broad + fine_controls(goals, values), _FINE_ROUNDS)
    changes = {name: round(value, _DECIMALS) for name, value in changes_to(positions).items()}
    return Solution(changes, sizes_at(start | changes))


def warn_of_misses(wanted: Sizes, reached: Sizes) -> None:
    misses = []
    for name, value in wanted.items():
        if abs(reached[name] - value) > tolerance_of(name):
            misses.append(f"{name} {in_words(name, reached[name])} for {in_words(name, value)}")
    if misses:
        warn(f"MakeHuman's sliders do not reach that far on this body. The nearest has {', '.join(misses)}.")


def _no_target(_name: str) -> None:
    """The controls move only bundled targets."""


def _descended(errors: _Errors, positions: Positions, controls: Sequence[Control], rounds: int) -> Positions:
    """The positions after Gauss-Newton steps. Slopes are dear, so they serve for as long as they serve well."""
    present = errors(positions)
    for _ in range(rounds):
        before = np.linalg.norm(present)
        if before < _NEAR_ENOUGH:
            break
        # The two ways differ, since each end of a slider is a target of its own, and one may be at its limit.
        nudged = [control(positions, nudge) for nudge in (_NUDGE, -_NUDGE) for control in controls]
        slopes = np.array([errors(other) - present for other in nudged]).T / _NUDGE
        while np.linalg.norm(present) >= _NEAR_ENOUGH:
            last = np.linalg.norm(present)
            positions, present = _stepped(errors, positions, present, controls, _steps(slopes, present))
            if np.linalg.norm(present) > last * _GOOD_STEP:
                break
        if np.linalg.norm(present) > before * _USELESS_STEP:
            break
    return positions


def _steps(slopes: Floats, present: Floats) -> Floats:
    """For each control, its part in the least step that mends the errors. `slopes` are all ways up, then down."""
    is_usable = np.ones(slopes.shape[1], bool)
    while True:
        usable = slopes * is_usable
        steps = usable.T @ np.linalg.solve(usable @ usable.T + _DAMPING**2 * np.eye(len(present)), -present)
        if steps.min() >= 0:
            up, down = np.split(steps, 2)
            return up - down
        is_usable[steps.argmin()] = False


def _stepped(
    errors: _Errors, positions: Positions, present: Floats, controls: Sequence[Control], steps: Floats
) -> tuple[Positions, Floats]:
    """The positions and their errors after as much of these steps as does good."""
    for share in _STEP_SHARES:
        moved = positions
        for control, step in zip(controls, steps.tolist(), strict=True):
            moved = control(moved, step * share)
        after = errors(moved)
        if np.linalg.norm(after) < np.linalg.norm(present):
            return moved, after
    return positions, present
