"""Wavefront materials, which stand in when an asset has no .mhmat."""

import re
from pathlib import Path

from ..common.errors import FileError
from .mhmat import MaterialFile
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
_HIGHEST_EXPONENT = 1000


def read_mtl(path: Path, name: str = "") -> MaterialFile:
    """The material of this name, or else the first."""
    materials: dict[str, dict[str, Line]] = {}
    stated: dict[str, Line] = {}
    for line in keyword_lines(path):
        if line.key == "newmtl":
            stated = materials.setdefault(line.value, {})
        stated[line.key] = line
    if not materials:
        raise FileError(path, "it has no `newmtl` line. Is the file empty, or of another kind?")
    name = name if name in materials else next(iter(materials))
    stated = materials[name]
    numbers = {ours: stated[key].numbers(1)[0] for key, ours in _NUMBERS.items() if key in stated}
    if "ns" in stated:
        numbers["shininess"] = (max(stated["ns"].numbers(1)[0], 0) / _HIGHEST_EXPONENT) ** 0.5
    textures = {ours: _MAP_OPTIONS.sub("", stated[key].value) for key, ours in _MAPS.items() if key in stated}
    # Exporters name the colour texture again to say that its alpha counts.
    alpha_in_color = "opacity" in textures and textures["opacity"] == textures.get("diffuse")
    colors = {ours: tuple(stated[key].numbers(3)) for key, ours in _COLORS.items() if key in stated}
    return MaterialFile(
        name=name or path.stem,
        colors={key: color for key, color in colors.items() if key != "diffusecolor" or "diffuse" not in textures},
        numbers=numbers,
        flags={"transparent": alpha_in_color},
        textures={key: file for key, file in textures.items() if key != "opacity" or not alpha_in_color},
    )
