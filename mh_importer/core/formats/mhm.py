"""Saved characters: .mhm."""

import re
from dataclasses import field
from pathlib import Path

from ..common import limits
from ..common.errors import FileError, excerpt, listing, located
from ..common.names import one_line
from ..common.records import record
from ..common.report import warn
from ..common.tints import Tints
from .base_meshes import check_folder
from .text import Line, check_base_mesh, credits_in, keyword_lines, number_fault

WORN_KINDS = ("proxy", "eyes", "eyebrows", "eyelashes", "teeth", "tongue", "hair", "clothes", "genitals")
_KNOWN_KEYS = {
    "#",
    "version",
    "name",
    "uuid",
    "tags",
    "camera",
    "skeleton",
    "pose",
    "expression",
    "skinmaterial",
    "material",
    "clotheshidefaces",
    "subdivide",
    "basemesh",
    "modifier",
    *WORN_KINDS,
}


@record
class AssetLine:
    kind: str
    name: str
    uuid: str
    material: str  # in place of the asset's own


@record
class CharacterFile:
    """What a saved character states. The defaults are those of a file without any line."""

    name: str
    modifiers: dict[str, float] = field(default_factory=dict)
    has_old_names: bool = False
    worn: tuple[AssetLine, ...] = ()
    skeleton: str = ""
    pose: str = ""
    expression: str = ""
    skin: str = ""
    hides_faces: bool = True
    subdivide: bool = False
    credits: dict[str, str] = field(default_factory=dict)
    materials: dict[str, str] = field(default_factory=dict)  # by uuid, for files that name their assets without one
    tints: dict[str, Tints] = field(default_factory=dict)  # by an asset's uuid or its kind, which no .mhm has


def read_mhm(path: Path) -> CharacterFile:
    lines = keyword_lines(path)
    check_folder(path)
    last = {line.key: line for line in lines if line.value}
    values = {key: line.value for key, line in last.items()}
    if "basemesh" in last:
        check_base_mesh(path, values["basemesh"], f"line {last['basemesh'].number}")
    if not last.keys() & {"version", "modifier", "macro"}:
        raise FileError(path, "it has no `version` or `modifier` line. Is the file empty, or of another kind?")

    version = values.get("version", "").lower()
    is_old = "macro" in last or bool(re.match(r"v?(0|1\.0)\b", version))
    if is_old:
        lines = _without_alpha_rows(path, lines)
    first_tag = values.get("tags", "").partition(";")[0]
    return CharacterFile(
        name=values.get("name") or first_tag or path.stem,
        modifiers=_modifiers(lines, is_old),
        has_old_names=is_old,
        worn=_worn(path, lines),
        skeleton=values.get("skeleton", ""),
        pose=values.get("pose", ""),
        expression=values.get("expression", ""),
        skin=values.get("skinmaterial", ""),
        hides_faces=_flag(last, "clotheshidefaces", default=True),
        subdivide=_flag(last, "subdivide", default=False),
        credits=credits_in(lines),
    )


def _flag(lines: dict[str, Line], key: str, default: bool) -> bool:
    return lines[key].truth() if key in lines else default


def _without_alpha_rows(path: Path, lines: list[Line]) -> list[Line]:
    alpha_rows = [line for line in lines if _is_alpha_row(line)]
    if alpha_rows:
        keys = [line.key for line in alpha_rows]
        warn(located(path, f"these rows are from an alpha version and were left out: {listing(keys, 20)}."))
    return [line for line in lines if line not in alpha_rows]


def _is_alpha_row(line: Line) -> bool:
    """Whether the line is an alpha version's slider: a name and a number, on a scale that no later version shares."""
    if line.key in _KNOWN_KEYS and line.key != "genitals":  # `genitals` was a slider in alpha versions
        return False
    return len(line.words) == 1 and not number_fault(line.words[0])


def _modifiers(lines: list[Line], is_old: bool) -> dict[str, float]:
    modifiers = {}
    for line in lines:
        if line.key == "modifier" or (is_old and _is_old_modifier(line)):
            name, value = _modifier(line)
            modifiers[name] = value
    return modifiers


def _is_old_modifier(line: Line) -> bool:
    """Whether the line is a modifier of version 1.0. It begins with the name of a tab, and plug-ins added tabs."""
    if line.key in _KNOWN_KEYS or len(line.words) != 2:
        return False
    return bool(re.fullmatch(r"[-+.,\deE]+", line.words[1]))


def _modifier(line: Line) -> tuple[str, float]:
    without_comment = re.sub(r"\s#.*", "", line.value)
    words = without_comment.rsplit(maxsplit=1)
    if len(words) < 2:
        raise line.error("a modifier needs a name and a value. Is the file cut off?")
    name, value = words
    if fault := number_fault(value):
        raise line.error(f"{excerpt(name)}: {fault}")
    if line.key == "custom":
        name = f"custom/{name}"
    return name, float(value)


def _worn(path: Path, lines: list[Line]) -> tuple[AssetLine, ...]:
    worn_lines = [line for line in lines if line.key in WORN_KINDS and line.value]
    limits.enforce(path, len(worn_lines), limits.WORN_ASSETS, "worn assets")
    material_lines = [line for line in lines if line.key == "material"]
    assets = []
    for line in worn_lines:
        words = line.value.rsplit(maxsplit=1)
        name = words[0]
        uuid = words[1] if len(words) > 1 else ""
        material = _material_of(uuid or name, material_lines)
        assets.append(AssetLine(line.key, name, uuid, material))
    return tuple(assets)


def _material_of(uuid_or_name: str, material_lines: list[Line]) -> str:
    """The path in the last `material name uuid path` line for this asset, or nothing."""
    # Names and paths can both hold blanks, so only the uuid tells where one ends.
    after_uuid = rf"\s{re.escape(uuid_or_name)}\s+(.+)"
    for line in reversed(material_lines):
        if match := re.search(after_uuid, f" {line.value}", re.IGNORECASE):
            return match[1]
    return ""


def format_mhm(character: CharacterFile) -> str:
    lines = ["version v1.2.0"]
    for key, text in character.credits.items():
        lines.append(f"# {key} {text}")
    lines.append(f"name {character.name}")
    for name, value in character.modifiers.items():
        lines.append(f"modifier {name} {value:.6f}")
    for asset in character.worn:
        lines.append(f"{asset.kind} {_name_and_uuid(asset)}")
    if character.skeleton:
        lines.append(f"skeleton {character.skeleton}")
    if character.skin:
        lines.append(f"skinMaterial {character.skin}")
    for asset in character.worn:
        if asset.material:
            lines.append(f"material {_name_and_uuid(asset)} {asset.material}")
    lines.append(f"clothesHideFaces {character.hides_faces}")
    lines.append(f"subdivide {character.subdivide}")
    return "".join(f"{one_line(line).strip()}\n" for line in lines)


def warn_of_unreadable(character: CharacterFile) -> None:
    """Name what `format_mhm` writes and MakeHuman does not load."""
    names = [*character.modifiers, character.skeleton, character.skin, *(asset.material for asset in character.worn)]
    if with_blanks := [name for name in names if len(name.split()) > 1]:
        warn(f"MakeHuman ends a name at a blank, and skips these until they are renamed: {listing(with_blanks)}.")
    if without_uuid := [asset.name for asset in character.worn if not asset.uuid]:
        warn(f"MakeHuman finds assets by their uuids, and skips these, which have none: {listing(without_uuid)}.")
    for kind in WORN_KINDS:
        worn = [asset.name for asset in character.worn if asset.kind == kind]
        if kind != "clothes" and len(worn) > 1:
            warn(f"MakeHuman wears one asset as {kind}, and keeps only the last of these: {listing(worn)}.")


def _name_and_uuid(asset: AssetLine) -> str:
    # MakeHuman splits the lines of assets at blanks, and goes by their uuids.
    name = "_".join(asset.name.split())
    return f"{name} {asset.uuid}"
