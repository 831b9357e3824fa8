"""Shape keys on assets that follow the body's targets."""

from collections.abc import Sequence

import numpy as np
from bpy.types import Object

from ...core.common.report import progress
from ...core.model.fitting import fit
from ...core.model.space import Figure
from ..blender.shape_keys import keys_of, offsets_of, set_follower
from ..parts.bodies import to_space_of
from ..storage.bindings import read_binding


def follow_targets(body: Object, figure: Figure, worn: Sequence[Object], names: Sequence[str]) -> None:
    """Give assets a driven key for each of these targets that moves them. `figure` is without any target."""
    if not names:
        return
    keys, from_body = keys_of(body), np.linalg.inv(figure.frame.matrix[:3, :3])
    shaped = {name: figure.points + offsets_of(keys[name]) @ from_body.T for name in names}
    for obj in progress(worn):
        binding, to_asset = read_binding(obj), to_space_of(obj, body, figure.frame)[:3, :3]
        plain = fit(binding, figure.points)
        for name, points in shaped.items():
            set_follower(obj, keys[name], (fit(binding, points) - plain) @ to_asset.T)
