"""Which bone of an armature a name from a file means."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import field
from functools import cache, lru_cache

from ..common.records import record
from .reference import default_parents
from .rig_families import FAMILIES, RIGIFY_DETAIL_BONES, Table

_PREFIX = re.compile(r"^(def-|mixamorig\d*[:_])+")
_SIDE = re.compile(r"[._\- ](l|r)(?:eft|ight)?(?=(\.\d+)?$)")
_LEFT_LETTER = re.compile(r"^L(?=[A-Z])|(?<=[._])[Ll](?=$|\.)")  # as in LThumb, hand_l and thigh.L.001
_REGION_TOPS = {"wrist.L": "Hands", "wrist.R": "Hands", "foot.L": "Feet", "foot.R": "Feet"}
REGIONS = ("Body", "Face", "Hands", "Feet")


@record
class RigBones:
    """What the mapping needs to know of an armature."""

    parents: Mapping[str, str | None]  # parents first
    deforming: Sequence[str]
    sources: Mapping[str, Sequence[str]] = field(default_factory=dict)  # what its .mhskel refers to


@lru_cache(maxsize=4096)
def loose_name(name: str) -> str:
    """A name without its rig's prefix, its case and its way of writing the side."""
    return _SIDE.sub(r".\1", _PREFIX.sub("", name.lower()))


def meanings(names: Collection[str]) -> Table:
    """The default bones that each known name stands for.

    Families of rigs disagree on names such as `Spine`. The family that knows the most of these names decides.
    """
    keys = {name: loose_name(name) for name in names}

    def known_count(table: Table) -> int:
        return sum(key in table for key in keys.values())

    known: Table = {}
    for table in sorted(_tables(), key=known_count, reverse=True):
        known = table | known
    return {name: known[key] for name, key in keys.items() if key in known}


def match_names(names: Collection[str], rig: RigBones) -> dict[str, list[str]]:
    """The names whose weight each bone takes. A name that matches nothing appears nowhere."""
    deforming = set(rig.deforming)
    if deforming.issuperset(names):
        return {name: [name] for name in names}
    name_meanings = meanings(names)
    bone_meanings = meanings(rig.deforming)
    by_loose_name = {loose_name(bone): bone for bone in reversed(rig.deforming)}  # of several, the first counts
    counterpart_of = _counterparts(rig, bone_meanings)

    def is_false_friend(name: str, bone: str) -> bool:
        if name not in name_meanings or bone not in bone_meanings:
            return False
        return set(name_meanings[name]).isdisjoint(bone_meanings[bone])

    def bone_for(name: str) -> str | None:
        if name in deforming:
            return name
        namesake = by_loose_name.get(loose_name(name))
        if namesake and not is_false_friend(name, namesake):
            return namesake
        # Go up the default rig to a bone that this rig has.
        default = _default_bone_for(name, name_meanings)
        while default:
            if default in counterpart_of:
                return counterpart_of[default]
            default = default_parents()[default]
        return namesake

    matched: dict[str, list[str]] = {}
    for name in names:
        if bone := bone_for(name):
            matched.setdefault(bone, []).append(name)
    return matched


def successors_of(old: RigBones, new: RigBones) -> dict[str, str]:
    """For each bone of one rig, the bone of another that takes its place. One without a match follows its parent."""
    # A bone that the new rig lacks is looked up by the first default bone that it refers to.
    aliases = {}
    for name in old.parents:
        sources = old.sources.get(name)
        aliases[name] = sources[0] if sources and name not in new.parents else name

    bone_of_alias: dict[str, str] = {}
    for bone, matched in match_names(list(aliases.values()), new).items():
        bone_of_alias.update(dict.fromkeys(matched, bone))

    new_root = next(iter(new.parents))
    successors: dict[str, str] = {}
    for name, parent in old.parents.items():
        if name in new.parents:
            successors[name] = name
        elif aliases[name] in bone_of_alias:
            successors[name] = bone_of_alias[aliases[name]]
        elif parent is None:
            successors[name] = new_root
        else:
            successors[name] = successors[parent]
    return successors


def default_rig_bones() -> RigBones:
    return RigBones(default_parents(), list(default_parents()))


def counterparts(rig: RigBones) -> dict[str, str]:
    """The rig's bone for each default bone that has one of its own."""
    return _counterparts(rig, meanings(rig.deforming))


def root_bone(rig: RigBones) -> str | None:
    """The bone that takes unweighted vertices. Rigify's own root does not deform."""
    for bone in rig.deforming:
        if rig.parents[bone] is None:
            return bone
    if hips := list(match_names(["root"], rig)):
        return hips[0]
    return next(iter(rig.deforming), None)


def regions(parents: Mapping[str, str | None], references: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """Sort bones into `REGIONS`. One that is not known goes with its parent."""
    bone_meanings = meanings(parents)
    default_regions = _default_regions()
    region_of: dict[str, str] = {}
    for name, parent in parents.items():
        stands_for = references.get(name) or bone_meanings.get(name, ())
        defaults = [bone for bone in stands_for if bone in default_regions]
        if defaults:
            region_of[name] = default_regions[defaults[0]]
        elif parent is None:
            region_of[name] = "Body"
        elif bone_meanings.get(parent) == ("head",):
            region_of[name] = "Face"
        else:
            region_of[name] = region_of[parent]
    return region_of


def default_bones_in(region: str) -> list[str]:
    return [bone for bone, its_region in _default_regions().items() if its_region == region]


def _counterparts(rig: RigBones, bone_meanings: Table) -> dict[str, str]:
    """The armature's bone for each default bone: by the skeleton's references, else by the tables."""
    deforming = set(rig.deforming)
    # Narrow meanings first, so that `toe2-1.L` is preferred to a bone for all toes.
    by_table = sorted(bone_meanings.items(), key=lambda item: len(item[1]))
    counterpart_of: dict[str, str] = {}
    for bone, defaults in (*rig.sources.items(), *by_table):
        if bone not in deforming:
            continue
        for default in defaults:
            counterpart_of.setdefault(default, bone)
    return counterpart_of


def _default_bone_for(name: str, name_meanings: Table) -> str | None:
    """The default bone that takes a name's weight: by its meaning, or else as one of Rigify's details."""
    if name in name_meanings:
        defaults = name_meanings[name]
        return defaults[0] if defaults else "root"  # a game rig's root stands for no bone
    without_number = re.sub(r"\.\d+$", "", loose_name(name))
    if detail := _details().get(without_number):
        return detail[0]
    return None


def _both_sides(left: Table) -> Table:
    """The table by loose names, with the mirror image of each entry."""
    table: Table = {}
    for name, defaults in left.items():
        right_name = _LEFT_LETTER.sub("R", name.replace("Left", "Right"))
        table[loose_name(right_name)] = tuple(bone.replace(".L", ".R") for bone in defaults)
        table[loose_name(name)] = defaults
    return table


@cache
def _tables() -> list[Table]:
    default_rig: Table = {loose_name(bone): (bone,) for bone in default_parents()}
    families = [_both_sides(family) for family in FAMILIES]
    return [default_rig, *families]


@cache
def _details() -> Table:
    return _both_sides({name: (bone,) for name, bone in RIGIFY_DETAIL_BONES.items()})


@cache
def _default_regions() -> dict[str, str]:
    region_of: dict[str, str] = {}
    for bone, parent in default_parents().items():
        if bone in _REGION_TOPS:
            region_of[bone] = _REGION_TOPS[bone]
        elif parent is None:
            region_of[bone] = "Body"
        elif parent == "head":
            region_of[bone] = "Face"
        else:
            region_of[bone] = region_of[parent]
    return region_of
