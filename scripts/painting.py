"""Brushes for the bundled detail maps. Lengths are in decimetres, and the same call always paints the same."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import IO

import numpy as np
from downloads import pillow

from mh_importer.core.common.arrays import Floats

_LATTICE = 64  # cells along each axis, after which the noise repeats
_JPEG_QUALITY = 92
_CURVE_ROUNDS = 2  # of cutting a line's corners


def read_picture(file: IO[bytes] | Path) -> Floats:
    """Rows x columns x RGB, from the bottom up."""
    return np.asarray(pillow().open(file).convert("RGB"), "f4")[::-1] / 255


def write_picture(path: Path, picture: Floats) -> None:
    pixels = np.round(picture[::-1].clip(0, 1) * 255).astype("u1")
    pillow().fromarray(pixels).save(path, quality=_JPEG_QUALITY, subsampling=0)


def smoothstep(start: float, end: float, values: Floats) -> Floats:
    share = ((values - start) / (end - start)).clip(0, 1)
    return share * share * (3 - 2 * share)


def noise(points: Floats, size: float | Sequence[float], seed: int) -> Floats:
    """Smooth values between -1 and 1, with features of about this size."""
    lattice = np.random.RandomState(seed).uniform(-1, 1, (_LATTICE,) * 3).astype("f4")
    scaled = points / np.asarray(size, "f4")
    cells = np.floor(scaled).astype("i4")
    far = smoothstep(0, 1, scaled - np.floor(scaled))
    shares = (1 - far, far)
    values = np.zeros(points.shape[:-1], "f4")
    for x, y, z in np.ndindex(2, 2, 2):
        corner = lattice[(cells[..., 0] + x) % _LATTICE, (cells[..., 1] + y) % _LATTICE, (cells[..., 2] + z) % _LATTICE]
        values += corner * shares[x][..., 0] * shares[y][..., 1] * shares[z][..., 2]
    return values


def patch(points: Floats, centre: Sequence[float], radii: Sequence[float]) -> Floats:
    """1 at the centre and at its mirror image, fading to a third at the radii."""
    mirrored = points.copy()
    mirrored[..., 0] = np.abs(mirrored[..., 0])
    offsets = (mirrored - np.asarray(centre, "f4")) / np.asarray(radii, "f4")
    return np.exp(-np.square(offsets).sum(axis=-1))


def stroke(points: Floats, line: Sequence[tuple[float, float]], width: float) -> Floats:
    """1 along a smooth line through a plane, with a sharp middle and ends that fade."""
    curve = np.array(line, "f4")
    for _ in range(_CURVE_ROUNDS):
        cuts = np.stack([0.75 * curve[:-1] + 0.25 * curve[1:], 0.25 * curve[:-1] + 0.75 * curve[1:]], axis=1)
        curve = np.vstack([curve[:1], cuts.reshape(-1, 2), curve[-1:]])
    lengths = np.linalg.norm(np.diff(curve, axis=0), axis=1)
    distances = np.full(len(points), np.inf, "f4")
    along = np.zeros(len(points), "f4")
    for index, (start, end) in enumerate(pairwise(curve)):
        shares = ((points - start) @ (end - start) / lengths[index] ** 2).clip(0, 1)
        to_segment = np.linalg.norm(points - start - shares[:, None] * (end - start), axis=1)
        along = np.where(to_segment < distances, lengths[:index].sum() + shares * lengths[index], along)
        distances = np.minimum(distances, to_segment)
    taper = np.sin(np.pi * along / lengths.sum()).clip(0, 1) ** 0.7
    return taper * np.exp(-((distances / width) ** 1.3))


def dots(shares: Floats, count: int, radius: float, seed: int) -> Floats:
    """A picture of soft dots of many strengths. Of `count` places each keeps its dot by the share at its pixel."""
    random = np.random.RandomState(seed)
    size = len(shares)
    centres = random.uniform(0, size, (count, 2))
    centres = centres[random.uniform(size=count) < shares[tuple(centres.astype(int).T)]]
    radii = radius * random.uniform(0.55, 1.2, len(centres)) ** 2  # pixels
    strengths = random.uniform(0.25, 1, len(centres))
    picture = np.zeros((size, size), "f4")
    reach = int(np.ceil(2.5 * radius))
    for step in np.ndindex(2 * reach + 1, 2 * reach + 1):
        pixels = centres.astype(int) + step - reach
        distances = np.linalg.norm(pixels + 0.5 - centres, axis=1)
        np.maximum.at(picture, tuple((pixels % size).T), strengths * np.exp(-((distances / radii) ** 2.5)))
    return picture


def blurred(picture: Floats, pixels: float) -> Floats:
    """A picture of one channel, blurred as if it repeated."""
    frequencies = np.fft.fftfreq(len(picture))[:, None] ** 2 + np.fft.rfftfreq(len(picture)) ** 2
    return np.fft.irfft2(np.fft.rfft2(picture) * np.exp(-2 * (np.pi * pixels) ** 2 * frequencies)).astype("f4")
