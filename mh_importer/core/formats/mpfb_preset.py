"""MPFB's saved characters: human.*.json."""

import re
from pathlib import Path

from ..common import limits
from ..common.errors import listing, located
from ..common.file_kinds import bare_name
from ..common.report import warn
from .json_file import parse_json
from .mhm import AssetLine, CharacterFile
from .text import read_bytes

_MACROS = {
    "gender": "macrodetails/Gender",
    "age": "macrodetails/Age",
    "muscle": "macrodetails-universal/Muscle",
    "weight": "macrodetails-universal/Weight",
    "height": "macrodetails-height/Height",
    "proportions": "macrodetails-proportions/BodyProportions",
    "cupsize": "breast/BreastSize",
    "firmness": "breast/BreastFirmness",
}
_PARTS = ("proxy", "eyes", "eyebrows", "eyelashes", "teeth", "tongue", "hair")
# MPFB shortens these words in the names of long shape keys.
_SHORT = {"$md": "macrodetail", "$fe": "female", "$ma": "male", "$ca": "caucasian", "$as": "asian", "$af": "african"}
_SHORT |= {"$av": "average", "$wg": "weight", "$hg": "height", "$mu": "muscle", "$pr": "proportions", "$fi": "firmness"}
_SHORT |= {"$id": "ideal", "$un": "uncommon", "$yn": "young", "$ch": "child"}
_READ = {"phenotype", "targets", "rig", "clothes", "skin_mhmat", "alternative_materials", "name", *_PARTS}
_PLAIN_SETTINGS = ("NONE", "MAKESKIN", "GAMEENGINE")  # these ask for what the .mhmat says, as is done here anyway


def read_preset(path: Path) -> CharacterFile:
    root = parse_json(path, read_bytes(path))
    phenotype = root.require("phenotype")
    modifiers = {name: phenotype.get(key).number() for key, name in _MACROS.items() if phenotype.get(key).present}
    modifiers |= {
        f"macrodetails/{name.title()}": node.number() for name, node in phenotype.get("race").members().items()
    }
    for target in root.get("targets").elements() if root.get("targets").present else ():
        name = re.sub(r"\$[a-z]{2}", lambda short: _SHORT.get(short[0], short[0]), target.require("target").text())
        modifiers[name] = target.require("value").number()
    if beyond := [name for name, value in modifiers.items() if not 0 <= value <= 1]:
        warn(located(path, f"values outside 0 to 1 were clamped: {listing(beyond)}."))
    worn = [AssetLine(kind, name, "", "") for kind in (*_PARTS, "clothes") for name in root.get(kind).texts()]
    limits.enforce(path, len(worn), limits.WORN_ASSETS, "worn assets")
    others = {key: node.value for key, node in root.members().items() if key.strip().lower() not in _READ}
    if unused := [key for key, value in others.items() if _says_something(value)]:
        warn(located(path, f"these are MPFB's own and have no meaning here: {listing(unused, 20)}."))
    return CharacterFile(
        name=root.get("name").label(bare_name(path.name)),
        modifiers=modifiers,
        worn=tuple(worn),
        skeleton=root.get("rig").label(),
        skin=root.get("skin_mhmat").label(),
        materials={uuid.lower(): node.text() for uuid, node in root.get("alternative_materials").members().items()},
    )


def _says_something(value: object) -> bool:
    return (
        any(map(_says_something, value.values()))
        if isinstance(value, dict)
        else bool(value) and value not in _PLAIN_SETTINGS
    )
