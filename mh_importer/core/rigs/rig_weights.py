"""The weights that a skeleton gives the body, and those that a file adds to a mesh."""

from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from itertools import chain
from pathlib import Path
from weakref import WeakKeyDictionary

from ..common.errors import FileError, MakeHumanError, listing, located
from ..common.records import record
from ..common.report import warn
from ..formats.mhw import check_vertices, read_weights
from ..formats.rigs import read_rig
from ..library.catalogue import find_named
from ..library.search import Library
from ..model import bundled
from ..model.fitting import Binding, inherit
from ..model.mesh import BODY_VERTICES
from ..model.skeleton import Skeleton
from ..model.weights import MASK_PREFIX, Weights, capped, normalized, only_groups, summed, transferred
from .bone_names import RigBones, default_rig_bones, match_names, root_bone
from .mixamo import mixamo_skeleton
from .reference import (
    BUNDLED_WEIGHTS,
    FORMER_WEIGHTS,
    default_parents,
    reference_path,
    reference_skeleton,
    weight_sources,
    weights_path,
)
from .rig_families import BUNDLED_RIGS, RECOGNISED_RIGS

# Weights do not depend on a body's shape, so people who wear the same have the same. They go when their sources do.
_inherited: WeakKeyDictionary[Weights, WeakKeyDictionary[Binding, dict[str | None, Weights]]] = WeakKeyDictionary()


@record
class Rig:
    """A skeleton with all that it needs from other files."""

    path: Path
    skeleton: Skeleton
    reference: Skeleton | None  # if it borrows rolls
    weights: Weights  # on the body

    @property
    def is_metarig(self) -> bool:
        return self.path == bundled.rig("rigify")


def load_rig(path: Path, library: Library) -> Rig:
    skeleton = mixamo_skeleton() if path == bundled.rig("mixamo") else read_rig(path)
    library = library.around(path)
    reference = reference_skeleton(library) if skeleton.borrows_planes else None
    return Rig(path, skeleton, reference, body_weights(path, skeleton, library))


def bundled_rig(name: str, library: Library) -> Rig:
    """One of the bundled rigs. A library folder's default rig comes before the bundled one."""
    path = reference_path(library) if name == "default" else bundled.rig(name)
    return load_rig(path, library)


def mpfb_rig_path(name: str, library: Library) -> Path | None:
    """The file of the rig that MPFB calls so, if it is bundled or in a library folder."""
    if name in RECOGNISED_RIGS:
        return bundled.rig(name)
    file_name = f"rig.{name}.json"
    if name.startswith("custom."):
        file_name = name.removeprefix("custom.") + ".json"
    return find_named(library, "rigs", file_name, bundled.FOLDER / "presets")


def rig_bones(skeleton: Skeleton) -> RigBones:
    sources = weight_sources(skeleton, default_parents()) if skeleton.is_makehumans else {}
    return RigBones(skeleton.parents, list(skeleton.parents), sources)


def body_weights(path: Path, skeleton: Skeleton, library: Library) -> Weights:
    """The skeleton's own weights, or else the reference rig's passed on to its bones."""
    if skeleton.weights_file:
        if weights_file := weights_path(path, skeleton.weights_file, library):
            if bundled.is_rig_file(path) and bundled.is_rig_file(weights_file):
                return _bundled_body_weights(path, weights_file)
            return _read_body_weights(weights_file, rig_bones(skeleton))
        warn(f"{library.not_found(skeleton.weights_file, path)} The reference rig's weights are used instead.")
    rig = rig_bones(skeleton)
    weights = from_reference(reference_weights(library), rig)
    if not len(weights.weight):
        warn(located(path, "it has no weights and refers to no default bone, so the root bone moves the whole body."))
    return normalized(weights, BODY_VERTICES, root_bone(rig))


@cache
def _bundled_body_weights(skeleton_path: Path, weights_file: Path) -> Weights:
    return _read_body_weights(weights_file, rig_bones(read_rig(skeleton_path)))


def _read_body_weights(path: Path, rig: RigBones) -> Weights:
    """A file's weights for the body: normalized on the bones, and with its other groups."""
    weights = read_weights(path)
    check_vertices(path, weights, BODY_VERTICES, "the body")
    on_bones, others = split_by_rig(path, weights, rig)
    on_bones = _normalized_on_body(on_bones, root_bone(rig))
    if others.names:
        return summed(on_bones, others)
    return on_bones


@lru_cache(maxsize=1)  # the next person mostly has the same rig
def _normalized_on_body(weights: Weights, root: str | None) -> Weights:
    return normalized(weights, BODY_VERTICES, root)


def reference_weights(library: Library) -> Weights:
    path = reference_path(library)
    skeleton = read_rig(path)
    if not (skeleton.weights_file and weights_path(path, skeleton.weights_file, library)):
        raise FileError(path, "the reference rig must have weights of its own.", "key weights_file")
    return body_weights(path, skeleton, library)


def former_reference_weights(library: Library) -> Weights:
    """The reference weights as releases up to 1.1 had them."""
    path = reference_path(library)
    skeleton = read_rig(path)
    if weights_path(path, skeleton.weights_file or "", library) == BUNDLED_WEIGHTS:
        return _read_body_weights(FORMER_WEIGHTS, rig_bones(skeleton))
    return reference_weights(library)


def from_reference(weights: Weights, rig: RigBones) -> Weights:
    """Pass weights that are on the reference rig's bones on to another rig's."""
    names = _without_masks(weights.used_names())
    if not rig.sources:
        return transferred(weights, match_names(names, rig))
    sources = {bone: list(rig.sources[bone]) for bone in rig.deforming if bone in rig.sources}
    # The skeleton's references decide on all default bones. Any other group goes by its name.
    decided = set(default_parents()).union(*sources.values())
    undecided = [name for name in names if name not in decided]
    for bone, matched in match_names(undecided, rig).items():
        sources.setdefault(bone, []).extend(matched)
    return transferred(weights, sources)


def _without_masks(names: Iterable[str]) -> list[str]:
    return [name for name in names if not name.startswith(MASK_PREFIX)]


def asset_weights(binding: Binding, stated: Weights | None, on_body: Weights, rig: RigBones) -> Weights:
    """The weights that an asset states, passed on to the rig's bones, or else those of the body under it.

    The latter are shared between callers, so their arrays must not be changed.
    """
    root = root_bone(rig)
    if stated is not None:
        return normalized(from_reference(stated, rig), len(binding.vertices), root)
    by_root = _inherited.setdefault(on_body, WeakKeyDictionary()).setdefault(binding, {})
    if root not in by_root:
        by_root[root] = normalized(inherit(binding, on_body), len(binding.vertices), root)
    return by_root[root]


def split_by_rig(path: Path, weights: Weights, rig: RigBones | None) -> tuple[Weights, Weights]:
    """A file's weights on the rig's bones, and its other groups: masks and names that match nothing."""
    names = _without_masks(weights.names)
    matched = match_names(names, rig) if rig else {name: [name] for name in names}
    placed = set(chain.from_iterable(matched.values()))
    strays = [name for name in _without_masks(weights.used_names()) if name not in placed]
    if strays and not matched:
        raise FileError(path, f"no group matches a bone of the armature: {listing(strays)}.", "key weights")
    if strays:
        warn(located(path, f"these match no bone and are kept as plain vertex groups: {listing(strays, 40)}."))
    needs_no_mapping = list(matched.items()) == [(name, [name]) for name in weights.names]
    on_bones = weights if needs_no_mapping else transferred(weights, matched)
    others = only_groups(weights, set(weights.names) - placed)
    return on_bones, capped(others)


def find_rig(name: str, library: Library) -> Rig:
    """A bundled rig, a file, or a rig in a library folder."""
    if name in BUNDLED_RIGS:
        return bundled_rig(name, library)
    path = Path(name).absolute()
    if path.is_file():
        return load_rig(path, library)
    file_name = name.removesuffix(".mhskel") + ".mhskel"
    if in_library := find_named(library, "rigs", file_name, path):
        return load_rig(in_library, library)
    raise MakeHumanError(f"The rig {name} is no file, not in {library}, and none of {', '.join(BUNDLED_RIGS)}.")


def imported_weights(
    files: Sequence[tuple[Path, Weights]], rig: RigBones | None, vertex_count: int, mesh_name: str
) -> tuple[Weights, Weights]:
    """The sum of several files' weights on the bones, and the sum of their other groups."""
    for path, weights in files:
        check_vertices(path, weights, vertex_count, mesh_name)
    splits = [split_by_rig(path, weights, rig) for path, weights in files]
    on_bones, others = zip(*splits, strict=True)
    return summed(*on_bones), capped(summed(*others))


def weights_on_reference(binding: Binding, stated: Weights | None, reference: Weights) -> Weights:
    """The weights that an asset would have on the reference rig."""
    return asset_weights(binding, stated, reference, default_rig_bones())


def last_rig(paths: Sequence[Path], library: Library) -> Rig:
    """The rig of the last file. The others are read too, so that their faults are reported."""
    rigs = [load_rig(path, library) for path in paths]
    if len(rigs) > 1:
        warn(f"A body has one skeleton, so of {len(rigs)} files the last counts: {paths[-1].name}.")
    return rigs[-1]
