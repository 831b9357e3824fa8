"""Finding the sliders that give a body some measurements, by the smallest natural change."""

from collections.abc import Collection, Sequence

import numpy as np

from ..common.arrays import Floats
from ..common.records import record
from ..common.report import warn
from ..model.shape import Values
from ..model.sliders import change_between, changed_values
from .controls import Control, Positions, broad_controls, fine_controls, positions_of, room_of
from .names import HEIGHT, Sizes, in_words, tolerance_of
from .tape import measure

_NUDGE = 0.25  # the step by which a control's slope is measured
_NEAR_ENOUGH = 0.08  # tolerances; a typed number then reads back as it was typed
_HELD_PRIORITY = 0.2  # beside what is asked for now
_DAMPING = 0.1  # what a step of 1 costs, in tolerances
_STEP_SHARES = (1, 0.4, 0.15)  # how much of a step is tried, since a whole one may overshoot
_GOOD_STEP = 0.7  # one that leaves more of the error asks for new slopes
_USELESS_ROUND = 0.99  # one that leaves more ends the search
_GUESSES_OF_WAYS = 3
_BROAD_ROUNDS = 3
_FINE_ROUNDS = 5
_DECIMALS = 4  # of a slider's value


@record
class Solution:
    changes: dict[str, float]  # by modifier, as in the lines of a .mhm
    reached: dict[str, float]


@record
class _Goal:
    sizes: Sizes
    priorities: Floats  # for each, what a miss of one metre or kilogram counts
    stretch: Floats | None


@record
class _Trial:
    """A body on the way to the goal."""

    positions: Positions
    values: Values
    points: Floats
    sizes: dict[str, float]
    errors: Floats  # in tolerances

    @property
    def miss(self) -> float:
        return float(np.linalg.norm(self.errors))


def sliders_to_reach(
    wanted: Sizes, values: Values, points: Floats, stretch: Floats | None = None, held: Collection[str] = ()
) -> Solution:
    """The sliders that bring the body of these values and points nearest to the wanted measurements.

    The body keeps its height unless another is wanted. If not all can be met, those in `held` give way first, and the
    height never.
    `stretch` is as for `measure`.
    """
    sizes = measure(points, [HEIGHT], stretch) | dict(wanted)
    priorities = [(_HELD_PRIORITY if name in held else 1) / tolerance_of(name) for name in sizes]
    goal = _Goal(sizes, np.array(priorities), stretch)
    start = _trial(goal, positions_of(values), values, points.astype(np.float32))

    rough = _at_height(goal, _descended(goal, start, broad_controls(sizes), _BROAD_ROUNDS))
    best = _at_height(goal, _descended(goal, rough, fine_controls(sizes, rough.values), _FINE_ROUNDS))
    changes = {name: round(value, _DECIMALS) for name, value in _changes(start, best.positions).items()}
    return Solution(changes, best.sizes)


def misses(wanted: Sizes, reached: Sizes) -> list[str]:
    """The measurements that are further off than their tolerance."""
    return [name for name, value in wanted.items() if abs(reached[name] - value) > tolerance_of(name)]


def warn_of_misses(wanted: Sizes, reached: Sizes) -> None:
    texts = []
    for name in misses(wanted, reached):
        texts.append(f"{name} {in_words(name, reached[name])} for {in_words(name, wanted[name])}")
    if texts:
        warn(f"MakeHuman's sliders do not reach that far on this body. The nearest has {', '.join(texts)}.")


def _at_height(whole_goal: _Goal, trial: _Trial) -> _Trial:
    """The body back at its height, if the search gave that up to come nearer to something else."""
    goal = _Goal({HEIGHT: whole_goal.sizes[HEIGHT]}, np.array([1 / tolerance_of(HEIGHT)]), whole_goal.stretch)
    if not misses(goal.sizes, trial.sizes):
        return trial
    trial = _trial(goal, trial.positions, trial.values, trial.points)
    trial = _descended(goal, trial, broad_controls(goal.sizes), _BROAD_ROUNDS)
    return _trial(whole_goal, trial.positions, trial.values, trial.points)


def _trial(goal: _Goal, positions: Positions, values: Values, points: Floats) -> _Trial:
    sizes = measure(points, goal.sizes, goal.stretch)
    errors = np.subtract(list(sizes.values()), list(goal.sizes.values())) * goal.priorities
    return _Trial(positions, values, points, sizes, errors)


def _changes(trial: _Trial, positions: Positions) -> dict[str, float]:
    return {name: value for name, value in positions.items() if value != trial.positions[name]}


def _moved_to(goal: _Goal, trial: _Trial, positions: Positions) -> _Trial:
    changes = _changes(trial, positions)
    if not changes:
        return trial
    values = changed_values(trial.values, changes, _no_target)
    return _trial(goal, positions, values, trial.points + change_between(trial.values, values, _no_target))


def _no_target(_name: str) -> None:
    """The controls move only bundled targets."""


def _descended(goal: _Goal, trial: _Trial, controls: Sequence[Control], rounds: int) -> _Trial:
    """The body after Gauss-Newton steps. Slopes take long to measure, so each round uses them for as long as it can."""
    for _ in range(rounds):
        if trial.miss < _NEAR_ENOUGH:
            break
        round_start = trial
        going_down = _slopes(goal, trial, controls, -_NUDGE)
        going_up = _slopes(goal, trial, controls, _NUDGE)
        while trial.miss >= _NEAR_ENOUGH:
            last = trial
            trial = _stepped(goal, trial, controls, _best_steps(trial, controls, going_down, going_up))
            if trial.miss > last.miss * _GOOD_STEP:
                break
        if trial.miss > round_start.miss * _USELESS_ROUND:
            break
    return trial


def _slopes(goal: _Goal, trial: _Trial, controls: Sequence[Control], nudge: float) -> Floats:
    """What a step of 1 does to the errors, with a column for each control."""
    nudged = [_moved_to(goal, trial, control(trial.positions, nudge)) for control in controls]
    return np.column_stack([other.errors - trial.errors for other in nudged]) / nudge


def _best_steps(trial: _Trial, controls: Sequence[Control], going_down: Floats, going_up: Floats) -> Floats:
    """A step for each control. Its slopes differ by the way that it goes, as each end of a slider is its own target."""
    least, most = np.array([room_of(control, trial.positions) for control in controls]).T
    slopes = (going_down + going_up) / 2
    for _ in range(_GUESSES_OF_WAYS):
        steps = _least_steps(slopes, trial.errors, least, most)
        slopes = np.select([steps < 0, steps > 0], [going_down, going_up], slopes)
    return steps


def _least_steps(slopes: Floats, errors: Floats, least: Floats, most: Floats) -> Floats:
    """The shortest steps within these limits that mend the errors."""
    steps = np.zeros(len(least))
    is_free = np.ones(len(least), bool)
    while True:
        free = slopes[:, is_free]
        left = errors + slopes[:, ~is_free] @ steps[~is_free]
        steps[is_free] = free.T @ np.linalg.solve(free @ free.T + _DAMPING**2 * np.eye(len(errors)), -left)
        allowed = np.clip(steps, least, most)
        if np.array_equal(steps, allowed):
            return steps
        # Hold the step that is furthest out at its limit, and share out the rest anew.
        worst = np.abs(steps - allowed).argmax()
        steps[worst] = allowed[worst]
        is_free[worst] = False


def _stepped(goal: _Goal, trial: _Trial, controls: Sequence[Control], steps: Floats) -> _Trial:
    """The body after as much of these steps as does the most good."""
    best = trial
    for share in _STEP_SHARES:
        positions = trial.positions
        for control, step in zip(controls, steps.tolist(), strict=True):
            positions = control(positions, step * share)
        moved = _moved_to(goal, trial, positions)
        if moved.miss < best.miss:
            best = moved
        if best.miss < trial.miss * _GOOD_STEP:
            break
    return best
