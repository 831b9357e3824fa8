"""All of a character's meshes as one set of arrays, and what matters most on it."""

from itertools import product

import numpy as np

from ..assets.loading import PROXY
from ..common.arrays import Bools, Floats, Ints, mask_of, unit
from ..common.neighbours import nearest_distances
from ..common.records import record
from ..model.weights import Weights, blended
from .collapsing import Wedges, collapsed, uv_areas

SKIN_KINDS = ("body", PROXY)

# How much an error counts, against one on a garment.
_IMPORTANCE = {"teeth": 0.6, "tongue": 0.6, "eyes": 2.0, "eyebrows": 12.0, "eyelashes": 2.0, "hair": 0.8}
_FACE_IMPORTANCE = 2.5
_LID_IMPORTANCE = 6.0
_LIP_IMPORTANCE = 6.0
_BROW_IMPORTANCE = 10.0  # of the skin beneath, which brows all but touch
_FRONT_TEETH_IMPORTANCE = 8.0  # of their outer sides; with less, gaps open between them
_LAYER_IMPORTANCE = 2.5  # where skin, hair and garments lie on each other

_FACE_REACH = 0.06  # metres from the eyes or teeth
_LID_REACH = 0.005  # metres from the eyes
_BROW_REACH = 0.008  # metres from the brows
_LIP_REACH = 0.014  # metres from the front teeth
_FRONT_TEETH = 0.6  # of the arch's width
_LEAST_FORWARD = -0.5  # the cosine by which a tooth's side still shows
_LAYER_CELL = 0.012  # metres; what lies in neighbouring cubes of this size is close
_MOST_LANDMARKS = 600
_UV_WEIGHT = 0.4  # a picture that slides along the surface shows less than a dent does
_SHAPE_WEIGHT = 0.5
_LEVER = 0.04  # metres by which a joint's usual bend parts the places that its two bones give a vertex
_MOTION_TRAITS = 6


@record
class Surface:
    """Parts are the meshes that were joined. Triangles are made of wedges, as in `collapsing`."""

    kinds: list[str]  # of each part's asset, or "body"
    # Per vertex:
    part: Ints
    points: Floats  # in metres
    shapes: dict[str, Floats]  # offsets
    weights: Weights
    # Per wedge:
    vertex: Ints
    uvs: Floats
    normals: Floats
    material: Ints

    def is_of(self, *kinds: str) -> Bools:
        """Per vertex, whether its part is of one of these kinds."""
        return np.isin(self.kinds, kinds)[self.part]

    def materials_of(self, kind: str) -> Ints:
        return np.unique(self.material[self.is_of(kind)[self.vertex]])


def reduced(surface: Surface, triangles: Ints, most: int) -> Ints:
    """Fewer triangles, taken from where it shows least."""
    spans = uv_spans(surface, triangles, surface.material)[surface.material, None]
    traits = np.column_stack([surface.uvs * spans * _UV_WEIGHT, _motion_traits(surface)[surface.vertex]])
    importance = _importance(surface)[surface.vertex]
    wedges = Wedges(surface.vertex, surface.points[surface.vertex], surface.uvs, traits, importance)
    return collapsed(wedges, triangles, most)


def uv_spans(surface: Surface, triangles: Ints, group: Ints) -> Floats:
    """Per group of wedges, the length on the surface of one unit of UV space. Zero if its UVs have no area."""
    sides = np.diff(surface.points[surface.vertex[triangles]], axis=1)
    areas = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1) / 2
    owners = group[triangles[:, 0]]
    count = group.max() + 1
    in_picture = np.bincount(owners, np.abs(uv_areas(surface.uvs[triangles])), count)
    return np.sqrt(np.bincount(owners, areas, count) / np.where(in_picture > 0, in_picture, np.inf))


def face_of(surface: Surface) -> Bools:
    """Per vertex, whether it is skin of the face."""
    return _skin_near(surface, surface.is_of("eyes", "teeth"), _FACE_REACH)


def _importance(surface: Surface) -> Floats:
    importance = np.array([_IMPORTANCE.get(kind, 1.0) for kind in surface.kinds])[surface.part]
    importance[_is_layered(surface)] = _LAYER_IMPORTANCE
    importance[face_of(surface)] = _FACE_IMPORTANCE
    importance[_skin_near(surface, surface.is_of("eyes"), _LID_REACH)] = _LID_IMPORTANCE
    importance[_skin_near(surface, surface.is_of("eyebrows"), _BROW_REACH)] = _BROW_IMPORTANCE
    front_teeth = _front_teeth(surface)
    importance[_outer_sides(surface, front_teeth)] = _FRONT_TEETH_IMPORTANCE
    importance[_skin_near(surface, front_teeth, _LIP_REACH)] = _LIP_IMPORTANCE
    return importance


def _front_teeth(surface: Surface) -> Bools:
    """Per vertex, whether it is in the middle of an arch of teeth. X goes across, whichever axis is up."""
    is_tooth = surface.is_of("teeth")
    if not is_tooth.any():
        return is_tooth
    sideways = np.abs(surface.points[:, 0] - surface.points[is_tooth, 0].mean())
    return is_tooth & (sideways < sideways[is_tooth].max() * _FRONT_TEETH)


def _outer_sides(surface: Surface, is_front_tooth: Bools) -> Bools:
    """Per vertex, whether it is on a front tooth and faces the lips."""
    if not is_front_tooth.any():
        return is_front_tooth
    forward = surface.points[is_front_tooth].mean(axis=0) - surface.points[surface.is_of("teeth")].mean(axis=0)
    faces_forward = mask_of(surface.vertex[surface.normals @ unit(forward) > _LEAST_FORWARD], len(is_front_tooth))
    return is_front_tooth & faces_forward


def _skin_near(surface: Surface, is_landmark: Bools, reach: float) -> Bools:
    is_near = np.zeros(len(surface.points), bool)
    landmarks = surface.points[is_landmark]
    if len(landmarks):
        landmarks = landmarks[:: len(landmarks) // _MOST_LANDMARKS + 1]
        is_skin = surface.is_of(*SKIN_KINDS)
        skin = surface.points[is_skin]
        is_near[is_skin] = nearest_distances(skin, landmarks) < reach
    return is_near


def _is_layered(surface: Surface) -> Bools:
    """Per vertex of skin, hair or a garment, whether another of those is close, so that one could poke through."""
    cells = np.floor((surface.points - surface.points.min(axis=0)) / _LAYER_CELL).astype(int)
    strides = (cells.max() + 3) ** np.arange(3)
    keys = cells @ strides
    around = np.array(list(product((-1, 0, 1), repeat=3))) @ strides
    is_layer = ~surface.is_of("teeth", "tongue", "eyes", "eyebrows", "eyelashes")
    is_layered = np.zeros(len(keys), bool)
    for part in np.unique(surface.part[is_layer]):
        is_own = surface.part == part
        is_layered |= ~is_own & np.isin(keys, np.unique(keys[is_own])[:, None] + around)
    return is_layered & is_layer


def _motion_traits(surface: Surface) -> Floats:
    """Per vertex, a few random mixes of all its shapes and weights. Distances in those are about as in them all."""
    random = np.random.default_rng(0)
    traits = np.zeros((len(surface.points), _MOTION_TRAITS))
    for offsets in surface.shapes.values():
        traits += offsets @ random.normal(0, _SHAPE_WEIGHT, (3, _MOTION_TRAITS))
    if names := surface.weights.names:
        levers = random.normal(0, _LEVER, (len(names), _MOTION_TRAITS))
        traits += blended(surface.weights, names, levers, len(traits))
    return traits / np.sqrt(_MOTION_TRAITS)
