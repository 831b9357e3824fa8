"""Wavefront materials, which stand in when an asset has no .mhmat."""

import re
from pathlib import Path

from ..common.errors import FileError
from .mhmat import Color, MaterialFile
from .text import Line, keyword_lines

_COLORS = {"kd": "diffusecolor", "ks": "specularcolor", "ke": "emissivecolor"}
_NUMBERS = {"d": "opacity", "pr": "roughness", "pm": "metallic"}
_MAPS = {
    "map_kd": "diffuse",
    "map_ks": "specular",
    "map_d": "opacity",
    "map_ke": "emissioncolor",
    "map_pr": "roughness",
    "map_pm": "metallic",
    "map_bump": "bump",
    "bump": "bump",
    "norm": "normal",
    "disp": "displacement",
}
_MAP_OPTIONS = re.compile(r"^(-[a-zA-Z]+(\s+([-+.\d]+|on|off))+\s+)+")
_HIGHEST_EXPONENT = 1000  # of `Ns`, which stands for a shininess of 1


def read_mtl(path: Path, name: str = "") -> MaterialFile:
    """The material of this name, or else the first."""
    materials = _lines_by_material(path)
    if not materials:
        raise FileError(path, "it has no `newmtl` line. Is the file empty, or of another kind?")
    if name not in materials:
        name = next(iter(materials))
    stated = materials[name]
    numbers = _numbers(stated)
    textures = _textures(stated)
    colors = _colors(stated)

    if "diffuse" in textures:
        colors.pop("diffusecolor", None)
    # Exporters name the colour texture again to say that its alpha counts.
    alpha_in_color = "opacity" in textures and textures["opacity"] == textures.get("diffuse")
    if alpha_in_color:
        del textures["opacity"]
    return MaterialFile(
        name=name or path.stem,
        colors=colors,
        numbers=numbers,
        flags={"transparent": alpha_in_color},
        textures=textures,
    )


def _lines_by_material(path: Path) -> dict[str, dict[str, Line]]:
    materials: dict[str, dict[str, Line]] = {}
    stated: dict[str, Line] = {}
    for line in keyword_lines(path):
        if line.key == "newmtl":
            stated = materials.setdefault(line.value, {})
        stated[line.key] = line
    return materials


def _numbers(stated: dict[str, Line]) -> dict[str, float]:
    numbers = {}
    for key, mhmat_key in _NUMBERS.items():
        if key in stated:
            numbers[mhmat_key] = stated[key].numbers(1)[0]
    if "ns" in stated:
        exponent = max(stated["ns"].numbers(1)[0], 0)
        numbers["shininess"] = (exponent / _HIGHEST_EXPONENT) ** 0.5
    return numbers


def _textures(stated: dict[str, Line]) -> dict[str, str]:
    textures = {}
    for key, map_name in _MAPS.items():
        if key in stated:
            textures[map_name] = _MAP_OPTIONS.sub("", stated[key].value)
    return textures


def _colors(stated: dict[str, Line]) -> dict[str, Color]:
    colors = {}
    for key, mhmat_key in _COLORS.items():
        if key in stated:
            colors[mhmat_key] = tuple(stated[key].numbers(3))
    return colors
