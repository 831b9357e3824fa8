"""Unit quaternions (w, x, y, z) in arrays of any leading shape."""

import numpy as np

from .arrays import Floats, unit


def identity(*shape: int) -> Floats:
    rotations = np.zeros((*shape, 4))
    rotations[..., 0] = 1
    return rotations


def from_vector(vectors: Floats) -> Floats:
    """The rotations about each vector by its length, in radians."""
    half = np.linalg.norm(vectors, axis=-1, keepdims=True) / 2
    return np.concatenate([np.cos(half), unit(vectors) * np.sin(half)], axis=-1)


def to_vector(rotations: Floats) -> Floats:
    """Axis times angle, the short way round."""
    rotations = np.where(rotations[..., :1] < 0, -rotations, rotations)
    sine = np.linalg.norm(rotations[..., 1:], axis=-1, keepdims=True)
    return unit(rotations[..., 1:]) * 2 * np.arctan2(sine, rotations[..., :1])


def multiply(later: Floats, first: Floats) -> Floats:
    a, b, c, d = (later[..., i] for i in range(4))
    w, x, y, z = (first[..., i] for i in range(4))
    parts = (
        a * w - b * x - c * y - d * z,
        a * x + b * w + c * z - d * y,
        a * y - b * z + c * w + d * x,
        a * z + b * y - c * x + d * w,
    )
    return np.stack(parts, axis=-1)


def inverse(rotations: Floats) -> Floats:
    return rotations * (1, -1, -1, -1)


def between(start: Floats, end: Floats) -> Floats:
    """The shortest swing from one unit vector to another; half a turn about Z if they are opposite."""
    swing = np.concatenate([1 + (start * end).sum(-1, keepdims=True), np.cross(start, end)], axis=-1)
    return np.where(np.linalg.norm(swing, axis=-1, keepdims=True) <= 2.5e-4, (0, 0, 0, 1), unit(swing))


def rebased(rotations: Floats, axes: Floats) -> Floats:
    """`axes @ R @ axes.T`: rotations given in these axes, now given in the space that holds the axes."""
    # An axis of rotation is a pseudovector, so a mirrored body flips it.
    signed = axes * np.sign(np.linalg.det(axes))[..., None, None]
    turned = np.einsum("...ij,...j->...i", signed, rotations[..., 1:])
    return np.concatenate([rotations[..., :1], turned], axis=-1)


def to_matrix(rotations: Floats) -> Floats:
    w, x, y, z = (rotations[..., i] for i in range(4))
    cells = (
        *(0.5 - y * y - z * z, x * y - z * w, x * z + y * w),
        *(x * y + z * w, 0.5 - x * x - z * z, y * z - x * w),
        *(x * z - y * w, y * z + x * w, 0.5 - x * x - y * y),
    )
    return 2 * np.stack(cells, axis=-1).reshape(*rotations.shape[:-1], 3, 3)


def from_matrix(matrices: Floats) -> Floats:
    (a, b, c), (d, e, f), (g, h, i) = np.moveaxis(matrices, (-2, -1), (0, 1))
    # Each row is the quaternion times one of its own parts; the longest is the best conditioned.
    rows = np.array([
        [1 + a + e + i, h - f, c - g, d - b],
        [h - f, 1 + a - e - i, b + d, c + g],
        [c - g, b + d, 1 - a + e - i, f + h],
        [d - b, c + g, f + h, 1 - a - e + i],
    ])  # fmt: skip
    rows = np.moveaxis(rows, (0, 1), (-2, -1))
    best = np.einsum("...ii->...i", rows).argmax(-1)
    rotations = unit(np.take_along_axis(rows, best[..., None, None], axis=-2)[..., 0, :])
    return np.where(rotations[..., :1] < 0, -rotations, rotations)


def continuous(frames: Floats) -> Floats:
    """Pick signs so that interpolating from frame to frame goes the short way round."""
    steps = np.where((frames[1:] * frames[:-1]).sum(-1, keepdims=True) < 0, -1.0, 1.0)
    return np.concatenate([frames[:1], frames[1:] * np.cumprod(steps, axis=0)])


def from_euler(angles: Floats, order: str) -> Floats:
    """As Blender reads them: the first axis of `order` turns first."""
    result = identity(*angles.shape[:-1])
    for axis in map("XYZ".index, order):
        result = multiply(from_vector(angles[..., axis, None] * np.eye(3)[axis]), result)
    return result


def applied(turns: Floats, vectors: Floats) -> Floats:
    twice = 2 * np.cross(turns[..., 1:], vectors)
    return vectors + turns[..., :1] * twice + np.cross(turns[..., 1:], twice)


def mixed(first: Floats, second: Floats, share: float | Floats) -> Floats:
    """This share of the short way from one rotation to another."""
    return multiply(from_vector(to_vector(multiply(second, inverse(first))) * share), first)


def facing(main: Floats, second: Floats) -> Floats:
    """The rotation that takes X to `main`, and Y as near to `second` as it goes."""
    x, second = np.broadcast_arrays(unit(main), second)
    z = unit(np.cross(x, second))
    return from_matrix(np.stack([x, np.cross(z, x), z], axis=-1))


def aligning(main: Floats, second: Floats, main_goal: Floats, second_goal: Floats) -> Floats:
    return multiply(facing(main_goal, second_goal), inverse(facing(main, second)))


def mean(turns: Floats) -> Floats:
    """Of a list of rotations."""
    return np.linalg.eigh(turns.T @ turns)[1][:, -1]


def twist_about(turns: Floats, axis: Floats) -> Floats:
    """Per frame, the angle of the part that turns about an axis, without jumps."""
    angles = np.unwrap(2 * np.arctan2(turns[:, 1:] @ axis, turns[:, 0]))
    return angles - 2 * np.pi * np.round(np.median(angles) / (2 * np.pi))
