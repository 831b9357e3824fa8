"""Random colours for a person's hair and clothes. They have draws of their own, so a seed's person stays the same."""

import random
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..assets.texels import to_linear
from ..common.tints import BOTTOM, TOP, Tint, Tints
from ..formats.mhm import CharacterFile
from ..formats.mhmat import Color
from ..model.shape import AGE, ANCESTRIES
from ..model.sliders import years_of

# As sRGB.
_TOPS = ("e8e4da", "24262b", "7a2b30", "2c3e5c", "4e6b52", "c9a24b", "8c9097", "b5643c", "6f93b5", "a9738a", "3f7377")
_BOTTOMS = ("1f2736", "222226", "3d5069", "6b6252", "4a4c50", "a39579", "3e4636")
_DARK_HAIR = ("1b1614", "241b17", "33241c")
_ANY_HAIR = (*_DARK_HAIR, "4a3323", "6a4a30", "8a6a45", "b99a68", "7d3f1f")
_GREY_HAIR = "b9b6b1"
_GREYING_YEARS = (38, 72)  # at the earliest, from the first grey to the last colour
_LATER_GREYING = 15  # years, at most
_BROW_DARKNESS = 0.55


def with_own_colors(person: CharacterFile, seed: int) -> CharacterFile:
    draw = random.Random(f"colors {seed}").random

    def pick(colors: Sequence[str]) -> Color:
        return _linear(colors[int(draw() * len(colors))])

    *_, caucasian = (person.modifiers.get(name, 1 / 3) for name in ANCESTRIES)
    years = years_of(person.modifiers.get(AGE, 0.5)) - _LATER_GREYING * draw()
    greyness = float(np.interp(years, _GREYING_YEARS, (0, 1))) ** 2  # a little grey goes a long way on dark hair
    hair = Tint(_linear(_GREY_HAIR), greyness).over(pick(_ANY_HAIR if caucasian > 0.5 else _DARK_HAIR))
    brows = tuple(channel * _BROW_DARKNESS for channel in hair)
    suit = {TOP: Tint(pick(_TOPS), is_plain=True), BOTTOM: Tint(pick(_BOTTOMS))}

    tints: dict[str, Tints] = {"hair": {TOP: Tint(hair)}, "eyebrows": {TOP: Tint(brows)}}
    for line in person.worn:
        if "casualsuit" in line.name or "sportsuit" in line.name:
            tints[line.uuid.lower()] = suit
    return replace(person, tints=tints)


def _linear(code: str) -> Color:
    return tuple(to_linear(np.array(list(bytes.fromhex(code))) / 255).tolist())
