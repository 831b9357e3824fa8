"""Unit quaternions (w, x, y, z) in arrays of any leading shape."""

import numpy as np

from .arrays import Bools, Floats, unit

_OPPOSITE = 2.5e-4  # radians short of half a turn, within which two vectors give no axis
_HALF_TURN_ABOUT_Z = (0, 0, 0, 1)
_GIMBAL_LOCK = 1e-4  # radians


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
    a, b, c, d = _components(later)
    w, x, y, z = _components(first)
    parts = (
        a * w - b * x - c * y - d * z,
        a * x + b * w + c * z - d * y,
        a * y - b * z + c * w + d * x,
        a * z + b * y - c * x + d * w,
    )
    return np.stack(parts, axis=-1)


def differ(first: Floats, second: Floats, angle: float) -> Bools:
    """Whether two rotations are further apart than this angle."""
    # The dot product of two quaternions is the cosine of half the angle between them.
    cosines: Floats = np.abs((first * second).sum(axis=-1))
    return cosines < np.cos(angle / 2)


def inverse(rotations: Floats) -> Floats:
    return rotations * (1, -1, -1, -1)


def between(start: Floats, end: Floats) -> Floats:
    """The shortest swing from one unit vector to another; half a turn about Z if they are opposite."""
    cosine = (start * end).sum(-1, keepdims=True)
    swing = np.concatenate([1 + cosine, np.cross(start, end)], axis=-1)  # the 1 halves the angle
    is_opposite = np.linalg.norm(swing, axis=-1, keepdims=True) <= _OPPOSITE
    return np.where(is_opposite, _HALF_TURN_ABOUT_Z, unit(swing))


def rebased(rotations: Floats, axes: Floats) -> Floats:
    """`axes @ R @ axes.T`: rotations given in these axes, now given in the space that holds the axes."""
    # An axis of rotation is a pseudovector, so a mirrored body flips it.
    signed = axes * np.sign(np.linalg.det(axes))[..., None, None]
    vector_parts = np.einsum("...ij,...j->...i", signed, rotations[..., 1:])
    return np.concatenate([rotations[..., :1], vector_parts], axis=-1)


def to_matrix(rotations: Floats) -> Floats:
    w, x, y, z = _components(rotations)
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
    is_flipped = (frames[1:] * frames[:-1]).sum(-1, keepdims=True) < 0
    steps = np.where(is_flipped, -1.0, 1.0)
    return np.concatenate([frames[:1], frames[1:] * np.cumprod(steps, axis=0)])


def from_euler(angles: Floats, order: str) -> Floats:
    """The rotations of Euler angles as Blender reads them: the first axis of `order` turns first."""
    result = identity(*angles.shape[:-1])
    for letter in order:
        axis = "XYZ".index(letter)
        about_axis = from_vector(angles[..., axis, None] * np.eye(3)[axis])
        result = multiply(about_axis, result)
    return result


def continuous_eulers(frames: Floats) -> Floats:
    """XYZ Euler angles for a rotation per frame, which make no needless jump from one frame to the next."""
    matrices = to_matrix(frames)
    cos_y = np.hypot(matrices[:, 0, 0], matrices[:, 1, 0])
    y = np.arctan2(-matrices[:, 2, 0], cos_y)
    # In a gimbal lock, X and Z are one axis. Z makes up for whatever X is.
    x = np.where(cos_y > _GIMBAL_LOCK, np.arctan2(matrices[:, 2, 1], matrices[:, 2, 2]), 0)
    y_axes = np.cos(x)[:, None] * matrices[:, :, 1] - np.sin(x)[:, None] * matrices[:, :, 2]
    z = np.arctan2(-y_axes[:, 0], y_axes[:, 1])

    # Each rotation has a second set of angles. Change over wherever that is nearer to the frame before.
    angles = np.column_stack([x, y, z])
    twins = np.pi + angles * (1, -1, 1)
    changes_over = np.cos(twins[1:] - angles[:-1]).sum(axis=1) > np.cos(angles[1:] - angles[:-1]).sum(axis=1)
    is_twin = np.cumsum([False, *changes_over.tolist()]) % 2 == 1
    return np.unwrap(np.where(is_twin[:, None], twins, angles), axis=0)


def applied(rotations: Floats, vectors: Floats) -> Floats:
    """The vectors after these rotations."""
    twice = 2 * np.cross(rotations[..., 1:], vectors)
    return vectors + rotations[..., :1] * twice + np.cross(rotations[..., 1:], twice)


def mixed(first: Floats, second: Floats, share: float | Floats) -> Floats:
    """This share of the short way from one rotation to another."""
    difference = to_vector(multiply(second, inverse(first)))
    return multiply(from_vector(difference * share), first)


def facing(main: Floats, second: Floats) -> Floats:
    """The rotation that takes X to `main`, and Y as near to `second` as it goes."""
    x, second = np.broadcast_arrays(unit(main), second)
    z = unit(np.cross(x, second))
    return from_matrix(np.stack([x, np.cross(z, x), z], axis=-1))


def aligning(main: Floats, second: Floats, main_goal: Floats, second_goal: Floats) -> Floats:
    """The rotation that takes `main` to its goal, and `second` as near to its own as it goes."""
    return multiply(facing(main_goal, second_goal), inverse(facing(main, second)))


def mean(rotations: Floats) -> Floats:
    """The mean of a list of rotations, whatever their signs."""
    _, eigenvectors = np.linalg.eigh(rotations.T @ rotations)
    return eigenvectors[:, -1]  # that of the largest eigenvalue


def twist_about(rotations: Floats, axis: Floats) -> Floats:
    """The angle of the part that turns about an axis, the short way round."""
    rotations = np.where(rotations[..., :1] < 0, -rotations, rotations)
    return 2 * np.arctan2(rotations[..., 1:] @ axis, rotations[..., 0])


def _components(rotations: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    return rotations[..., 0], rotations[..., 1], rotations[..., 2], rotations[..., 3]
