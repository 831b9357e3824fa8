"""How Rigify names the bones that it generates from a metarig."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence

VERTEBRAE = ["spine", "spine.001", "spine.002", "spine.003"]  # from the hips to the chest
LIMB_BONES = [
    ["upper_arm.L", "forearm.L", "hand.L"],
    ["upper_arm.R", "forearm.R", "hand.R"],
    ["thigh.L", "shin.L", "foot.L"],
    ["thigh.R", "shin.R", "foot.R"],
]
FINGER_BONES = [
    [f"{finger}.{joint}.{side}" for joint in ("01", "02", "03")]
    for finger in ("thumb", "f_index", "f_middle", "f_ring", "f_pinky")
    for side in "LR"
]

_PREFIX = re.compile(r"^(DEF|ORG)-")
_DECORATION = re.compile(r"^(DEF-|ORG-|MCH-)?(tweak_)?|_(ik|fk|tweak|drv|parent_widget)(?=\.|$)")
_SEGMENT = re.compile(r"(?<=\.[LR])\.\d+$")  # a limb's bone is cut into `thigh.L` and `thigh.L.001`


def whole_chains(chains: Iterable[Sequence[str]], bones: Collection[str]) -> list[Sequence[str]]:
    """The chains that a metarig has all the bones of. Its user may have deleted some."""
    return [chain for chain in chains if all(name in bones for name in chain)]


def metarig_name(name: str) -> str:
    """The name of an ORG or DEF bone without that prefix."""
    return _PREFIX.sub("", name)


def metarig_parents(parents: Mapping[str, str | None]) -> dict[str, str | None]:
    """The hierarchy of the bones that have a control, from one of nothing but DEF bones. Any other gives none."""
    if not all(name.startswith("DEF-") for name in parents):
        return {}
    without_control = {name for name in parents if _SEGMENT.search(name)}
    if "DEF-spine.006" in parents:  # then that is the head, and the neck has two bones
        without_control.add("DEF-spine.005")
    plain = {}
    for name, parent in parents.items():
        while parent and parent in without_control:
            parent = parents[parent]
        if name not in without_control:
            plain[metarig_name(name)] = parent and metarig_name(parent)
    return plain


def with_suffix(name: str, suffix: str) -> str:
    """As Rigify names a control: `hand.L` with `_ik` is `hand_ik.L`."""
    stem, dot, rest = name.partition(".")
    return f"{stem}{suffix}{dot}{rest}"


def is_pole(name: str) -> bool:
    return "_ik_target" in name


def named_after(name: str, metarig_bones: Collection[str]) -> str | None:
    """The metarig's bone that a generated bone has its name from, if any."""
    bare = _DECORATION.sub("", name)
    for candidate in (metarig_name(name), bare, _SEGMENT.sub("", bare)):
        if candidate in metarig_bones:
            return candidate
    return None
