"""MPFB's saved characters: human.*.json."""

import re
from collections.abc import Iterator
from pathlib import Path

from ..common import limits
from ..common.arrays import clamp
from ..common.errors import listing, located
from ..common.file_kinds import bare_name
from ..common.report import optional, warn
from ..common.tints import BOTTOM, SKIN_KIND, TOP, Tint, Tints
from .json_file import Node, parse_json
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
_ABBREVIATIONS = {
    "$md": "macrodetail",
    "$fe": "female",
    "$ma": "male",
    "$ca": "caucasian",
    "$as": "asian",
    "$af": "african",
    "$av": "average",
    "$wg": "weight",
    "$hg": "height",
    "$mu": "muscle",
    "$pr": "proportions",
    "$fi": "firmness",
    "$id": "ideal",
    "$un": "uncommon",
    "$yn": "young",
    "$ch": "child",
}
_USED_KEYS = {
    "phenotype",
    "targets",
    "rig",
    "clothes",
    "skin_mhmat",
    "alternative_materials",
    "color_adjustments",
    "name",
    *_PARTS,
}
_SETTINGS_OF = {"skin_material_settings": SKIN_KIND, "eyes_material_settings": "eyes"}
# Of the enhanced and of the layered skin: a zone, its colour, and how strong that is.
_SKIN_COLORS = (("body", "colorMixIn", "colorMixInStrength"), ("color", "SkinColor", "SkinOverride"))
_PLAIN_SETTINGS = ("NONE", "MAKESKIN", "GAMEENGINE")  # these ask for what the .mhmat says, as is done here anyway


def read_preset(path: Path) -> CharacterFile:
    root = parse_json(path, read_bytes(path))
    modifiers = _macros(root.require("phenotype")) | _targets(root.get("targets"))
    out_of_range = [name for name, value in modifiers.items() if not 0 <= value <= 1]
    if out_of_range:
        warn(located(path, f"values outside 0 to 1 were clamped: {listing(out_of_range)}."))
    worn = _worn(root)
    tints = _tints(root)
    _warn_of_unused_keys(root, tints)
    materials = root.get("alternative_materials").members()
    return CharacterFile(
        name=root.get("name").label(bare_name(path.name)),
        modifiers=modifiers,
        worn=worn,
        skeleton=root.get("rig").label(),
        skin=root.get("skin_mhmat").label(),
        materials={uuid.lower(): node.text() for uuid, node in materials.items()},
        tints=tints,
    )


def _macros(phenotype: Node) -> dict[str, float]:
    macros = {}
    for key, modifier in _MACROS.items():
        node = phenotype.get(key)
        if node.present:
            macros[modifier] = node.number()
    for race, node in phenotype.get("race").members().items():
        macros[f"macrodetails/{race.title()}"] = node.number()
    return macros


def _targets(targets: Node) -> dict[str, float]:
    if not targets.present:
        return {}
    values = {}
    for target in targets.elements():
        name = _spelled_out(target.require("target").text())
        values[name] = target.require("value").number()
    return values


def _spelled_out(name: str) -> str:
    return re.sub(r"\$[a-z]{2}", lambda match: _ABBREVIATIONS.get(match[0], match[0]), name)


def _worn(root: Node) -> tuple[AssetLine, ...]:
    worn = []
    for kind in (*_PARTS, "clothes"):
        for name in root.get(kind).texts():
            worn.append(AssetLine(kind, name, uuid="", material=""))
    limits.enforce(root.path, len(worn), limits.WORN_ASSETS, "worn assets")
    return tuple(worn)


def _tints(root: Node) -> dict[str, Tints]:
    tints: dict[str, Tints] = {}
    for key, read in (
        ("color_adjustments", _asset_tints),
        ("eyes_material_settings", _iris_tints),
        ("skin_material_settings", _skin_tints),
    ):
        if _says_something(root.get(key).value):
            with optional("These colours are left out."):
                tints.update(read(root.get(key)))
    return tints


def _asset_tints(adjustments: Node) -> Iterator[tuple[str, Tints]]:
    for uuid, mix in adjustments.members().items():
        # The colour is mixed with the picture, of which `Fac` is the share.
        if mix.present and (factor := 1 - clamp(mix.get("Fac").number_or(1))):
            tint = Tint(_color(mix.require("Color1")), factor, is_plain=True)
            yield uuid.lower(), {TOP: tint, BOTTOM: tint}


def _iris_tints(settings: Node) -> Iterator[tuple[str, Tints]]:
    if (color := settings.get("IrisMajorColor")).present:
        yield "eyes", {TOP: Tint(_color(color))}


def _skin_tints(zones: Node) -> Iterator[tuple[str, Tints]]:
    for name, color_key, factor_key in _SKIN_COLORS:
        zone = zones.get(name)
        if zone.present and (factor := clamp(zone.get(factor_key).number_or(0))):
            yield SKIN_KIND, {TOP: Tint(_color(zone.require(color_key)), factor)}


def _color(node: Node) -> tuple[float, ...]:
    channels = 3 if len(node.elements()) == 3 else 4  # with or without an alpha
    return tuple(clamp(value) for value in node.numbers(channels)[:3])


def _warn_of_unused_keys(root: Node, tints: dict[str, Tints]) -> None:
    unused = []
    for key, node in root.members().items():
        name = key.strip().lower()
        if name in _USED_KEYS or not _says_something(node.value):
            continue
        unused.append(f"{key} except for its colour" if _SETTINGS_OF.get(name) in tints else key)
    if unused:
        warn(located(root.path, f"these are MPFB's own and have no meaning here: {listing(unused, 20)}."))


def _says_something(value: object) -> bool:
    """Whether a setting, or any within it, is neither empty nor plain."""
    if isinstance(value, dict):
        return any(_says_something(member) for member in value.values())
    return bool(value) and value not in _PLAIN_SETTINGS
