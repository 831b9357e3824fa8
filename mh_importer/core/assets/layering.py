"""Whether a new garment goes over one that is worn, or takes its place. Files do not say, so names and shapes tell."""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from ..common.arrays import Bools, Floats
from ..common.neighbours import nearest, nearest_distances
from ..common.records import record
from ..model import bundled
from ..model.fitting import Binding, fit
from ..model.mesh import SKIN_VERTICES

_SUIT = r"suit|outfit|overall|dress|gown|uniform"
_SHOES = r"shoe|boot|sneaker|sandal|heels|slipper"
_UNDERWEAR = r"under|\bbra\b|pant(y|ies)|brief|boxer|thong|sock|stocking|tights|legging"
_OUTERWEAR = r"jacket|coat|blazer|cardigan|sweater|hoodie|parka|\bvest\b|cape\b|cloak|apron|scarf|belt|armou?r"
_SAMPLE_SPACING = 0.4  # decimetres between the points of the skin that are tried
_NEAR = 0.5  # decimetres between skin and a garment that is on it
_MOSTLY = 0.6  # of the skin under the old garment, or of a mesh
_ENOUGH_POINTS = 1000  # of a mesh, to tell its layer


@record
class Garment:
    name: str
    z_depth: int
    binding: Binding

    def is_a(self, pattern: str) -> bool:
        return bool(re.search(pattern, re.sub(r"[\W\d_]+", " ", self.name.casefold())))


def takes_place_of(new: Garment, old: Garment) -> bool:
    if any(new.is_a(layer) != old.is_a(layer) for layer in (_UNDERWEAR, _OUTERWEAR)):
        return False
    if any(new.is_a(kind) and old.is_a(kind) for kind in (_SUIT, _SHOES)):
        return True
    if new.z_depth != old.z_depth and not (new.is_a(_SUIT) or new.is_a(_SHOES)):
        return False
    under_old = _skin_under(old)
    return bool((under_old & _skin_under(new)).sum() > _MOSTLY * under_old.sum())


def _skin_under(garment: Garment) -> Bools:
    samples = _skin_samples()
    points = fit(garment.binding, bundled.base_mesh().points)
    return nearest_distances(samples, points) < _NEAR


@cache
def _skin_samples() -> Floats:
    """Spread evenly, since the mesh has most of its vertices in the face and the hands."""
    skin = bundled.base_mesh().points[:SKIN_VERTICES]
    _, firsts = np.unique(np.floor(skin / _SAMPLE_SPACING), axis=0, return_index=True)
    return skin[firsts]


def is_under(points: Floats, garments: Sequence[Floats], body: Floats) -> bool:
    """Whether most of a mesh lies between these garments and the skin."""
    if not garments:
        return False
    samples = points[:: len(points) // _ENOUGH_POINTS + 1]
    cloth = np.concatenate(garments)
    cloth_beside = cloth[nearest(samples, cloth)[:, 0]]
    skin = body[:SKIN_VERTICES]
    has_cloth = np.linalg.norm(cloth_beside - samples, axis=1) < _NEAR
    is_nearer_to_skin = nearest_distances(samples, skin) < nearest_distances(cloth_beside, skin)
    return bool((has_cloth & is_nearer_to_skin).mean() > _MOSTLY)
