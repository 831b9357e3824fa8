"""Which bone of an armature a name from a file means."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import field
from functools import cache, lru_cache

from ..common.records import record
from .reference import default_parents
from .rig_families import DETAILS, FAMILIES, Table

_PREFIX = re.compile(r"^(def-|mixamorig\d*[:_])+")
_SIDE = re.compile(r"[._\- ](l|r)(?:eft|ight)?(?=(\.\d+)?$)")
_REGION_TOPS = {"wrist.L": "Hands", "wrist.R": "Hands", "foot.L": "Feet", "foot.R": "Feet"}
REGIONS = ("Body", "Face", "Hands", "Feet")


@record
class RigBones:
    """What the mapping needs to know of an armature."""

    parents: Mapping[str, str | None]  # parents first
    deforming: Sequence[str]
    sources: Mapping[str, Sequence[str]] = field(default_factory=dict)  # what its .mhskel refers to


@lru_cache(maxsize=4096)
def loose(name: str) -> str:
    """A name without its rig's prefix, its case and its way of writing the side."""
    return _SIDE.sub(r".\1", _PREFIX.sub("", name.lower()))


def meanings(names: Collection[str]) -> Table:
    """The default bones that each known name stands for. `Spine` depends on the company it keeps."""
    keys = {name: loose(name) for name in names}
    known: Table = {}
    for table in sorted(_tables(), key=lambda table: sum(key in table for key in keys.values()), reverse=True):
        known = table | known
    return {name: known[key] for name, key in keys.items() if key in known}


def match_names(names: Collection[str], rig: RigBones) -> dict[str, list[str]]:
    """The names whose weight each bone takes. A name that matches nothing appears nowhere."""
    deforming = set(rig.deforming)
    if deforming.issuperset(names):
        return {name: [name] for name in names}
    given, own = meanings(names), meanings(rig.deforming)
    alike = {loose(bone): bone for bone in reversed(rig.deforming)}
    twins = _counterparts(rig, own)

    def bone_for(name: str) -> str | None:
        if name in deforming:
            return name
        twin = alike.get(loose(name))
        false_friend = name in given and twin in own and set(given[name]).isdisjoint(own[twin])
        if twin and not false_friend:
            return twin
        default = (given[name] or ("root",))[0] if name in given else _detail(name)
        while default and default not in twins:
            default = default_parents()[default]
        return twins[default] if default else twin

    matched: dict[str, list[str]] = {}
    for name in names:
        if bone := bone_for(name):
            matched.setdefault(bone, []).append(name)
    return matched


def successors_of(old: RigBones, new: RigBones) -> dict[str, str]:
    """For each bone of one rig, the bone of another that takes its place. One without a match follows its parent."""
    aliases = {
        name: name if name in new.parents else next(iter(old.sources.get(name, ())), name) for name in old.parents
    }
    matched = {alias: bone for bone, found in match_names(list(aliases.values()), new).items() for alias in found}
    found: dict[str | None, str] = {None: next(iter(new.parents))}
    for name, parent in old.parents.items():
        found[name] = name if name in new.parents else matched.get(aliases[name], found[parent])
    return {name: found[name] for name in old.parents}


def default_rig_bones() -> RigBones:
    return RigBones(default_parents(), list(default_parents()))


def counterparts(rig: RigBones) -> dict[str, str]:
    """The rig's bone for each default bone that has one of its own."""
    return _counterparts(rig, meanings(rig.deforming))


def root_bone(rig: RigBones) -> str | None:
    """The bone that takes unweighted vertices. Rigify's own root does not deform."""
    roots = [bone for bone in rig.deforming if rig.parents[bone] is None]
    return next(iter(roots or match_names(["root"], rig) or rig.deforming), None)


def regions(parents: Mapping[str, str | None], references: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """Sort bones into `REGIONS`. One that is not known goes with its parent."""
    known, of_default = meanings(parents), _default_regions()
    found: dict[str, str] = {}
    for name, parent in parents.items():
        defaults = [bone for bone in references.get(name) or known.get(name, ()) if bone in of_default]
        inherited = "Body" if parent is None else found[parent]
        below_head = parent is not None and known.get(parent) == ("head",)
        found[name] = of_default[defaults[0]] if defaults else "Face" if below_head else inherited
    return found


def default_bones_in(region: str) -> list[str]:
    return [bone for bone, its_region in _default_regions().items() if its_region == region]


def _counterparts(rig: RigBones, own: Table) -> dict[str, str]:
    """The armature's bone for each default bone: by the skeleton's references, else by the tables."""
    found: dict[str, str] = {}
    # Narrow meanings first, so that `toe2-1.L` is preferred to a bone for all toes.
    by_table, deforming = sorted(own.items(), key=lambda item: len(item[1])), set(rig.deforming)
    for bone, defaults in (*rig.sources.items(), *by_table):
        for default in defaults if bone in deforming else ():
            found.setdefault(default, bone)
    return found


def _detail(name: str) -> str | None:
    key = re.sub(r"\.\d+$", "", loose(name))
    return next(iter(_details().get(key, ())), None)


def _both_sides(entries: Iterable[tuple[str, tuple[str, ...]]]) -> Table:
    table: Table = {}
    for name, defaults in entries:
        right = re.sub(r"^L(?=[A-Z])|(?<=[._])[Ll](?=$|\.)", "R", name.replace("Left", "Right"))
        table[loose(right)] = tuple(bone.replace(".L", ".R") for bone in defaults)
        table[loose(name)] = defaults
    return table


@cache
def _tables() -> list[Table]:
    return [{loose(bone): (bone,) for bone in default_parents()}, *(_both_sides(f.items()) for f in FAMILIES)]


@cache
def _details() -> Table:
    return _both_sides((name, (bone,)) for name, bone in DETAILS.items())


@cache
def _default_regions() -> dict[str, str]:
    found: dict[str, str] = {}
    for bone, parent in default_parents().items():
        inherited = "Body" if parent is None else "Face" if parent == "head" else found[parent]
        found[bone] = _REGION_TOPS.get(bone, inherited)
    return found
