"""The reference rig, from which other skeletons borrow rolls, weights and poses."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

from ..common.report import stand_in
from ..formats.mhw import read_weights
from ..formats.rigs import read_rig
from ..library.search import Library
from ..model import bundled
from ..model.skeleton import Skeleton, children_of, descendants
from ..model.weights import Weights

BUNDLED_DEFAULT = bundled.FOLDER / "rigs/default.mhskel"
STAND_IN_WEIGHTS = bundled.FOLDER / "rigs/weights.default.pack"


def reference_path(library: Library) -> Path:
    """The default rig of the first library folder that has it with its weights, or else the bundled one."""
    found = library.file_set("rigs", "default.mhskel", "default_weights.mhw")
    return found[0] if found else BUNDLED_DEFAULT


def weights_path(skeleton_path: Path, name: str, library: Library) -> Path | None:
    """The bundled default rig takes MakeHuman's weights from any library folder, and else the stand-in."""
    if skeleton_path != BUNDLED_DEFAULT:
        return library.resolve(name, skeleton_path)
    if found := library.file_set("rigs", name):
        return found[0]
    stand_in("weights")
    return STAND_IN_WEIGHTS


@cache
def stand_in_weights() -> Weights:
    return read_weights(STAND_IN_WEIGHTS)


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
    sources = {
        bone.name: list(dict.fromkeys(bone.references if bone.weight_references is None else bone.weight_references))
        for bone in skeleton.bones
    }
    heirs: dict[str, list[str]] = {}
    for bone in skeleton.bones:
        for source in sources[bone.name]:
            heirs.setdefault(source, []).extend([bone.name] if bone.weight_references is None else [])

    # A chain that no bone claims, such as the face of a game rig, goes to whoever has the bone above it.
    children = children_of(reference)
    free: set[str] = set()
    for name in reversed(list(reference)):
        has_free_child = not free.isdisjoint(children[name])
        if name not in heirs and (has_free_child or not children[name]):
            free.add(name)
        elif has_free_child:
            unclaimed = [bone for bone in descendants(children, name) if bone in free]
            free.difference_update(unclaimed)
            for heir in heirs[name]:
                sources[heir].extend(unclaimed)
    return {name: found or [name] for name, found in sources.items()}
