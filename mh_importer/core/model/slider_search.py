"""Finding sliders by everyday words."""

import re
from collections.abc import Sequence
from functools import lru_cache

from .slider_texts import text_of, words_in
from .sliders import Slider

# A slider that has the word on the left is also found by those on the right.
_ALSO_FOUND_BY = {
    # Parts of the body
    "stomach": "belly tummy abdomen abs gut paunch",
    "belly": "stomach tummy abdomen gut paunch",
    "navel": "bellybutton button",
    "waist": "belly tummy middle midriff love handles",
    "buttock": "bum butt bottom backside behind rear ass arse booty glutes",
    "breast": "bust boobs bosom chest cup",
    "bust": "breast boobs chest",
    "underbust": "chest ribs ribcage",
    "torso": "trunk chest upper body",
    "pectoral": "pecs",
    "dorsi": "lats",
    "hip": "pelvis",
    "crotch": "groin",
    "genitals": "groin crotch",
    "testicle": "balls scrotum",
    "head": "face skull",
    "forehead": "head",
    "eyebrow": "brow",
    "brow": "eyebrow",
    "eyelid": "lid eye",
    "opening": "eyelid lid squint",
    "epicanthus": "epicanthic monolid",
    "nostril": "nose",
    "mouth": "lip",
    "chin": "jaw",
    "jawline": "jowls",
    "earlobe": "ear lobe",
    "cheekbone": "cheek bone",
    "neck": "throat",
    "upperarm": "arm biceps triceps",
    "lowerarm": "arm forearm lower",
    "wrist": "arm",
    "upperleg": "leg thigh upper",
    "lowerleg": "leg calf shin lower",
    "thigh": "leg",
    "calf": "leg shin",
    "knee": "leg",
    "ankle": "leg",
    "foot": "toe heel shoe",
    "finger": "thumb",
    # Changes
    "gender": "sex masculine feminine man woman boy girl",
    "age": "young child kid teen adult elderly years",
    "weight": "fat skinny slim chubby obese overweight",
    "obese": "fat weight overweight",
    "heavy": "fat",
    "plump": "fat chubby",
    "flabby": "fat",
    "pregnant": "pregnancy big large fat",
    "muscular": "strong athletic buff",
    "toned": "muscle sixpack six pack",
    "african": "ancestry ethnicity race black",
    "asian": "ancestry ethnicity race",
    "caucasian": "ancestry ethnicity race white european",
    "large": "big huge",
    "wide": "broad big large",
    "thick": "big large",
    "narrow": "thin slim small",
    "thin": "slim skinny slender small",
    "small": "little tiny",
    "long": "length",
    "tall": "height",
    "girth": "circumference size",
    "spacing": "distance gap",
    "pointed": "pointy sharp",
    "sagging": "saggy droopy",
    "drooping": "droopy sad",
    "frowning": "angry",
    "laugh": "smile wrinkles",
    "hump": "bump",
    "asymmetry": "asymmetric uneven lopsided crooked",
    "move": "position",
}
_FILLERS = {"a", "an", "and", "the", "of", "to", "s", "make", "more", "less"}
_SINGULARS = {"feet": "foot", "calves": "calf", "men": "man", "women": "woman", "children": "child"}
_NO_COMPARATIVES = {"upper", "lower", "inner", "outer"}
_CACHED_TEXTS = 4096  # each redraw searches all sliders again


def matching_sliders(sliders: Sequence[Slider], search: str, is_symmetric: bool) -> list[Slider]:
    """The sliders that have every word of the search, in their order.

    Whole words are best, so that `ear` does not find the forearm. Only if they find nothing does the start of a word
    count, as while typing, and then any part of a name or a tooltip.
    """
    words = [word for word in words_in(search) if word not in _FILLERS]
    if not words:
        return list(sliders)
    stems = [_stem(word) for word in words]
    whole = []
    begun = []
    mentioned = []
    for slider in sliders:
        names = _names_of(slider, is_symmetric)
        known = _stems_that_find(names)
        is_in_file_name = not slider.is_bundled and _has_all(slider.name, stems)  # as `ear` in `elfears`
        is_its_section = search.strip().casefold() == slider.section.casefold()
        if known.issuperset(stems) or is_in_file_name or is_its_section:
            whole.append(slider)
        elif all(_starts_any(stem, known) for stem in stems):
            begun.append(slider)
        elif _has_all(f"{names} {slider.section} {text_of(slider, is_symmetric).effect}", stems, known):
            mentioned.append(slider)
    return whole or begun or mentioned


def _names_of(slider: Slider, is_symmetric: bool) -> str:
    """All that the slider is called, in the panel and in a .mhm."""
    text = text_of(slider, is_symmetric)
    names = [text.label, slider.name]
    if text.low != "None":  # or `full` would find every slider that has only one target
        names += [text.low, text.high]
    if slider.section != "Arms and Legs":  # or `arm` would find the legs
        names.append(slider.section)
    if slider.side and is_symmetric:
        names.append("left right")
    return " ".join(names)


@lru_cache(maxsize=_CACHED_TEXTS)
def _stems_that_find(names: str) -> frozenset[str]:
    own = {_stem(word) for word in words_in(names)}
    stems = set(own)
    for word, others in _ALSO_FOUND_BY.items():
        if _stem(word) in own:
            stems.update(_stem(other) for other in others.split())
    return frozenset(stems)


def _starts_any(stem: str, known: frozenset[str]) -> bool:
    return any(word.startswith(stem) for word in known)


def _has_all(text: str, stems: list[str], known: frozenset[str] = frozenset()) -> bool:
    folded = text.casefold()
    return all(stem in known or stem in folded for stem in stems)


@lru_cache(maxsize=_CACHED_TEXTS)
def _stem(word: str) -> str:
    """What a word has in common with its plural and its comparative: `bell` for belly and bellies."""
    word = _SINGULARS.get(word, word)
    if word in _NO_COMPARATIVES:
        return word
    word = re.sub(r"(?<=\w\w)(?<!s)s$", "", word)
    word = re.sub(r"(?<=\w\w)([dgnmt])\1er$", r"\1", word)  # bigger, thinner
    return re.sub(r"(?<=\w{3})(ier|ie|er|e|y)$", "", word)
