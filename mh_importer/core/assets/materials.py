"""A material file in the terms of a physically based shader, with its textures found."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..common.arrays import clamp
from ..common.errors import listing, located
from ..common.files import files_below
from ..common.records import record
from ..common.report import warn
from ..formats.mhmat import Color, MaterialFile, read_mhmat
from ..formats.mtl import read_mtl
from ..formats.pictures import is_picture
from ..library.search import Library
from .texels import to_linear

EVEN_MIX = (1 / 3, 1 / 3, 1 / 3)  # African, Asian, Caucasian
_SKIN_TONES = ((0.207, 0.113, 0.066), (0.721, 0.568, 0.431), (0.843, 0.639, 0.517))  # sRGB, in the same order
_WHITE = (1.0, 1.0, 1.0)
_BLACK = (0.0, 0.0, 0.0)
_PLAIN_SKIN = MaterialFile("Skin", flags={"autoblendskin": True, "sssenabled": True})

# For a file that does not state them.
_USUAL_SHININESS = 0.2
_USUAL_IOR = 1.5
_USUAL_SCATTERING = {"sssrscale": 5, "sssgscale": 2.5, "sssbscale": 1}

# From MakeHuman's highlights to the Principled BSDF.
_DARK_GLOSS = 0.35  # the share of the shininess that counts with a black specular colour
_BRIGHT_GLOSS = 0.65  # the share that a white one adds
_LEAST_ROUGHNESS = 0.05
_SKIN_ROUGHNESS = 0.55  # at most
_LEAST_SPECULAR = 0.2
_MOST_SPECULAR = 0.5  # Blender's default

# MakeHuman 2's values of `colorationMethod`.
_TINT = 1
_GREY_AND_TINT = 2


@record
class Material:
    """Colours are linear."""

    name: str
    source: str
    color: Color
    viewport_color: Color
    emission: Color
    emission_strength: float
    opacity: float
    roughness: float
    metallic: float
    specular: float
    ior: float
    translucency: float
    subsurface_radius: Color | None
    uses_texture_alpha: bool
    greys_texture: bool  # before the colour multiplies it
    culls_back_faces: bool
    casts_shadows: bool
    is_shadeless: bool
    is_wireframe: bool
    is_in_front: bool
    maps: dict[str, Path]
    intensities: dict[str, float]
    uv_map: Path | None
    credits: dict[str, str]


def load_material(path: Path, library: Library, skin_mix: Color | None = None, name: str = "") -> Material:
    """The material of a .mhmat or a .mtl.

    `skin_mix` is given for a material that goes on a body; `name` chooses among those of a .mtl.
    """
    stated = read_mtl(path, name) if path.suffix.lower() == ".mtl" else read_mhmat(path)
    stated = _from_version_2(stated)
    files = _find_files(path, stated, library.around(path))
    return _describe(stated, str(path), _without_broken_pictures(path, files), skin_mix)


def _from_version_2(stated: MaterialFile) -> MaterialFile:
    """The material with what MakeHuman 2's keys say under the usual ones."""
    numbers = dict(stated.numbers)
    colors = dict(stated.colors)
    for usual in ("metallic", "roughness"):
        if f"{usual}factor" in numbers:
            numbers.setdefault(usual, numbers[f"{usual}factor"])
        elif "metallicroughness" in stated.textures:
            numbers.setdefault(usual, 1.0)  # it multiplies the map
    is_glass = numbers.get("transmission", 0) > 0
    if is_glass:
        numbers["translucency"] = numbers["transmission"]

    if "diffuse" in stated.textures:
        # Only that program writes the factors without a shininess. There a texture takes the colour's place.
        if "roughnessfactor" in numbers and "shininess" not in numbers:
            colors["diffusecolor"] = _WHITE
        if numbers.get("colorationmethod") in (_TINT, _GREY_AND_TINT):
            colors["diffusecolor"] = colors.get("colorationcolor", _WHITE)
    elif is_glass and "glasscolor" in colors:
        colors["diffusecolor"] = colors["glasscolor"]
    if is_glass and "glassroughness" in numbers:
        numbers["roughness"] = numbers["glassroughness"]
    return replace(stated, numbers=numbers, colors=colors)


def _find_files(path: Path, stated: MaterialFile, library: Library) -> dict[str, Path]:
    """A material's textures by their use, and its UV map as `uv`. Warns of those that are missing."""
    names = dict(stated.textures)
    if stated.uv_map:
        names["uv"] = stated.uv_map
    if "normal" in names and library.resolve(names["normal"], path):
        names.pop("bump", None)
    if "opacity" in names and names["opacity"] == names.get("transparency"):  # one map, named for two programs
        del names["opacity"]
    files = {}
    missing = []
    for key, name in names.items():
        if file := library.resolve(name, path):
            files[key] = file
        else:
            missing.append(name)
    if missing:
        warn(located(path, f"not found beside it or in {library}: {listing(missing, 20)}."))
    return files


def _without_broken_pictures(path: Path, files: dict[str, Path]) -> dict[str, Path]:
    sound = {}
    broken = []
    for key, file in files.items():
        if key == "uv" or is_picture(file):
            sound[key] = file
        else:
            broken.append(file.name)
    if broken:
        warn(located(path, f"left out what is no picture, or is cut off: {listing(broken)}."))
    return sound


def plain_skin(skin_mix: Color = EVEN_MIX) -> Material:
    return _describe(_PLAIN_SKIN, "", {}, skin_mix)


def alternatives(library: Library, *sources: str) -> list[Path]:
    """The materials that lie with an asset's file, or with its present material's."""
    paths: set[Path] = set()
    for source in sources:
        if file := library.relocated(source):
            paths.update(files_below(file.parent, [".mhmat"], only_in=("material", "materials")))
    return sorted(paths)


def _describe(stated: MaterialFile, source: str, files: dict[str, Path], skin_mix: Color | None) -> Material:
    flags = stated.flags
    numbers = {key: clamp(value) for key, value in stated.numbers.items()}
    has_texture = "diffuse" in files
    color = _base_color(stated, has_texture, skin_mix)
    has_alpha = flags.get("transparent", False) and has_texture
    # Official hair asks for scattering too, which on thin cards only darkens it.
    scatters = flags.get("sssenabled", False) and (skin_mix is not None or not has_alpha)
    highlight = clamp(max(stated.colors.get("specularcolor", _WHITE)))
    if scatters:
        radius = tuple(max(stated.numbers.get(key, usual), 0) for key, usual in _USUAL_SCATTERING.items())
        emission: Color = _BLACK  # official skins fake scattering with a faint glow
    else:
        radius = None
        emission = _linear(stated.colors.get("emissivecolor", _BLACK))
    return Material(
        name=stated.name,
        source=source,
        color=_linear(color),
        viewport_color=_linear(stated.colors.get("viewportcolor", color)),
        emission=emission,
        emission_strength=_emission_strength(stated),
        opacity=numbers.get("opacity", 1.0),
        roughness=_roughness(numbers, highlight, scatters),
        metallic=numbers.get("metallic", 0.0),
        specular=min(_LEAST_SPECULAR + highlight, _MOST_SPECULAR),
        ior=max(stated.numbers.get("ior", _USUAL_IOR), 1.0),
        translucency=numbers.get("translucency", 0.0),
        subsurface_radius=radius,
        uses_texture_alpha=has_alpha,
        greys_texture=stated.numbers.get("colorationmethod") == _GREY_AND_TINT,
        culls_back_faces=flags.get("backfacecull", False),
        casts_shadows=flags.get("castshadows", True),
        is_shadeless=flags.get("shadeless", False),
        is_wireframe=flags.get("wireframe", False),
        is_in_front=flags.get("depthless", False),
        maps={key: path for key, path in files.items() if key != "uv"},
        intensities={name: value for name, value in stated.intensities.items() if name != "emissioncolor"},
        uv_map=files.get("uv"),
        credits=stated.credits,
    )


def _emission_strength(stated: MaterialFile) -> float:
    strength = stated.numbers.get("emissivefactor", 1.0) * stated.intensities.get("emissioncolor", 1.0)
    return max(strength, 0.0)


def _base_color(stated: MaterialFile, has_texture: bool, skin_mix: Color | None) -> Color:
    """The sRGB colour of a material, which multiplies its diffuse texture if it has one."""
    color = stated.colors.get("diffusecolor", _WHITE)
    is_skin = skin_mix is not None
    if has_texture:
        is_tinted = "colorationcolor" in stated.colors
        if is_skin and max(color) == min(color) and not is_tinted:
            return _WHITE  # official skins are greyed only to offset MakeHuman's bright shading
        return color
    has_lost_texture = is_skin and "diffuse" in stated.textures  # it would be chalk white
    if stated.flags.get("autoblendskin") or has_lost_texture:
        return _skin_tone(skin_mix or EVEN_MIX)
    return color


def _skin_tone(skin_mix: Color) -> Color:
    channels = []
    for channel in range(3):
        terms = [share * tone[channel] for share, tone in zip(skin_mix, _SKIN_TONES, strict=True)]
        channels.append(sum(terms))
    return tuple(channels)


def _roughness(numbers: dict[str, float], highlight: float, scatters: bool) -> float:
    if "roughness" in numbers:
        return numbers["roughness"]
    # MakeHuman's shininess only shapes a highlight, which a dark specular colour all but hides.
    gloss = numbers.get("shininess", _USUAL_SHININESS) * (_DARK_GLOSS + _BRIGHT_GLOSS * highlight)
    roughness = max(1 - gloss, _LEAST_ROUGHNESS)
    if scatters:
        return min(roughness, _SKIN_ROUGHNESS)
    return roughness


def _linear(color: Color) -> Color:
    return tuple(to_linear(np.clip(color, 0, 1)).tolist())
