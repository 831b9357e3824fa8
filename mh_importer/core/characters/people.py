"""People made of what the library has.

A seed must give the same person in every release, so the order and the number of the random draws are fixed.
"""

import random
import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from ..common.errors import MakeHumanError, excerpt
from ..common.report import warn
from ..common.traits import ETHNICITIES, PERCENTILES, POPULATIONS, REAL, TRAITS, Ranges, idle_traits, range_fault
from ..formats.mhm import AssetLine, CharacterFile
from ..library.catalogue import Entry, labels_of
from ..library.search import library_path
from ..measurements.solver import sliders_to_reach
from ..model.shape import AGE, ANCESTRIES, BREAST, GENDER, HEIGHT, MACROS, MUSCLE, PROPORTIONS, WEIGHT, body_shape
from ..model.sliders import age_of, bundled_sliders, years_of
from .palettes import with_own_colors, with_real_colors
from .real_sizes import real_size

DEFAULT_PERSON_SEED = 0

_Draw = Callable[[], float]  # gives the next random number in 0..1

_BASICS = {"eyes": "high-poly", "eyelashes": "eyelashes01", "teeth": "teeth_base", "tongue": "tongue01"}
_EYE_COLORS = ("brown", "brownlight", "blue", "green", "grey", "lightblue")

# Patterns for the words of an entry's name and tags.
_ANY = ""
_OUTFIT = r"\b((casual|elegant|sport|work) ?suit|outfit|overalls?)\b"
_SHOES = r"\b(shoes|boots|sneakers)\b"
_NATURAL_SKIN = "^(?!.*(special|toon))"
_NO_AFRO = "^(?!.*afro)"
_FOR_CHILDREN = r"^(?!.*\b(elegant|work|cropped|heels?\b))"
_FOR_THE_OLD = r"^(?!.*\bcropped)"
# What the stock's own tags do not tell.
_STOCK_TAGS = {
    "female_casualsuit02": "cropped",
    "female_sportsuit01": "cropped",
    "shoes01": "elegant",
    "shoes03": "elegant",
    "shoes04": "elegant",
}

# The sliders that make one face differ from another.
_FEATURES = re.compile(
    r"^(nose|mouth|chin|cheek|forehead)/.*(scale|width|height|volume|bones|prominent|hump).*\||-(eye|ear)-scale-decr"
)
_FEATURE_RANGE = (-0.5, 0.5)
_PROPORTIONS_RANGE = (0.3, 0.9)
_BREAST_RANGE = (-0.25, 0.25)  # around the default
_GENDER_SPREAD = 0.15  # the share of its range, at either end, in which the gender lies
_LEAST_MAIN_ANCESTRY = 0.7  # of what the lower limits leave
_MAIN_ANCESTRY_SPREAD = 0.3
_ADULT_YEARS = 18
_MIDDLE_AGE_YEARS = 42
_OLD_YEARS = 64
_SOLVED_DECIMALS = 3  # machines differ in a solution's last digits
_NOTICED_MISS = {"height": 0.02, "weight": 0.1}  # as shares of what the tables ask for


def person_of(
    seed: int, entries: Sequence[Entry], ranges: Ranges, population: str = "", vary_colors: bool = False
) -> CharacterFile:
    """The person of this seed and population, within these ranges and dressed from these entries of the library."""
    if fault := range_fault(ranges):
        raise MakeHumanError(fault)
    if population and population not in POPULATIONS:
        raise MakeHumanError(f"There is no population {excerpt(population)}. Choose from: {', '.join(POPULATIONS)}.")
    if seed == DEFAULT_PERSON_SEED:
        return default_person()
    _warn_of_idle_ranges(ranges, population)
    if population == REAL:
        return _real_person(seed, entries, ranges)
    person = random_person(seed, entries, ranges)
    return with_own_colors(person, seed) if vary_colors else person


def default_person() -> CharacterFile:
    worn = [
        *_BASICS.items(),
        ("eyebrows", "eyebrow001"),
        ("hair", "ponytail01"),
        ("clothes", "female_casualsuit01"),
        ("clothes", "shoes05"),
    ]
    return CharacterFile(
        name="Human",
        modifiers={GENDER: 0.0},
        worn=tuple(AssetLine(kind, name, "", "") for kind, name in worn),
        skin="skins/young_caucasian_female/young_caucasian_female.mhmat",
    )


def random_person(seed: int, entries: Sequence[Entry], ranges: Ranges, dresses_by_age: bool = False) -> CharacterFile:
    """The person of this seed, within these ranges of traits and dressed from these entries of the library."""
    # Of the generator's methods, Python keeps only `random()` the same in every version.
    draw = random.Random(seed).random
    limits = _limits(ranges)

    gender = _gender(draw, limits["gender"])
    years = _within(limits["age"], draw())
    shares = _ancestry(draw, [limits[name] for name in ETHNICITIES])
    values = {GENDER: gender, AGE: age_of(years)}
    values.update(_build(draw, limits))
    values.update(zip(ANCESTRIES, shares, strict=True))
    values.update(_breast(draw, years))
    values.update(_face(draw))
    modifiers = {name: round(value, 4) for name, value in values.items()}

    ethnicity = ETHNICITIES[shares.index(max(shares))]
    is_male = gender > 0.5
    skin = _skin(draw, entries, ethnicity, is_male, years)
    suits_age = _age_pattern(years) if dresses_by_age else _ANY
    worn = _worn(draw, entries, ethnicity, is_male, suits_age)
    return CharacterFile(f"Human {seed}", modifiers, worn=worn, skin=skin)


def labels_for(person: CharacterFile) -> dict[str, object]:
    """What a data set needs to know of a person's body."""
    values = MACROS | person.modifiers
    return {"years": round(years_of(values[AGE]), 1), "modifiers": values}


def _warn_of_idle_ranges(ranges: Ranges, population: str) -> None:
    for name in idle_traits(population):
        if name in ranges and population == REAL:
            warn(f"Real people's {name} comes from tables, so its range was not used. Narrow {PERCENTILES[name]}.")
        elif name in ranges:
            warn(f"The range of {name} was not used, since only the real population has percentiles.")


def _real_person(seed: int, entries: Sequence[Entry], ranges: Ranges) -> CharacterFile:
    """The seed's random person, with a size from the tables and with the clothes and colours of their age."""
    person = random_person(seed, entries, ranges, dresses_by_age=True)
    modifiers = person.modifiers | {HEIGHT: MACROS[HEIGHT], WEIGHT: MACROS[WEIGHT]}
    draw = random.Random(f"size {seed}").random
    limits = _limits(ranges)
    percentiles = [_within(limits[name], draw()) for name in PERCENTILES.values()]
    wanted = real_size(years_of(modifiers[AGE]), modifiers[GENDER], *percentiles)

    shape = body_shape(modifiers)
    solution = sliders_to_reach(wanted, shape.values, shape.points)
    for name, value in solution.changes.items():
        rounded = round(float(value), _SOLVED_DECIMALS)
        if rounded or name in modifiers:  # a slider that one machine barely moves, another leaves alone
            modifiers[name] = rounded
    reached = solution.reached
    if any(abs(reached[name] / wanted[name] - 1) > miss for name, miss in _NOTICED_MISS.items()):
        sizes = [f"{size['height']:.2f} m and {size['weight']:.1f} kg" for size in (wanted, reached)]
        warn(f"{person.name} should have {sizes[0]}, and the sliders reach only {sizes[1]}.")
    return with_real_colors(replace(person, modifiers=modifiers), seed)


def _limits(ranges: Ranges) -> Ranges:
    return {name: ranges.get(name, usual) for name, (usual, _) in TRAITS.items()}


def _within(limits: Sequence[float], share: float) -> float:
    low, high = limits
    return low + (high - low) * share


def _middling(draw: _Draw, limits: Sequence[float]) -> float:
    """A value within the limits that is more often near their middle."""
    return _within(limits, (draw() + draw()) / 2)


def _gender(draw: _Draw, limits: Sequence[float]) -> float:
    """A value near one of the two limits."""
    from_end = draw() * _GENDER_SPREAD
    if draw() < 0.5:
        return _within(limits, from_end)
    return _within(limits, 1 - from_end)


def _ancestry(draw: _Draw, limits: Sequence[Sequence[float]]) -> list[float]:
    """The three shares of ancestry. One of them gets most of what the lower limits leave."""
    shares = [float(low) for low, _ in limits]
    main = int(draw() * 3)
    main_portion = _LEAST_MAIN_ANCESTRY + _MAIN_ANCESTRY_SPREAD * draw()
    second_portion = draw()
    # The third gets all the rest. What its upper limit refuses goes round to the other two.
    for step, portion in enumerate((main_portion, second_portion, 1, 1, 1)):
        index = (main + step) % 3
        _, high = limits[index]
        left = max(1 - shares[0] - shares[1] - shares[2], 0)
        shares[index] = min(shares[index] + left * portion, high)
    return shares


def _build(draw: _Draw, limits: Ranges) -> dict[str, float]:
    return {
        PROPORTIONS: _middling(draw, _PROPORTIONS_RANGE),
        HEIGHT: _middling(draw, limits["height"]),
        MUSCLE: _middling(draw, limits["muscle"]),
        WEIGHT: _middling(draw, limits["weight"]),
    }


def _breast(draw: _Draw, years: float) -> dict[str, float]:
    values = {}
    for name in BREAST:
        change = _middling(draw, _BREAST_RANGE)  # drawn at any age, so that the later draws stay the same
        values[name] = MACROS[name]
        if years >= _ADULT_YEARS:
            values[name] += change
    return values


def _face(draw: _Draw) -> dict[str, float]:
    """Values for the sliders of the features, the same on both sides."""
    values: dict[str, float] = {}
    for slider in bundled_sliders().values():
        if not _FEATURES.search(slider.name):
            continue
        if other_side := values.get(slider.twin):
            values[slider.name] = other_side
        else:
            values[slider.name] = _middling(draw, _FEATURE_RANGE)
    return values


def _skin(draw: _Draw, entries: Sequence[Entry], ethnicity: str, is_male: bool, years: float) -> str:
    """The library path of a skin that suits the person, or nothing if there is no skin."""
    sex = "male" if is_male else "female"
    preferred = [rf"\b{word}\b" for word in (ethnicity, sex, _age_group(years))]
    if skin := _pick(draw, entries, "SKINS", _NATURAL_SKIN, preferred):
        return library_path(str(skin.path))
    return ""


def _age_group(years: float) -> str:
    """The word for this age in the names of MakeHuman's skins."""
    if years < _MIDDLE_AGE_YEARS:
        return "young"
    if years < _OLD_YEARS:
        return "middleage"
    return "old"


def _age_pattern(years: float) -> str:
    """What clothes of this age are like."""
    if years < _ADULT_YEARS:
        return _FOR_CHILDREN
    if years < _OLD_YEARS:
        return _ANY
    return _FOR_THE_OLD


def _worn(
    draw: _Draw, entries: Sequence[Entry], ethnicity: str, is_male: bool, suits_age: str
) -> tuple[AssetLine, ...]:
    other_sex = "female" if is_male else "male"
    suits_sex = rf"^(?!.*\b{other_sex}\b)"
    suits_ethnicity = _ANY if ethnicity == "african" else _NO_AFRO
    hair = _pick(draw, entries, "HAIR", _ANY, [suits_sex, suits_ethnicity])
    eyebrows = _pick(draw, entries, "EYEBROWS", _ANY, [])
    outfit = _pick(draw, entries, "CLOTHES", _OUTFIT, [suits_sex, suits_age])
    shoes = _pick(draw, entries, "CLOTHES", _SHOES, [suits_sex, suits_age])
    eye_colors = _EYE_COLORS if ethnicity == "caucasian" else ("brown",)
    eye_color = eye_colors[int(draw() * len(eye_colors))]

    worn = []
    for kind, name in _BASICS.items():
        material = f"eyes/materials/{eye_color}.mhmat" if kind == "eyes" else ""
        worn.append(AssetLine(kind, name, "", material))
    for entry in (hair, eyebrows, outfit, shoes):
        if entry:
            worn.append(AssetLine(entry.kind.lower(), entry.path.stem, labels_of(entry.path).uuid, ""))
    return tuple(worn)


def _pick(draw: _Draw, entries: Sequence[Entry], kind: str, required: str, preferred: Sequence[str]) -> Entry | None:
    """A random entry of this kind that matches `required`. Each preferred pattern narrows the choice if any is left."""
    of_kind = [entry for entry in entries if entry.kind == kind]
    candidates = sorted(_matching(of_kind, required), key=_identity)
    for pattern in preferred:
        if narrowed := _matching(candidates, pattern):
            candidates = narrowed
    share = draw()  # drawn with nothing to choose too, so that the later draws stay the same
    if not candidates:
        return None
    return candidates[int(share * len(candidates))]


def _matching(entries: Sequence[Entry], pattern: str) -> list[Entry]:
    return [entry for entry in entries if re.search(pattern, _words(entry))]


def _words(entry: Entry) -> str:
    """An entry's file name and tags as words in lower case, without digits."""
    text = " ".join([entry.path.stem, *entry.tags, _STOCK_TAGS.get(entry.path.stem, "")]).lower()
    return re.sub(r"[\W_\d]+", " ", text)


def _identity(entry: Entry) -> str:
    """A key to sort by that does not depend on where the library lies."""
    return f"{entry.identity} {entry.path.name}"
