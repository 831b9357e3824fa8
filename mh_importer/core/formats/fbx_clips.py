"""Adding clips to an .fbx. Blender's exporter would play each frame again, and sample it bone by bone in Python.

A clip is a stack with one layer. That has a curve node for each property, and that a curve for each component.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import count

import numpy as np

from ..common import rotations
from ..common.arrays import Bools, Floats, Ints
from ..common.records import record
from ..common.report import progress
from ..model.clips import Clip, Transform, fixed_bones
from ..model.space import Z_UP
from .fbx_tree import Node, array, node, number

_TICKS_PER_SECOND = 46_186_158_000
_KEY_VERSION = 4008
# What Blender's own keys have: straight lines between them, and the default tangents.
_LINEAR_KEYS = 24836
_DEFAULT_TANGENTS = [0.0, 0.0, 9.419963346924634e-30, 0.0]
_CONSTANT = 1e-4  # centimetres, degrees or percent; a curve that varies no more needs no keys between its ends
_NAME_END = "\0\1"  # an object's class follows it


@record
class _Track:
    """One property of one of the file's objects."""

    owner: int
    property_name: str
    label: str
    components: dict[str, Floats]  # each with a value per frame


@record
class _Ids:
    """The ids of the file's objects, by their names."""

    top: int
    bones: dict[str, int]
    geometries: dict[str, int]  # by the name of the mesh's object, as are the channels
    channels: dict[str, dict[str, int]]  # one for each shape key


def add_clips(tree: Node, top_name: str, pose: Clip, clips: Sequence[Clip], per_metre: float) -> None:
    objects = tree.child("Objects")
    ids = _find_ids(tree, top_name)
    fixed = fixed_bones(pose, clips, per_metre)
    old_objects = list(objects.children or ())
    new_ids = count(max(each.plain_values()[0] for each in old_objects) + 1)
    for clip in progress(clips):
        ticks = np.rint(clip.seconds * _TICKS_PER_SECOND).astype(np.int64)
        layer = _add_stack(tree, new_ids, clip.name, int(ticks[-1]))
        for track in _tracks(clip, ids, fixed):
            _add_track(tree, new_ids, layer, track, ticks)
    _define(tree.child("Definitions"), (objects.children or [])[len(old_objects) :])


def _find_ids(tree: Node, top_name: str) -> _Ids:
    names = {}
    kinds = {}
    for each in tree.child("Objects").children or ():
        identifier, label, kind = each.plain_values()
        names[identifier] = label.partition(_NAME_END)[0]
        kinds[identifier] = (each.name, kind)
    parents = {}
    for connection in tree.child("Connections").children or ():
        child, parent = connection.plain_values()[1:3]
        parents[child] = parent

    def of_kind(*wanted: tuple[str, str]) -> list[int]:
        return [identifier for identifier, kind in kinds.items() if kind in wanted]

    objects = {names[model]: model for model in of_kind(("Model", "Null"), ("Model", "Mesh"))}
    bones = {names[model]: model for model in of_kind(("Model", "LimbNode"))}
    geometries = {names[parents[geometry]]: geometry for geometry in of_kind(("Geometry", "Mesh"))}
    channels: dict[str, dict[str, int]] = {}
    for channel in of_kind(("Deformer", "BlendShapeChannel")):
        geometry = parents[parents[channel]]  # a deformer lies between them
        channels.setdefault(names[parents[geometry]], {})[names[channel]] = channel
    return _Ids(objects[top_name], bones, geometries, channels)


def _tracks(clip: Clip, ids: _Ids, fixed: Collection[str]) -> Iterator[_Track]:
    """All that a clip sets. Bones in `fixed` get no location."""
    place = clip.object_transform
    turned_to_y_up = rotations.multiply(rotations.from_matrix(Z_UP.T), place.quaternions)
    yield from _transform_tracks(ids.top, Transform(place.locations @ Z_UP, turned_to_y_up, place.scales))
    for name in progress(list(clip.bones), share=1):
        yield from _transform_tracks(ids.bones[name], clip.bones[name], has_location=name not in fixed)
    for mesh_name, channels in ids.channels.items():
        for name, channel in channels.items():
            percents = 100 * clip.keys[mesh_name][name]
            yield _Track(channel, "DeformPercent", "DeformPercent", {"DeformPercent": percents})
            yield _Track(ids.geometries[mesh_name], name, name, {name: percents})  # where older readers look


def _transform_tracks(owner: int, transform: Transform, has_location: bool = True) -> Iterator[_Track]:
    def by_axis(vectors: Floats) -> dict[str, Floats]:
        return dict(zip("XYZ", vectors.T, strict=True))

    if has_location:
        yield _Track(owner, "Lcl Translation", "T", by_axis(transform.locations))
    degrees = np.degrees(rotations.continuous_eulers(transform.quaternions))
    yield _Track(owner, "Lcl Rotation", "R", by_axis(degrees))
    yield _Track(owner, "Lcl Scaling", "S", by_axis(transform.scales))


def _add_stack(tree: Node, new_ids: Iterator[int], name: str, last_tick: int) -> int:
    """Gives the id of its layer."""
    start = number("L", 0)
    end = number("L", last_tick)
    times = {"LocalStart": start, "LocalStop": end, "ReferenceStart": start, "ReferenceStop": end}
    span = [node("P", key, "KTime", "Time", "", time) for key, time in times.items()]
    stack = _add_object(tree, new_ids, "Stack", name, [node("Properties70", children=span)])
    weight = node("P", "Weight", "Number", "", "A", number("D", 100))
    layer = _add_object(tree, new_ids, "Layer", name, [node("Properties70", children=[weight])])
    _connect(tree, layer, stack)
    take = [node("FileName", f"{name}.tak"), node("LocalTime", start, end), node("ReferenceTime", start, end)]
    tree.child("Takes").add(node("Take", name, children=take))
    return layer


def _add_track(tree: Node, new_ids: Iterator[int], layer: int, track: _Track, ticks: Ints) -> None:
    defaults = []
    for name, values in track.components.items():
        defaults.append(node("P", f"d|{name}", "Number", "", "A", number("D", values[0])))
    curve_node = _add_object(tree, new_ids, "CurveNode", track.label, [node("Properties70", children=defaults)])
    _connect(tree, curve_node, layer)
    _connect(tree, curve_node, track.owner, track.property_name)
    table = np.array(list(track.components.values()), "f4")
    is_key = _key_frames(table)
    for name, values in zip(track.components, table, strict=True):
        curve = _add_object(tree, new_ids, "Curve", "", _curve_contents(ticks[is_key], values[is_key]))
        _connect(tree, curve, curve_node, f"d|{name}")


def _key_frames(table: Floats) -> Bools:
    """The frames that need a key, of components x frames. All share them, since three.js pairs keys by their order."""
    varying = table[np.ptp(table, axis=1) > _CONSTANT]
    changes = np.diff(varying).any(axis=0)
    is_key = np.ones(table.shape[1], bool)
    is_key[1:-1] = changes[:-1] | changes[1:]
    return is_key


def _curve_contents(ticks: Ints, values: Floats) -> list[Node]:
    return [
        node("Default", number("D", values[0])),
        node("KeyVer", number("I", _KEY_VERSION)),
        node("KeyTime", array("l", ticks)),
        node("KeyValueFloat", array("f", values)),
        node("KeyAttrFlags", array("i", [_LINEAR_KEYS])),
        node("KeyAttrDataFloat", array("f", _DEFAULT_TANGENTS)),
        node("KeyAttrRefCount", array("i", [len(values)])),
    ]


def _add_object(tree: Node, new_ids: Iterator[int], kind: str, name: str, contents: list[Node]) -> int:
    identifier = next(new_ids)
    label = f"{name}{_NAME_END}Anim{kind}"
    tree.child("Objects").add(node(f"Animation{kind}", number("L", identifier), label, "", children=contents))
    return identifier


def _connect(tree: Node, child: int, parent: int, property_name: str = "") -> None:
    """Hang an object on another, or on one of its properties."""
    ends = (number("L", child), number("L", parent))
    connection = node("C", "OP", *ends, property_name) if property_name else node("C", "OO", *ends)
    tree.child("Connections").add(connection)


def _define(definitions: Node, new_objects: Sequence[Node]) -> None:
    """The file says how many objects it has, in all and of each type."""
    entries = definitions.children or []
    old_total = definitions.child("Count")
    total = old_total.plain_values()[0] + len(new_objects)
    entries[entries.index(old_total)] = node("Count", number("I", total))
    for object_type, amount in Counter(each.name for each in new_objects).items():
        definitions.add(node("ObjectType", object_type, children=[node("Count", number("I", amount))]))
