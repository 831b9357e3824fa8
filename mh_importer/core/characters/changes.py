"""What a script or a command asks of a body beyond its file. The command line checks it before any data is loaded."""

from collections.abc import Mapping
from dataclasses import field
from numbers import Real

from ..common.errors import MakeHumanError, excerpt
from ..common.records import record
from ..common.report import warn
from ..common.traits import ETHNICITIES
from ..measurements.names import check_wanted


@record
class BodyChanges:
    """The modifiers are set first, and the measurements are met from there."""

    modifiers: dict[str, float] = field(default_factory=dict)
    measurements: dict[str, float] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.modifiers or self.measurements)


def checked_changes(modifiers: object, measurements: object) -> BodyChanges:
    """The changes as plain numbers. Whether a modifier exists depends on the library, and is found out later."""
    changes = BodyChanges(_numbers_by_name(modifiers, "modifiers"), _numbers_by_name(measurements, "measurements"))
    for name, value in changes.modifiers.items():
        least = -1 if "|" in name else 0
        if not least <= value <= 1:
            raise MakeHumanError(f"{excerpt(name)}: {value:g} is not on its slider, which goes from {least} to 1.")
    if "age" in changes.measurements:
        raise MakeHumanError("The age is the modifier macrodetails/Age: 0 is 1 year, 0.5 is 25 years and 1 is 90.")
    if changes.measurements:
        check_wanted(changes.measurements)
    return changes


def warn_of_fixed_looks(changes: BodyChanges) -> None:
    """For changes to a random person, whose skin, clothes and size were chosen before them."""
    for modifier in changes.modifiers:
        trait = modifier.removeprefix("macrodetails/").lower()
        if trait in ("age", "gender", *ETHNICITIES):
            warn(
                f"{modifier} changes the body alone, and not the skin, hair, clothes or size that were chosen for it. "
                f"To get such a person, narrow the range of {trait}."
            )


def _numbers_by_name(given: object, argument: str) -> dict[str, float]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise MakeHumanError(f"`{argument}` must be a dict of numbers by name, not {excerpt(repr(given))}.")
    numbers = {}
    for name, value in given.items():
        if not isinstance(name, str) or not isinstance(value, Real):
            raise MakeHumanError(f"`{argument}` must have numbers by name, not {excerpt(repr({name: value}))}.")
        numbers[name] = float(value)
    return numbers
