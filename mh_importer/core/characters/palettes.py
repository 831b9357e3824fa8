"""Random colours for a person's hair and clothes. They have draws of their own, so a seed's person stays the same."""

import random
from collections.abc import Callable, Mapping, Sequence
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

# Those of real people. Colours that are named twice are twice as common.
_REAL_TOPS = (*_TOPS, "f0eeea", "24262b", "1d2940", "5a5d63", "b9cbdd", "c9bba0", "9c2f2f", "55603c", "584566")
_CHILDRENS_TOPS = ("c8372f", "e8b830", "2f74c0", "3f9a58", "e57f2c", "e08aae", "7a55a8", "45b0b5", "f0eeea", "2c3e5c")
_FORMAL = ("1d2536", "1c1c20", "383a40", "55585e", "3d332b", "2b3a55")
_WHITE_HAIR = "ecebe6"
_FIRST_GREY_YEARS = (30, 55)
_YEARS_TO_GREY = 25  # from the first grey hair
_YEARS_TO_WHITE = 40
_BROWS_LAG = 8  # years by which they grey after the hair
_REAL_BROW_DARKNESS = 0.7
_HAIR_LIGHTNESS = (0.75, 1.3)  # times the palette's
_CHILD_YEARS = 13


def with_own_colors(person: CharacterFile, seed: int) -> CharacterFile:
    draw = random.Random(f"colors {seed}").random
    years = _years(person) - _LATER_GREYING * draw()
    greyness = float(np.interp(years, _GREYING_YEARS, (0, 1))) ** 2  # a little grey goes a long way on dark hair
    hair = Tint(_linear(_GREY_HAIR), greyness).over(_pick(draw, _hair_colors(person)))
    brows = _scaled(hair, _BROW_DARKNESS)
    suit = {TOP: Tint(_pick(draw, _TOPS), is_plain=True), BOTTOM: Tint(_pick(draw, _BOTTOMS))}
    return _colored(person, hair, brows, {"casualsuit": suit, "sportsuit": suit})


def with_real_colors(person: CharacterFile, seed: int) -> CharacterFile:
    """With hair that goes on from grey to white, bright tops for children, and formal clothes in colours too."""
    draw = random.Random(f"real colors {seed}").random
    years = _years(person)
    greying_for = years - float(np.interp(draw(), (0, 1), _FIRST_GREY_YEARS))
    in_youth = _scaled(_pick(draw, _hair_colors(person)), float(np.interp(draw(), (0, 1), _HAIR_LIGHTNESS)))
    hair = _aged(in_youth, greying_for)
    brows = _scaled(_aged(in_youth, greying_for - _BROWS_LAG), _REAL_BROW_DARKNESS)

    top = Tint(_pick(draw, _CHILDRENS_TOPS if years < _CHILD_YEARS else _REAL_TOPS), is_plain=True)
    casual = {TOP: top, BOTTOM: Tint(_pick(draw, _BOTTOMS))}
    formal = Tint(_pick(draw, _FORMAL))
    suits = {
        "casualsuit": casual,
        "sportsuit": casual,
        "elegantsuit": {TOP: formal, BOTTOM: formal},
        "female_elegantsuit": {TOP: top, BOTTOM: formal},  # a blouse and a skirt
    }
    return _colored(person, hair, brows, suits)


def _aged(hair: Color, greying_for: float) -> Color:
    """The colour of hair so many years after its first grey."""
    greyness = float(np.interp(greying_for, (0, _YEARS_TO_GREY), (0, 1))) ** 3  # it shows late
    whiteness = float(np.interp(greying_for, (_YEARS_TO_GREY, _YEARS_TO_WHITE), (0, 1)))
    grey = Tint(_linear(_GREY_HAIR), greyness).over(hair)
    return Tint(_linear(_WHITE_HAIR), whiteness).over(grey)


def _colored(person: CharacterFile, hair: Color, brows: Color, suits: Mapping[str, Tints]) -> CharacterFile:
    """`suits` go by a part of their names, and the last that fits counts."""
    tints: dict[str, Tints] = {"hair": {TOP: Tint(hair)}, "eyebrows": {TOP: Tint(brows)}}
    for line in person.worn:
        for word, suit in suits.items():
            if word in line.name:
                tints[line.uuid.lower()] = suit
    return replace(person, tints=tints)


def _years(person: CharacterFile) -> float:
    return years_of(person.modifiers.get(AGE, 0.5))


def _hair_colors(person: CharacterFile) -> Sequence[str]:
    *_, caucasian = (person.modifiers.get(name, 1 / 3) for name in ANCESTRIES)
    return _ANY_HAIR if caucasian > 0.5 else _DARK_HAIR


def _pick(draw: Callable[[], float], colors: Sequence[str]) -> Color:
    return _linear(colors[int(draw() * len(colors))])


def _scaled(color: Color, factor: float) -> Color:
    return tuple(channel * factor for channel in color)


def _linear(code: str) -> Color:
    return tuple(to_linear(np.array(list(bytes.fromhex(code))) / 255).tolist())
