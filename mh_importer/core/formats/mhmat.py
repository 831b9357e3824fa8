"""Materials: .mhmat, with MakeSkin's extra keys."""

from dataclasses import field
from pathlib import Path

from ..common.errors import FileError
from ..common.names import one_line
from ..common.records import record
from .text import credits_in, keyword_lines

Color = tuple[float, ...]

MAPS = (
    *("diffuse", "normal", "bump", "displacement", "specular", "transparency", "opacity", "ao"),
    *("roughness", "metallic", "transmission", "emissioncolor", "emissionstrength"),
    *("subsurfacecolor", "subsurfacestrength"),
)
_MAP_OF = {f"{name}{ending}": name for name in MAPS for ending in ("", "map")}
_SWITCHES = {"spec": "specular", "ambientocclusion": "ao"}  # shaderConfig's own names for maps
_COLORS = ("diffusecolor", "specularcolor", "emissivecolor", "viewportcolor")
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
    textures, intensities = (
        {
            _MAP_OF[stem]: line
            for key, line in stated.items()
            if (stem := key.removesuffix(end)) != key and stem in _MAP_OF
        }
        for end in ("texture", "intensity")
    )
    if not (textures or stated.keys() & {"name", "shader", "uvmap", *_COLORS, *_NUMBERS, *_FLAGS}):
        raise FileError(path, "it has no material keywords. Is the file empty, or of another kind?")
    configured = {line.words[0].lower(): line for line in lines if line.key == "shaderconfig" and line.words}
    switched_off = {_SWITCHES.get(name, name) for name, line in configured.items() if not line.truth(skip=1)}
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


def format_mhmat(material: MaterialFile) -> str:
    """The keys are written as they are given, since MakeHuman minds their case."""
    lines = [f"# {key} {value}" for key, value in material.credits.items()] + [f"name {material.name}"]
    lines += [f"{key} {' '.join(f'{part:.4f}' for part in color)}" for key, color in material.colors.items()]
    lines += [f"{key} {value:.4f}" for key, value in material.numbers.items()]
    lines += [f"{key} {value}" for key, value in (material.flags | material.textures).items()]
    return "".join(f"{one_line(line)}\n" for line in lines)
