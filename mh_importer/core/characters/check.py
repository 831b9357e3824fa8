"""Reading a file as an import would, to tell its author what is wrong with it."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..assets.loading import load_asset
from ..assets.materials import load_material
from ..common import limits
from ..common.errors import counted, located
from ..common.report import warn
from ..faces.arkit import known_shapes
from ..faces.face_units import face_units, known_units
from ..faces.takes import load_face_take
from ..formats.detect import file_kind, read_motion
from ..formats.lmk import read_landmarks
from ..formats.mhp import read_mhp
from ..formats.mhpose import read_expression
from ..formats.mhuv import read_mhuv
from ..formats.mhw import read_weights
from ..formats.target import read_target
from ..formats.text import read_bytes
from ..library.search import Library
from ..model import bundled
from ..model.fitting import fit
from ..rigs.rest_pose import fit_skeleton, warn_of_short_bones
from ..rigs.rig_weights import load_rig
from .saved import load_character

_FARTHEST = 30  # decimetres from the body's centre


def check_file(path: Path, library: Library) -> None:
    """Raises for what would stop an import, and warns of the rest."""
    check = _CHECKS[file_kind(path)]
    check(path, library.around(path))


def _check_asset(path: Path, library: Library) -> None:
    asset = load_asset(path, library)
    if asset is None:
        return
    if not asset.stated.uuid:
        warn(located(path, "it has no `uuid` line, so saved characters can only find it by name."))
    if "license" not in asset.stated.credits:
        warn(located(path, "it states no licence."))
    if not len(asset.topology.uvs):
        warn(located(path, "its mesh has no UVs, so textures cannot show."))
    points = fit(asset.stated.binding, bundled.base_mesh().points)
    far_rows = int((np.linalg.norm(points, axis=1) > _FARTHEST).sum())
    if far_rows:
        warn(located(path, f"{counted(far_rows, 'row')} would land metres away from the body."))


def _check_skeleton(path: Path, library: Library) -> None:
    rig = load_rig(path, library)
    rest = fit_skeleton(rig.skeleton, bundled.base_mesh().points, rig.reference)
    warn_of_short_bones(path.name, rest)


def _check_expression(path: Path, library: Library) -> None:
    expression = read_expression(path)
    if expression.is_arkit:
        known_shapes(path, expression.units)
        return
    known_units(path, expression.units, face_units(library))


def _check_animation(path: Path, _library: Library) -> None:
    read_bytes(path, 0, limits.ANIMATION_BYTES)
    warn(located(path, "it was not checked, since reading this format needs Blender."))


_CHECKS: dict[str, Callable[[Path, Library], object]] = {
    "character": load_character,
    "target": lambda path, _: read_target(path),
    "skeleton": _check_skeleton,
    "weights": lambda path, _: read_weights(path),
    "asset": _check_asset,
    "material": load_material,
    "uv": lambda path, _: read_mhuv(path),
    "landmarks": lambda path, _: read_landmarks(path),
    "motion": lambda path, _: read_motion(path),
    "animation": _check_animation,
    "old pose": lambda path, _: read_mhp(path),
    "expression": _check_expression,
    "face take": lambda path, _: load_face_take(path),
}
