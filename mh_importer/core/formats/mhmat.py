"""Materials: .mhmat, with the extra keys of MakeSkin, MPFB and MakeHuman 2."""

from dataclasses import field
from pathlib import Path

from ..common.errors import FileError, located
from ..common.names import one_line
from ..common.records import record
from ..common.report import warn
from .text import Line, credits_in, keyword_lines

Color = tuple[float, ...]

MAPS = (
    "diffuse",
    "normal",
    "bump",
    "displacement",
    "specular",
    "transparency",
    "opacity",
    "ao",
    "roughness",
    "metallic",
    "transmission",
    "emissioncolor",
    "emissionstrength",
    "subsurfacecolor",
    "subsurfacestrength",
    "metallicroughness",  # as in glTF: roughness in green, and metal in blue
)
_MAP_ALIASES = {
    "albedo": "diffuse",
    "basecolor": "diffuse",
    "emission": "emissioncolor",
    "emissive": "emissioncolor",
    "sss": "subsurfacecolor",
    "subsurface": "subsurfacestrength",
}
_SWITCHES = {"spec": "specular", "ambientocclusion": "ao"}  # shaderConfig's own names for maps
_COLORS = ("diffusecolor", "specularcolor", "emissivecolor", "viewportcolor", "colorationcolor", "glasscolor")
_NUMBERS = (
    "shininess",
    "opacity",
    "translucency",
    "roughness",
    "metallic",
    "ior",
    "sssrscale",
    "sssgscale",
    "sssbscale",
    "metallicfactor",
    "roughnessfactor",
    "emissivefactor",
    "transmission",
    "glassroughness",
    "colorationmethod",
)
_FLAGS = (
    "shadeless",
    "wireframe",
    "transparent",
    "backfacecull",
    "depthless",
    "castshadows",
    "autoblendskin",
    "sssenabled",
)


@record
class MaterialFile:
    """What a material file states, under its keywords in lower case. Colours are sRGB."""

    name: str
    colors: dict[str, Color] = field(default_factory=dict)
    numbers: dict[str, float] = field(default_factory=dict)
    flags: dict[str, bool] = field(default_factory=dict)
    textures: dict[str, str] = field(default_factory=dict)  # by the names in MAPS, if switched on
    intensities: dict[str, float] = field(default_factory=dict)
    uv_map: str = ""
    credits: dict[str, str] = field(default_factory=dict)


def read_mhmat(path: Path) -> MaterialFile:
    lines = keyword_lines(path)
    stated = {line.key: line for line in lines if line.value}
    textures = _lines_by_map(stated, "texture")
    intensities = _lines_by_map(stated, "intensity")
    known_keys = stated.keys() & {"name", "shader", "uvmap", *_COLORS, *_NUMBERS, *_FLAGS}
    if not textures and not known_keys:
        raise FileError(path, "it has no material keywords. Is the file empty, or of another kind?")
    if "blendmaterial" in stated:
        warn(located(path, "the material in a .blend is not loaded.", f"line {stated['blendmaterial'].number}"))
    switched_off = _switched_off_maps(lines)
    return MaterialFile(
        name=stated["name"].value if "name" in stated else path.stem,
        colors={key: tuple(stated[key].numbers(3)) for key in _COLORS if key in stated},
        numbers={key: stated[key].numbers(1)[0] for key in _NUMBERS if key in stated},
        flags={key: stated[key].truth() for key in _FLAGS if key in stated},
        textures={name: line.value for name, line in textures.items() if name not in switched_off},
        intensities={name: line.numbers(1)[0] for name, line in intensities.items()},
        uv_map=stated["uvmap"].value if "uvmap" in stated else "",
        credits=credits_in(lines),
    )


def _lines_by_map(stated: dict[str, Line], ending: str) -> dict[str, Line]:
    """The lines such as `normalTexture` or `normalmapTexture` that have this ending, by the names in `MAPS`."""
    lines = {}
    for key, line in stated.items():
        if not key.endswith(ending):
            continue
        name = key.removesuffix(ending).removesuffix("map")
        if name in MAPS:
            lines[name] = line
        elif name in _MAP_ALIASES:
            lines.setdefault(_MAP_ALIASES[name], line)
    return lines


def _switched_off_maps(lines: list[Line]) -> set[str]:
    last_settings = {}
    for line in lines:
        if line.key == "shaderconfig" and line.words:
            last_settings[line.words[0].lower()] = line

    switched_off = set()
    for switch, line in last_settings.items():
        if not line.truth(skip=1):
            switched_off.add(_SWITCHES.get(switch, switch))
    return switched_off


def format_mhmat(material: MaterialFile) -> str:
    """The text of a .mhmat. The keys are written as they are given, since MakeHuman minds their case."""
    lines = [f"# {key} {value}" for key, value in material.credits.items()]
    lines.append(f"name {material.name}")
    for key, color in material.colors.items():
        channels = " ".join(f"{channel:.4f}" for channel in color)
        lines.append(f"{key} {channels}")
    for key, number in material.numbers.items():
        lines.append(f"{key} {number:.4f}")
    for key, value in (material.flags | material.textures).items():
        lines.append(f"{key} {value}")
    return "".join(f"{one_line(line)}\n" for line in lines)
