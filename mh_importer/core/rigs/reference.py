"""The reference rig, from which other skeletons borrow rolls, weights and poses."""

from collections.abc import Collection, Mapping
from functools import cache
from pathlib import Path

from ..formats.mhw import read_weights
from ..formats.rigs import read_rig
from ..library.search import Library
from ..model import bundled
from ..model.skeleton import Skeleton, children_of, descendants
from ..model.weights import Weights

BUNDLED_DEFAULT = bundled.FOLDER / "rigs/default.mhskel"
BUNDLED_WEIGHTS = bundled.FOLDER / "rigs/weights.default.pack"
# The default rig's weights up to release 1.1. Rest poses and face shapes that were made with them go on using them.
FORMER_WEIGHTS = bundled.FOLDER / "rigs/weights.former.pack"


def reference_path(library: Library) -> Path:
    """The default rig of the first library folder that has it with its weights, or else the bundled one."""
    if paths := library.file_set("rigs", "default.mhskel", "default_weights.mhw"):
        return paths[0]
    return BUNDLED_DEFAULT


def weights_path(skeleton_path: Path, name: str, library: Library) -> Path | None:
    """The weights file that a skeleton names.

    The bundled default rig takes its weights from any library folder that has them, and else the bundled ones.
    """
    if skeleton_path != BUNDLED_DEFAULT:
        return library.resolve(name, skeleton_path)
    if paths := library.file_set("rigs", name):
        return paths[0]
    return BUNDLED_WEIGHTS


@cache
def bundled_weights() -> Weights:
    """The default rig's weights for what must not depend on the library folders."""
    return read_weights(BUNDLED_WEIGHTS)


@cache
def former_weights() -> Weights:
    return read_weights(FORMER_WEIGHTS)


def reference_skeleton(library: Library) -> Skeleton:
    return read_rig(reference_path(library))


@cache
def bundled_skeleton() -> Skeleton:
    """The default rig for what must not depend on the library folders."""
    return read_rig(BUNDLED_DEFAULT)


@cache
def default_parents() -> dict[str, str | None]:
    """The hierarchy of the default rig, parents first."""
    parents: dict[str, str | None] = bundled.load("hierarchy.pack")
    return parents


def weight_sources(skeleton: Skeleton, reference: Mapping[str, str | None]) -> dict[str, list[str]]:
    """The reference bones whose weights each bone takes; `reference` gives their parents, breadth first."""
    sources: dict[str, list[str]] = {}
    # For each reference bone that is claimed, the bones that also take what is unclaimed below it.
    # A bone that lists its weight references takes exactly those.
    successors: dict[str, list[str]] = {}
    for bone in skeleton.bones:
        stated = bone.references if bone.weight_references is None else bone.weight_references
        sources[bone.name] = list(dict.fromkeys(stated))
        for source in sources[bone.name]:
            successors.setdefault(source, [])
            if bone.weight_references is None:
                successors[source].append(bone.name)

    for source, unclaimed in _unclaimed_below(successors, reference).items():
        for successor in successors[source]:
            sources[successor].extend(unclaimed)
    for name, bone_sources in sources.items():
        if not bone_sources:
            bone_sources.append(name)
    return sources


def _unclaimed_below(claimed: Collection[str], reference: Mapping[str, str | None]) -> dict[str, list[str]]:
    """The chains that no bone claims, such as the face of a game rig, by the claimed reference bone above them."""
    children = children_of(reference)
    free: set[str] = set()
    chains = {}
    for name in reversed(list(reference)):
        has_free_child = not free.isdisjoint(children[name])
        if name not in claimed and (has_free_child or not children[name]):
            free.add(name)
        elif has_free_child:
            chains[name] = [bone for bone in descendants(children, name) if bone in free]
            free.difference_update(chains[name])
    return chains
