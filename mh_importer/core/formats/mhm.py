"""Saved characters: .mhm."""

import re
from dataclasses import field
from pathlib import Path

from ..common import limits
from ..common.errors import FileError, excerpt, listing, located
from ..common.names import one_line
from ..common.records import record
from ..common.report import warn
from .text import Line, check_base_mesh, credits_in, keyword_lines, number_fault

WORN_KINDS = ("proxy", "eyes", "eyebrows", "eyelashes", "teeth", "tongue", "hair", "clothes", "genitals")
_OTHER_KEYS = {
    *("#", "version", "name", "uuid", "tags", "camera", "skeleton", "pose", "expression", "skinmaterial"),
    *("material", "clotheshidefaces", "subdivide", "basemesh", "modifier", *WORN_KINDS),
}


@record
class AssetLine:
    kind: str
    name: str
    uuid: str
    material: str  # in place of the asset's own


@record
class CharacterFile:
    """The defaults are those of a file without any line."""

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


def read_mhm(path: Path) -> CharacterFile:
    lines = keyword_lines(path)
    last = {line.key: line for line in lines if line.value}
    values = {key: line.value for key, line in last.items()}
    if "basemesh" in last:
        check_base_mesh(path, values["basemesh"], f"line {last['basemesh'].number}")
    if not last.keys() & {"version", "modifier", "macro"}:
        raise FileError(path, "it has no `version` or `modifier` line. Is the file empty, or of another kind?")
    is_old = "macro" in last or bool(re.match(r"v?(0|1\.0)\b", values.get("version", "").lower()))
    if alpha := [line for line in lines if is_old and _is_alpha_row(line)]:
        warn(
            located(
                path,
                f"these rows are from an alpha version and were left out: {listing([line.key for line in alpha], 20)}.",
            )
        )
        lines = [line for line in lines if line not in alpha]
    settings = [line for line in lines if line.key == "modifier" or (is_old and _is_old_modifier(line))]
    return CharacterFile(
        name=values.get("name") or values.get("tags", "").partition(";")[0] or path.stem,
        modifiers=dict(map(_modifier, settings)),
        has_old_names=is_old,
        worn=_worn(path, lines),
        skeleton=values.get("skeleton", ""),
        pose=values.get("pose", ""),
        expression=values.get("expression", ""),
        skin=values.get("skinmaterial", ""),
        hides_faces="clotheshidefaces" not in last or last["clotheshidefaces"].truth(),
        subdivide="subdivide" in last and last["subdivide"].truth(),
        credits=credits_in(lines),
    )


def _is_old_modifier(line: Line) -> bool:
    """Version 1.0 began such a line with the name of a tab, of which plug-ins added their own."""
    return line.key not in _OTHER_KEYS and len(line.words) == 2 and bool(re.fullmatch(r"[-+.,\deE]+", line.words[1]))


def _is_alpha_row(line: Line) -> bool:
    """One name and one number, on scales that no later version shares."""
    return line.key not in (_OTHER_KEYS - {"genitals"}) and len(line.words) == 1 and not number_fault(line.words[0])


def _modifier(line: Line) -> tuple[str, float]:
    *name, value = re.sub(r"\s#.*", "", line.value).rsplit(maxsplit=1) or [""]
    if not name:
        raise line.error("a modifier needs a name and a value. Is the file cut off?")
    if fault := number_fault(value):
        raise line.error(f"{excerpt(name[0])}: {fault}")
    return f"custom/{name[0]}" if line.key == "custom" else name[0], float(value)


def _worn(path: Path, lines: list[Line]) -> tuple[AssetLine, ...]:
    worn = [line for line in lines if line.key in WORN_KINDS and line.value]
    limits.enforce(path, len(worn), limits.WORN_ASSETS, "worn assets")
    materials = [line.value for line in lines if line.key == "material"]
    items = []
    for line in worn:
        name, *rest = line.value.rsplit(maxsplit=1)
        uuid = "".join(rest)
        # Names and paths can both hold blanks, so only the uuid tells where one ends.
        after_uuid = re.compile(rf"\s{re.escape(uuid or name)}\s+(.+)", re.IGNORECASE)
        chosen = [found[1] for text in materials if (found := after_uuid.search(f" {text}"))]
        items.append(AssetLine(line.key, name, uuid, "".join(chosen[-1:])))
    return tuple(items)


def format_mhm(character: CharacterFile) -> str:
    """MakeHuman splits the lines of assets at blanks, and goes by their uuids."""
    worn = [(item, "_".join(item.name.split())) for item in character.worn]
    lines = ["version v1.2.0", *(f"# {key} {value}" for key, value in character.credits.items())]
    lines += [
        f"name {character.name}",
        *(f"modifier {name} {value:.6f}" for name, value in character.modifiers.items()),
    ]
    lines += [f"{item.kind} {name} {item.uuid}" for item, name in worn]
    lines += [
        f"{key} {value}" for key, value in (("skeleton", character.skeleton), ("skinMaterial", character.skin)) if value
    ]
    lines += [f"material {name} {item.uuid} {item.material}" for item, name in worn if item.material]
    lines += [f"clothesHideFaces {character.hides_faces}", f"subdivide {character.subdivide}"]
    return "".join(f"{one_line(line).strip()}\n" for line in lines)
