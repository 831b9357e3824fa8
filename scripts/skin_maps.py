"""Paint the skin's detail maps. They are painted on the base mesh, so they have no seams and no stretch.

Places are in MakeHuman's space, in decimetres, on the body's left side. The masks are MPFB's, and CC0.
"""

import zipfile
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from painting import blurred, dots, noise, patch, read_picture, smoothstep, stroke, write_picture

from mh_importer.core.assets import detail_maps
from mh_importer.core.assets.rasters import painted
from mh_importer.core.assets.texels import normal_map
from mh_importer.core.common.arrays import Floats, unit
from mh_importer.core.model import bundled
from mh_importer.core.model.mesh import SKIN_VERTICES, triangles_of

Masks = Callable[[str], Floats]

SIZE = 2048  # pixels, as the masks have
_PORES_SIZE = 512

# What multiplies the colour where it is redder, and so on.
_BLOOD = np.array([1.02, 0.70, 0.66], "f4")
_SHADOW = np.array([0.72, 0.66, 0.66], "f4")
_LIPS = np.array([0.84, 0.76, 0.82], "f4")
_THROAT = np.array([0.04, 0.03, 0.03], "f4")

# Each with its centre, its radii and its strength.
_FLUSHES = (
    ((0.42, 6.93, 1.33), (0.20, 0.19, 0.30), 0.42),  # cheeks
    ((0.05, 6.92, 1.62), (0.14, 0.11, 0.20), 0.25),  # nose
    ((0.00, 6.30, 1.48), (0.18, 0.12, 0.20), 0.20),  # chin
    ((0.30, 7.27, 1.38), (0.16, 0.05, 0.15), 0.30),  # the rims of the eyes
    ((1.58, -3.70, 0.80), (0.50, 0.50, 0.45), 0.30),  # knees
    ((3.13, 3.50, -0.20), (0.40, 0.40, 0.30), 0.30),  # elbows
    ((4.55, 1.80, 2.90), (0.60, 0.60, 0.60), 0.30),  # fingers
)
_SHADOWS = (((0.22, 7.20, 1.38), (0.13, 0.07, 0.15), 0.40), ((0.28, 7.37, 1.40), (0.16, 0.05, 0.15), 0.30))
_OILY = (((0.0, 7.0, 1.6), (0.13, 0.30, 0.30), 0.9), ((0.0, 7.75, 1.5), (0.35, 0.25, 0.3), 0.5))
_SUNLIT = (
    ((0.15, 7.05, 1.50), (0.42, 0.19, 0.40), 1.0),  # nose and cheeks
    ((0.00, 7.20, 1.30), (0.70, 0.90, 0.70), 0.22),  # the whole face
    ((1.40, 5.30, 0.00), (1.50, 0.90, 1.30), 0.40),  # shoulders
    ((3.70, 2.90, 1.20), (1.00, 1.30, 1.60), 0.25),  # forearms
)

# The lines of a face as seen from the front, each with its width and its depth.
_FURROWS = (
    (((-0.15, 7.67), (0.08, 7.66), (0.28, 7.72), (0.52, 7.65)), 0.011, 0.0045),  # forehead
    (((-0.25, 7.78), (0.05, 7.76), (0.28, 7.82), (0.55, 7.75)), 0.012, 0.0055),
    (((-0.25, 7.88), (0.05, 7.87), (0.26, 7.91), (0.48, 7.86)), 0.011, 0.0045),
    (((-0.15, 7.97), (0.10, 7.97), (0.36, 7.98)), 0.009, 0.0025),
    (((0.055, 7.37), (0.045, 7.48), (0.07, 7.63)), 0.011, 0.0055),  # between the brows
    (((-0.09, 7.32), (0.00, 7.335), (0.09, 7.32)), 0.008, 0.0030),
    (((0.44, 7.30), (0.54, 7.32), (0.63, 7.38)), 0.007, 0.0035),  # crow's feet
    (((0.44, 7.285), (0.55, 7.28), (0.66, 7.29)), 0.007, 0.0045),
    (((0.44, 7.265), (0.55, 7.24), (0.65, 7.19)), 0.007, 0.0040),
    (((0.44, 7.23), (0.53, 7.19), (0.61, 7.09)), 0.007, 0.0030),
    (((0.18, 7.24), (0.29, 7.195), (0.40, 7.205), (0.49, 7.25)), 0.006, 0.0028),  # under the eyes
    (((0.15, 7.23), (0.26, 7.145), (0.40, 7.14), (0.52, 7.20)), 0.009, 0.0045),
    (((0.16, 7.17), (0.28, 7.07), (0.44, 7.03)), 0.011, 0.0030),
    (((0.13, 7.01), (0.24, 6.88), (0.34, 6.70), (0.33, 6.52)), 0.018, 0.0110),  # from the nose to the mouth
    (((0.24, 6.63), (0.28, 6.52), (0.28, 6.32)), 0.013, 0.0060),  # from the mouth to the jaw
    (((0.41, 6.85), (0.44, 6.65), (0.38, 6.40)), 0.012, 0.0040),
    (((-0.18, 6.38), (0.00, 6.45), (0.18, 6.38)), 0.012, 0.0040),  # above the chin
)


def write_skin_maps(archive: zipfile.ZipFile, masks_folder: str) -> None:
    @cache
    def mask(name: str) -> Floats:
        return read_picture(archive.open(f"{masks_folder}/mpfb_{name}.jpg"))[..., 0]

    points = _skin_points()
    furrows, creases = _wrinkles(points, mask)
    lip_lines = mask("lips") * smoothstep(0.45, 0, np.abs(noise(points, (0.016, 0.12, 0.12), seed=1)))
    heights = -(furrows + creases + 0.0011 * lip_lines)
    write_picture(detail_maps.SKIN_TONES, _tones(points, mask, lip_lines) * detail_maps.NEUTRAL)
    write_picture(detail_maps.SKIN_MARKS, _marks(points, mask, furrows + creases))
    write_picture(detail_maps.SKIN_REGIONS, _regions(points, mask)[::2, ::2])
    write_picture(detail_maps.SKIN_WRINKLES, _normals(heights, points))
    write_picture(detail_maps.SKIN_PORES, _pores())


def _skin_points() -> Floats:
    """For each pixel, its place on the base mesh."""
    base = bundled.base_mesh()
    topology = base.topology
    corners = triangles_of(replace(topology, corners=np.arange(len(topology.corners))))
    corners = corners[topology.corners[corners].max(axis=1) < SKIN_VERTICES]
    return painted(topology.uvs[corners], base.points[topology.corners[corners]], SIZE)


def _patches(points: Floats, table: tuple[tuple[tuple[float, ...], tuple[float, ...], float], ...]) -> Floats:
    return np.sum([strength * patch(points, centre, radii) for centre, radii, strength in table], axis=0)


def _head(points: Floats) -> Floats:
    """A face has more colour than the body, which most of MakeHuman's skins lack."""
    return smoothstep(5.6, 6.5, points[..., 1])


def _tones(points: Floats, mask: Masks, lip_lines: Floats) -> Floats:
    blotches = 0.13 * noise(points, 0.16, seed=2) + 0.12 * noise(points, 0.045, seed=3)
    flush = _patches(points, _FLUSHES) + 0.2 * mask("ears") + 0.24 * _head(points)
    redness = flush + (blotches + 0.1 * noise(points, 0.014, seed=4)) * (0.8 + 1.2 * flush)
    grain = 0.17 * noise(points, 0.022, seed=5) + 0.30 * noise(points, 0.007, seed=6)
    shadow = _patches(points, _SHADOWS) + grain + 0.4 * lip_lines + 0.3 * _head(points)
    depth = mask("inside-mouth") * smoothstep(1.5, 1.05, points[..., 2])

    tones = np.ones((SIZE, SIZE, 3), "f4")
    for color, share in ((_BLOOD, redness), (_SHADOW, shadow), (_LIPS, mask("lips")), (_THROAT, depth)):
        tones *= 1 + (color - 1) * share[..., None]
    return tones


def _marks(points: Floats, mask: Masks, wrinkles: Floats) -> Floats:
    sunlit = _patches(points, _SUNLIT) + 0.03
    sunlit *= (1 - mask("lips")) * (1 - mask("eyelids")) * (1 - mask("inside-mouth"))
    freckles = np.maximum(dots(sunlit, 130_000, radius=1.5, seed=7), dots(sunlit, 6000, radius=2.4, seed=8))
    spots = 0.55 * dots(np.sqrt(sunlit), 5000, radius=4.0, seed=9)
    mottling = 0.2 * smoothstep(0, 1, noise(points, 0.06, seed=10))
    age = spots + mottling + 70 * wrinkles
    return np.dstack([freckles, age, np.zeros_like(age)])


def _regions(points: Floats, mask: Masks) -> Floats:
    nails = np.maximum(mask("fingernails"), mask("toenails"))
    wet = np.maximum(mask("inside-mouth"), patch(points, (0.30, 7.28, 1.33), (0.14, 0.04, 0.08)))
    roughness = 0.95 + 0.05 * noise(points, 0.05, seed=11) - 0.08 * mask("face") - 0.16 * _patches(points, _OILY)
    for share, goal in ((mask("lips"), 0.55), (nails, 0.42), (wet, 0.35)):
        roughness += (goal - roughness) * share
    pores = 0.55 + 0.45 * mask("face") - 0.6 * mask("eyelids") - 0.3 * mask("ears")
    pores *= 1 - np.max([mask("lips"), nails, wet], axis=0)
    return np.dstack([roughness, pores, mask("lips")])


def _wrinkles(points: Floats, mask: Masks) -> tuple[Floats, Floats]:
    """The depths of a face's furrows, and of the fine creases all over an old skin."""
    is_face = (points[..., 1] > 6.15) & (points[..., 2] > 0.9) & (mask("inside-mouth") < 0.5)
    face = points[is_face]
    # No line is straight, nor the same on both sides.
    wobble = np.column_stack([0.012 * noise(face, 0.13, seed) + 0.004 * noise(face, 0.03, seed) for seed in (12, 13)])
    front_view = np.column_stack([np.abs(face[:, 0]), face[:, 1]]) + wobble
    furrows = np.zeros((SIZE, SIZE), "f4")
    depths = np.sum([depth * stroke(front_view, line, width) for line, width, depth in _FURROWS], axis=0)
    furrows[is_face] = depths * (1 + 0.5 * noise(face, 0.1, seed=14))

    def lines(size: tuple[float, float, float], seed: int) -> Floats:
        return smoothstep(0.3, 0, np.abs(noise(points, size, seed)))

    around_eyes = patch(points, (0.38, 7.22, 1.3), (0.25, 0.14, 0.4))
    around_mouth = patch(points, (0.0, 6.63, 1.5), (0.26, 0.17, 0.3))
    neck = patch(points, (0.0, 5.85, 0.4), (0.9, 0.35, 0.8))
    creases = lines((0.10, 0.022, 0.10), seed=15) * (0.0002 + 0.0008 * around_eyes)
    creases += lines((0.03, 0.13, 0.08), seed=16) * (0.0002 + 0.0012 * around_mouth)
    creases += lines((0.6, 0.09, 0.6), seed=17) * 0.0025 * neck
    return furrows, creases * (1 - mask("lips"))


def _normals(heights: Floats, points: Floats) -> Floats:
    slopes = []
    for axis in (1, 0):  # along U and along V
        pixel_lengths = np.linalg.norm(np.gradient(points, axis=axis), axis=-1)
        slopes.append(np.gradient(heights, axis=axis) / np.maximum(pixel_lengths, 0.002))
    return unit(np.dstack([-slopes[0], -slopes[1], np.ones_like(heights)])) / 2 + 0.5


def _pores() -> Floats:
    """Pits, among the small bumps of the skin's grain."""
    random = np.random.RandomState(18)
    pits = dots(np.ones((_PORES_SIZE, _PORES_SIZE)), 3000, radius=2.6, seed=19)
    heights = -pits
    for pixels, height in ((1.5, 0.10), (6.0, 0.22)):
        grain = blurred(random.normal(size=pits.shape), pixels)
        heights += height * grain / grain.std()
    return normal_map(heights[..., None], span=0.3 * _PORES_SIZE)
