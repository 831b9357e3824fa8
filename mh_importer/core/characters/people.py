"""People made of what the library has."""

import random
import re
from collections.abc import Callable, Sequence

from ..common.traits import TRAITS, Ranges
from ..formats.mhm import AssetLine, CharacterFile
from ..library.catalogue import Entry, labels_of
from ..library.search import library_path
from ..model.shape import AGE, ANCESTRIES, BREAST, GENDER, HEIGHT, MACROS, MUSCLE, PROPORTIONS, WEIGHT
from ..model.sliders import age_of, bundled_sliders, years_of

_BASICS = {"eyes": "high-poly", "eyelashes": "eyelashes01", "teeth": "teeth_base", "tongue": "tongue01"}
_ORIGINS = ("african", "asian", "caucasian")
_EYE_COLORS = ("brown", "brownlight", "blue", "green", "grey", "lightblue")
_OUTFIT, _SHOES = r"\b((casual|elegant|sport|work) ?suit|outfit|overalls?)\b", r"\b(shoes|boots|sneakers)\b"
_FEATURES = re.compile(
    r"^(nose|mouth|chin|cheek|forehead)/.*(scale|width|height|volume|bones|prominent|hump).*\||-(eye|ear)-scale-decr"
)


def default_person() -> CharacterFile:
    worn = [*_BASICS.items(), ("eyebrows", "eyebrow001"), ("hair", "ponytail01")]
    worn += [("clothes", "female_casualsuit01"), ("clothes", "shoes05")]
    return CharacterFile(
        name="Human",
        modifiers={"macrodetails/Gender": 0.0},
        worn=tuple(AssetLine(kind, name, "", "") for kind, name in worn),
        skin="skins/young_caucasian_female/young_caucasian_female.mhmat",
    )


def random_person(seed: int, entries: Sequence[Entry], ranges: Ranges) -> CharacterFile:
    """It uses nothing of the generator but `random()`, which Python keeps the same in every version."""
    draw = random.Random(seed).random
    limits = {name: usual for name, (usual, _) in TRAITS.items()} | dict(ranges)

    def middling(low: float, high: float) -> float:
        return low + (high - low) * (draw() + draw()) / 2

    low, high = limits["gender"]
    lean = draw() * 0.15
    gender = low + (high - low) * (lean if draw() < 0.5 else 1 - lean)
    years = limits["age"][0] + (limits["age"][1] - limits["age"][0]) * draw()
    shares = _ancestry(draw, [limits[name] for name in _ORIGINS])
    values = {GENDER: gender, AGE: age_of(years), PROPORTIONS: middling(0.3, 0.9)}
    values |= {
        name: middling(*limits[trait]) for name, trait in ((HEIGHT, "height"), (MUSCLE, "muscle"), (WEIGHT, "weight"))
    }
    values |= dict(zip(ANCESTRIES, shares, strict=True))
    values |= {name: 0.5 + middling(-0.25, 0.25) * (years >= 18) for name in BREAST}
    for slider in (each for each in bundled_sliders().values() if _FEATURES.search(each.name)):
        values[slider.name] = values.get(slider.twin) or middling(-0.5, 0.5)

    def pick(kind: str, wanted: str, *preferred: str) -> Entry | None:
        found = sorted(
            (each for each in entries if each.kind == kind and re.search(wanted, _words(each))), key=_identity
        )
        for pattern in preferred:
            found = [each for each in found if re.search(pattern, _words(each))] or found
        share = draw()
        return found[int(share * len(found))] if found else None

    origin, stage = _ORIGINS[shares.index(max(shares))], "young" if years < 42 else "middleage" if years < 64 else "old"
    sex, other = ("male", "female") if gender > 0.5 else ("female", "male")
    suits = rf"^(?!.*\b{other}\b)"
    skin = pick("SKINS", "^(?!.*(special|toon))", rf"\b{origin}\b", rf"\b{sex}\b", rf"\b{stage}\b")
    hair = pick("HAIR", "", suits, "" if origin == "african" else "^(?!.*afro)")
    picks = [hair, pick("EYEBROWS", ""), pick("CLOTHES", _OUTFIT, suits), pick("CLOTHES", _SHOES, suits)]
    colors = _EYE_COLORS if origin == "caucasian" else _EYE_COLORS[:1]
    iris = f"eyes/materials/{colors[int(draw() * len(colors))]}.mhmat"
    worn = [AssetLine(kind, name, "", iris if kind == "eyes" else "") for kind, name in _BASICS.items()]
    worn += [AssetLine(each.kind.lower(), each.path.stem, labels_of(each.path).uuid, "") for each in picks if each]
    modifiers = {name: round(value, 4) for name, value in values.items()}
    return CharacterFile(
        f"Human {seed}", modifiers, worn=tuple(worn), skin=library_path(str(skin.path)) if skin else ""
    )


def labels_for(person: CharacterFile) -> dict[str, object]:
    """What a data set needs to know of a person's body."""
    values = MACROS | person.modifiers
    return {"years": round(years_of(values[AGE]), 1), "modifiers": values}


def _ancestry(draw: Callable[[], float], limits: Sequence[Sequence[float]]) -> list[float]:
    """Mostly one ancestry, which takes the most of what the lower limits leave."""
    shares, first = [float(low) for low, _ in limits], int(draw() * 3)
    portions = (0.7 + 0.3 * draw(), draw(), 1, 1, 1)
    for step, portion in enumerate(portions):
        index = (first + step) % 3
        shares[index] = min(shares[index] + max(1 - shares[0] - shares[1] - shares[2], 0) * portion, limits[index][1])
    return shares


def _words(entry: Entry) -> str:
    return re.sub(r"[\W_\d]+", " ", " ".join([entry.path.stem, *entry.tags]).lower())


def _identity(entry: Entry) -> str:
    """An order that does not depend on where the library lies."""
    return f"{entry.identity} {entry.path.name}"
