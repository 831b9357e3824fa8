"""How an asset's vertices hang on the body's, and what follows from that: place and weights."""

from collections.abc import Iterable

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.records import record
from .weights import THRESHOLD, Weights, summed


@record
class Gauge:
    """Two body vertices whose distance along an axis scales the offsets along it."""

    axis: int
    first: int
    second: int
    length: float  # on the body that the asset was made for
    signed: bool  # true for the shear families


@record
class Binding:
    """Per asset vertex: three body vertices, their weights and an offset."""

    vertices: Ints
    weights: Floats
    offsets: Floats
    gauges: tuple[Gauge, ...]


def fit(binding: Binding, body: Floats) -> Floats:
    """The asset's vertices on this shaped, unposed body, in MakeHuman's space."""
    # With both in one precision, einsum is several times faster.
    on_body = np.einsum("vk,vki->vi", binding.weights.astype(body.dtype), body.take(binding.vertices, axis=0))
    return on_body + binding.offsets @ np.diag(offset_scale(binding.gauges, body))


def offset_scale(gauges: Iterable[Gauge], body: Floats) -> Floats:
    """Per axis, how much larger this body is than the one that the asset was made for."""
    scale = np.ones(3)
    for gauge in gauges:
        span = body[gauge.second, gauge.axis] - body[gauge.first, gauge.axis]
        if not gauge.signed:
            span = abs(span)
        scale[gauge.axis] = span / gauge.length
    return scale


def inherit(binding: Binding, body: Weights) -> Weights:
    """The weights that an asset gets from the body under it, not yet normalised."""
    shares = binding.weights.ravel()
    corners = np.flatnonzero(shares > 0)  # many vertices hang on one of the body's alone
    place, entry = body.entries_on(binding.vertices.ravel()[corners])
    weight = shares[corners][place] * body.weight[entry]
    kept = np.flatnonzero(weight > THRESHOLD)
    asset_vertices = corners // 3
    return summed(Weights(body.names, body.group[entry[kept]], asset_vertices[place[kept]], weight[kept]))


def interpolated(binding: Binding, on_body: Floats) -> Floats:
    """Carry a value per body vertex over to the asset's vertices. Negative terms drop out, as they do from weights."""
    shares = np.maximum(binding.weights, 0) + 1e-12
    return np.einsum("vk,vk...->v...", shares / shares.sum(axis=1, keepdims=True), on_body[binding.vertices])
