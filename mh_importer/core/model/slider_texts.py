"""What the Body panel says of a slider: its label, the names of its ends, and its tooltip."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from ..common.arrays import Bools, Floats
from ..common.errors import MakeHumanError
from ..common.records import record
from . import bundled
from .mesh import SKIN_VERTICES
from .shape import FindTarget
from .sliders import CUSTOM, Slider

TABLE = Path(__file__).with_suffix(".txt")
_WORD_BREAK = r"(?<=[a-z])(?=[A-Z\d])|[\W_]"  # before a capital or a digit, and at any sign
# The parts of the body, from small to large, each with a bundled target that moves it on the left or on both sides.
_PARTS = {
    "nose": "nose/nose-trans-up",
    "ears": "ears/l-ear-trans-up",
    "mouth": "mouth/mouth-trans-up",
    "eyes": "eyes/l-eye-trans-up",
    "chin": "chin/chin-prominent-incr",
    "breasts": "breast/breast-trans-up",
    "hands": "armslegs/l-hand-trans-out",
    "feet": "armslegs/l-foot-trans-forward",
    "head": "head/head-trans-up",
    "hips and waist": "hip/hip-trans-up",
}
_EDGE_OF_A_PART = 0.15  # where its target's movement has fallen to this share of the largest
_MOSTLY = 0.75  # the share of a custom target's movement that must lie in one part
_MILLIMETRES = 100  # in one of MakeHuman's units


@record
class SliderText:
    label: str
    low: str  # the names of the ends
    high: str
    effect: str  # empty for a custom target, whose file has to be read for that


def text_of(slider: Slider, is_symmetric: bool) -> SliderText:
    if not slider.is_bundled:
        label = " ".join(words_in(slider.name.rpartition("/")[2])).title()
        return SliderText(label or slider.name, "None", "Full", effect="")
    text = _bundled_texts()[slider.twin if slider.side == "right" else slider.name]
    if is_symmetric or not slider.side:
        return text
    verb = "Move " if text.label.startswith("Move ") else ""
    return replace(text, label=f"{verb}{slider.side.title()} {text.label.removeprefix(verb)}")


def tooltip_of(slider: Slider, is_symmetric: bool, find_target: FindTarget) -> str:
    """Without the last full stop, which Blender adds."""
    effect = text_of(slider, is_symmetric).effect or _custom_effect(slider, find_target)
    sentences = [effect]
    if slider.side:
        sentences.append("On both sides" if is_symmetric else f"Only on the character's own {slider.side}")
    if slider.name.endswith("-l|r") and slider.is_bundled:
        sentences.append("Left and right are the character's own")
    names = f'"{slider.name}"'
    if slider.side and is_symmetric:
        names += f' and "{slider.twin}"'
    return f"{'. '.join(sentences)}.\nIn scripts it is {names}"


def words_in(text: str) -> list[str]:
    return re.sub(_WORD_BREAK, " ", text).casefold().split()


@cache
def _bundled_texts() -> dict[str, SliderText]:
    texts = {}
    for line in TABLE.read_text("utf-8").splitlines():
        if line and not line.startswith("#"):
            name, *columns = line.split("; ")
            texts[name] = SliderText(*columns)
    return texts


def _custom_effect(slider: Slider, find_target: FindTarget) -> str:
    """A target's file has no description, so this tells where it moves the skin, and how far."""
    source = "A custom target" if slider.name.startswith(f"{CUSTOM}/") else "A target from a pack"
    try:
        target = find_target(slider.targets[-1])
    except MakeHumanError as error:
        return f"{source} that cannot be read: {str(error).removesuffix('.')}"
    if not target:
        return f"{source} that is in no library folder. Add its folder to move this slider"
    distances = _skin_distances(target)
    if not distances.any():
        return f"{source} that leaves the skin as it is. It may move joints or worn meshes"
    millimetres = max(1, round(distances.max() * _MILLIMETRES))
    effect = f"{source} that moves the skin by up to {millimetres} mm"
    if part := _part_moved(distances):
        effect += f", mostly at the {part}"
    return effect


def _part_moved(distances: Floats) -> str | None:
    # Squared, so that a faint fringe counts for little. By area, since ears and hands have far more vertices.
    movement = distances**2 * _skin_areas()
    for part, is_inside in _part_masks().items():
        if movement[is_inside].sum() >= _MOSTLY * movement.sum():
            return part
    return None


@cache
def _skin_areas() -> Floats:
    """The area around each vertex, up to a common factor."""
    mesh = bundled.base_mesh()
    corners = mesh.topology.corners
    quads = mesh.points[corners.reshape(-1, 4)]
    normals = np.cross(quads[:, 2] - quads[:, 0], quads[:, 3] - quads[:, 1])
    areas = np.linalg.norm(normals, axis=1)
    return np.bincount(corners, areas.repeat(4))[:SKIN_VERTICES].astype(float)


@cache
def _part_masks() -> dict[str, Bools]:
    masks = {}
    for part, name in _PARTS.items():
        left = _skin_distances(bundled.target(name))
        right = _skin_distances(bundled.target(name.replace("/l-", "/r-")))
        distances = np.maximum(left, right)
        masks[part] = distances > _EDGE_OF_A_PART * distances.max()
    return masks


def _skin_distances(target: bundled.Target) -> Floats:
    return np.linalg.norm(target.dense[:SKIN_VERTICES], axis=1)
