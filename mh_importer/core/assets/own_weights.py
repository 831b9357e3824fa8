"""An asset's own weights: in the file that it names, or in one that MPFB keeps beside it."""

import re
from itertools import chain
from pathlib import Path

import numpy as np

from ..common.errors import listing, located
from ..common.files import entries_of, find_file
from ..common.report import note, optional, warn
from ..formats.mhclo import AssetFile
from ..formats.mhw import check_vertices, read_weights
from ..library.search import Library
from ..model.fitting import Binding, inherit
from ..model.weights import MASK_PREFIX, Weights, normalized, only_groups, summed
from ..rigs.bone_names import default_rig_bones, match_names
from ..rigs.reference import default_parents
from ..rigs.rig_families import MPFB_RIGS, RIG_VARIANTS
from ..rigs.rig_weights import reference_weights

_FROM_BODY = "The asset takes its weights from the body instead."
# What follows an asset's name in the names of its files of weights. The first that is there is used.
_ENDINGS = (".mhw", *(f".{rig}.mhw" for rig in (*MPFB_RIGS, *RIG_VARIANTS, "rigify.human_toes", "rigify.human")))
# Likewise for what only MPFB can use: groups that are no bones, and weights for a user's own rig.
_OTHER_ENDING = re.compile(r"\.force\.mhw|\.custom\.\w+\.mhw")


def load_own_weights(path: Path, stated: AssetFile, library: Library) -> Weights | None:
    """The asset's normalized weights, or None if it takes the body's."""
    sub_rig = find_file(path.parent, f"{path.stem}.mpfbskel")
    if sub_rig and not stated.weights_file:
        # The weights beside it are then for those bones. Stock hair has such files, so this is worth no warning.
        note(f"{path.name} follows the body's bones, and not those of MPFB's sub-rig {sub_rig.name}.")
        return None
    usable, others = _files_beside(path)
    weights_path = None
    weights = None
    with optional(_FROM_BODY):
        if stated.weights_file:
            weights_path = library.require(stated.weights_file, path)
            weights = _read(weights_path, path, stated.binding)
            weights = normalized(weights, len(stated.binding.vertices), "root")
        elif usable:
            weights_path = usable[0]
            weights = _on_known_bones(weights_path, _read(weights_path, path, stated.binding))
            weights = _filled_from_body(weights, stated.binding, library)
    unused = [file.name for file in (*usable, *others) if file != weights_path]
    if unused:
        warn(located(path, f"an asset has one set of weights, so these are not used: {listing(unused)}."))
    return weights


def _files_beside(path: Path) -> tuple[list[Path], list[Path]]:
    """MPFB's files for an asset: the weights that can be used, the best first, and the others."""
    stem = path.stem.lower()
    names = {key.removeprefix(stem): name for key, name in entries_of(path.parent).items() if key.startswith(stem)}
    usable = [names[ending] for ending in _ENDINGS if ending in names]
    others = sorted(name for ending, name in names.items() if _OTHER_ENDING.fullmatch(ending))
    return [path.parent / name for name in usable], [path.parent / name for name in others]


def _read(weights_path: Path, asset_path: Path, binding: Binding) -> Weights:
    """The file's weights without its masks, which must not count in a vertex's total."""
    weights = read_weights(weights_path)
    check_vertices(weights_path, weights, len(binding.vertices), asset_path.name)
    masks = [name for name in weights.used_names() if name.startswith(MASK_PREFIX)]
    if masks:
        warn(located(weights_path, f"an asset's masks are left out: {listing(masks)}."))
    return only_groups(weights, set(weights.names) - set(masks))


def _on_known_bones(weights_path: Path, weights: Weights) -> Weights:
    """The weights without those on bones that no body has."""
    names = weights.used_names()
    known = set(chain.from_iterable(match_names(names, default_rig_bones()).values()))
    unknown = [name for name in names if name not in known]
    if unknown:
        warn(located(weights_path, f"these match no bone of a body, and are left out: {listing(unknown)}."))
    return only_groups(weights, known)


def _filled_from_body(weights: Weights, binding: Binding, library: Library) -> Weights | None:
    """MPFB's files need not cover an asset. Each vertex that they leave out follows the body under it."""
    vertex_count = len(binding.vertices)
    is_bare = np.bincount(weights.vertex, weights.weight, vertex_count) <= 0
    if is_bare.all():
        return None
    if is_bare.any():
        inherited = inherit(binding, only_groups(reference_weights(library), default_parents()))
        weights = summed(weights, inherited.where(is_bare[inherited.vertex]))
    return normalized(weights, vertex_count, "root")
