"""A material file in the terms of a physically based shader, with its textures found."""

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
_SKIN_TONES = ((0.207, 0.113, 0.066), (0.721, 0.568, 0.431), (0.843, 0.639, 0.517))
_WHITE, _BLACK = (1.0, 1.0, 1.0), (0.0, 0.0, 0.0)
_SKIN_ROUGHNESS = 0.55
_PLAIN_SKIN = MaterialFile("Skin", flags={"autoblendskin": True, "sssenabled": True})


@record
class Material:
    """Colours are linear."""

    name: str
    source: str
    color: Color
    viewport_color: Color
    emission: Color
    opacity: float
    roughness: float
    metallic: float
    specular: float
    ior: float
    translucency: float
    subsurface_radius: Color | None
    uses_texture_alpha: bool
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
    """`skin_mix` is given for a material that goes on a body; `name` chooses among those of a .mtl."""
    stated = read_mtl(path, name) if path.suffix.lower() == ".mtl" else read_mhmat(path)
    library = library.around(path)
    named = stated.textures | ({"uv": stated.uv_map} if stated.uv_map else {})
    if "normal" in named and library.resolve(named["normal"], path):
        named.pop("bump", None)
    found = {key: file for key, text in named.items() if (file := library.resolve(text, path))}
    if missing := [text for key, text in named.items() if key not in found]:
        warn(located(path, f"not found beside it or in {library}: {listing(missing, 20)}."))
    if broken := [key for key, file in found.items() if key != "uv" and not is_picture(file)]:
        warn(
            located(
                path, f"left out what is no picture, or is cut off: {listing([found.pop(key).name for key in broken])}."
            )
        )
    return _describe(stated, str(path), found, skin_mix)


def plain_skin(skin_mix: Color = EVEN_MIX) -> Material:
    return _describe(_PLAIN_SKIN, "", {}, skin_mix)


def alternatives(library: Library, *sources: str) -> list[Path]:
    """The materials that lie with an asset's file, or with its present material's."""
    folders = [found.parent for source in sources if (found := library.relocated(source))]
    return sorted({path for folder in folders for path in files_below(folder, [".mhmat"], ("material", "materials"))})


def _describe(stated: MaterialFile, source: str, files: dict[str, Path], skin_mix: Color | None) -> Material:
    flags, numbers = stated.flags, {key: clamp(value) for key, value in stated.numbers.items()}
    color = stated.colors.get("diffusecolor", _WHITE)
    # A skin whose texture is lost would be chalk white.
    lost_skin = skin_mix is not None and "diffuse" in stated.textures
    if "diffuse" not in files and (flags.get("autoblendskin") or lost_skin):
        mix = skin_mix or EVEN_MIX
        color = tuple(sum(share * tone[i] for share, tone in zip(mix, _SKIN_TONES, strict=True)) for i in range(3))

    elif skin_mix is not None and "diffuse" in files and max(color) == min(color):
        color = _WHITE  # official skins are greyed only to offset MakeHuman's bright shading

    has_alpha = flags.get("transparent", False) and "diffuse" in files
    # Official hair asks for scattering too, which on thin cards only darkens it.
    scatters = flags.get("sssenabled", False) and (skin_mix is not None or not has_alpha)
    radius = tuple(
        max(stated.numbers.get(f"sss{c}scale", usual), 0) for c, usual in zip("rgb", (5, 2.5, 1), strict=True)
    )
    # MakeHuman's shininess only shapes a highlight, which a dark specular colour all but hides.
    highlight = clamp(max(stated.colors.get("specularcolor", _WHITE)))
    roughness = max(1 - numbers.get("shininess", 0.2) * (0.35 + 0.65 * highlight), 0.05)
    return Material(
        name=stated.name,
        source=source,
        color=_linear(color),
        viewport_color=_linear(stated.colors.get("viewportcolor", color)),
        # Official skins fake scattering with a faint glow.
        emission=_BLACK if scatters else _linear(stated.colors.get("emissivecolor", _BLACK)),
        opacity=numbers.get("opacity", 1.0),
        roughness=numbers.get("roughness", min(roughness, _SKIN_ROUGHNESS) if scatters else roughness),
        metallic=numbers.get("metallic", 0.0),
        specular=min(0.2 + highlight, 0.5),
        ior=max(stated.numbers.get("ior", 1.5), 1.0),
        translucency=numbers.get("translucency", 0.0),
        subsurface_radius=radius if scatters else None,
        uses_texture_alpha=has_alpha,
        culls_back_faces=flags.get("backfacecull", False),
        casts_shadows=flags.get("castshadows", True),
        is_shadeless=flags.get("shadeless", False),
        is_wireframe=flags.get("wireframe", False),
        is_in_front=flags.get("depthless", False),
        maps={key: path for key, path in files.items() if key != "uv"},
        intensities=stated.intensities,
        uv_map=files.get("uv"),
        credits=stated.credits,
    )


def _linear(color: Color) -> Color:
    return tuple(to_linear(np.clip(color, 0, 1)).tolist())
