"""Paint the eyes' detail maps, on the UVs of MakeHuman's eyes."""

import numpy as np
from painting import noise, smoothstep, write_picture

from mh_importer.core.assets import detail_maps
from mh_importer.core.common.arrays import Floats, unit

_SIZE = 1024  # pixels
_PUPIL = 0.31  # of the iris's radius
_COLLAR = np.array([1.35, 1.08, 0.66], "f4")  # most irises are warmer around the pupil


def write_eye_maps() -> None:
    steps = (np.arange(_SIZE) + 0.5) / _SIZE
    uvs = np.dstack(np.meshgrid(steps, steps))
    is_second = uvs.sum(axis=-1) > detail_maps.EYE_CENTRES.sum() / 2
    offsets = (uvs - detail_maps.EYE_CENTRES[is_second.astype(int)]) / detail_maps.IRIS_RADIUS
    radii = np.linalg.norm(offsets, axis=-1)

    is_iris = smoothstep(1.07, 1.0, radii)
    write_picture(detail_maps.IRIS, _iris(offsets, radii, is_second) * detail_maps.NEUTRAL)
    under_lid = smoothstep(0.0, 1.0, offsets[..., 1])
    in_corner = smoothstep(1.1, 2.2, radii)
    light = (1 - 0.5 * under_lid) * (1 - 0.4 * in_corner)
    write_picture(detail_maps.EYE_REGIONS, np.dstack([is_iris, light, np.zeros_like(light)])[::2, ::2])


def _iris(offsets: Floats, radii: Floats, is_second: Floats) -> Floats:
    """What multiplies the colour: fibres that run outwards, a collar, a dark rim and the pupil."""
    around = np.dstack([unit(offsets), np.minimum(radii, 1.1) + 5 * is_second])
    fibres = 0.45 * noise(around, (0.035, 0.035, 0.7), seed=1) + 0.4 * noise(around, (0.10, 0.10, 0.3), seed=2)
    collar = smoothstep(0.62, 0.45, radii + 0.08 * noise(around, (0.2, 0.2, 1), seed=3))
    rim = 1 - 0.8 * smoothstep(0.76, 0.99, radii)
    pupil = smoothstep(_PUPIL - 0.02, _PUPIL + 0.04, radii)
    shade = 1.15 * (1 + fibres * (radii < 1.1)) * rim * pupil
    return shade[..., None] * (1 + (_COLLAR - 1) * collar[..., None])
