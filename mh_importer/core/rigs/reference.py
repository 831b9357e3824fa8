"""The reference rig, from which other skeletons borrow rolls, weights and poses."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

from ..common.report import warn
from ..formats.rigs import read_rig
from ..library.search import Library
from ..model import bundled
from ..model.skeleton import Skeleton, children_of, descendants

HOW_TO_GET_EXACT = "add MakeHuman's `data` folder in the add-on's preferences, with --library or in MH_IMPORTER_PATH"


def reference_path(library: Library) -> Path:
    """MakeHuman's default rig if a library folder has it with its weights, else the stand-in."""
    if found := library.file_set("rigs", "default.mhskel", "default_weights.mhw"):
        return found[0]
    warn(
        "MakeHuman's rigs/default.mhskel was not found, so MPFB's default rig stands in, and rolls "
        f"and weights are approximate. For the exact ones, {HOW_TO_GET_EXACT}."
    )
    return bundled.rig("default")


def reference_skeleton(library: Library) -> Skeleton:
    return read_rig(reference_path(library))


@cache
def bundled_skeleton() -> Skeleton:
    """The default rig for what must not depend on the library folders."""
    return read_rig(bundled.rig("default"))


@cache
def default_parents() -> dict[str, str | None]:
    """The hierarchy that the default rig and its stand-in share, parents first."""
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
