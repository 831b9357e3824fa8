"""Vertex weights: .mhw, .jsonw and MPFB's weights.*.json."""

import json
from itertools import chain
from pathlib import Path

import numpy as np

from ..common import limits
from ..common.arrays import Floats, starts_of
from ..common.errors import FileError, excerpt, listing, located
from ..common.names import blender_name
from ..common.report import warn
from ..model import bundled
from ..model.weights import Weights, summed
from .cache import cached
from .json_file import Node, is_number, parse_json


def read_weights(path: Path) -> Weights:
    if path.parent == bundled.FOLDER / "rigs" and path.suffix == ".pack":
        compiled: Weights = bundled.load(f"rigs/{path.name}", Weights)
        return compiled
    return cached(path, parse_weights, [Weights])


def parse_weights(path: Path, data: bytes) -> Weights:
    groups = parse_json(path, data).require("weights").members()
    limits.enforce(path, len(groups), limits.GROUPS, "groups")
    if not groups:
        raise FileError(path, "it lists no group.", "key weights")
    tables = [_pairs(node) for node in groups.values()]
    vertex, weight = np.concatenate(tables).T
    names = tuple(map(blender_name, groups))
    if changed := [name for name, short in zip(groups, names, strict=True) if name != short]:
        warn(located(path, f"names were shortened or cleaned for Blender: {listing(changed)}."))
    group = np.repeat(np.arange(len(names)), [len(table) for table in tables])
    weights = summed(Weights(names, group, vertex.astype(np.int32), weight))
    if negative := weights.where(weights.weight < 0).used_names():
        warn(located(path, f"negative weights were left out of {listing(negative)}."))
    return weights.where(weights.weight >= 0)


def check_vertices(path: Path, weights: Weights, vertex_count: int, mesh_name: str) -> None:
    if weights.vertex.max(initial=-1) >= vertex_count:
        entry = weights.vertex.argmax()
        cause = f"vertex {weights.vertex[entry]} is not on {mesh_name} (0 to {vertex_count - 1})."
        raise FileError(
            path,
            f"{cause} Were these weights made for another mesh?",
            f"key weights/{weights.names[weights.group[entry]]}",
        )


def format_weights(name: str, weights: Weights, credits: dict[str, str]) -> str:
    """The text of a .mhw with one line per group. `weights` is sorted by group, as `summed` leaves it."""
    sizes = np.bincount(weights.group, minlength=len(weights.names))
    # Nine digits give a 32-bit weight back exactly.
    pairs = [f"[{v}, {w:.9g}]" for v, w in zip(weights.vertex.tolist(), weights.weight.tolist(), strict=True)]
    groups = [
        f"    {json.dumps(group)}: [{', '.join(pairs[start : start + size])}]"
        for group, start, size in zip(weights.names, starts_of(sizes), sizes, strict=True)
    ]
    header = "".join(f'  "{key}": {json.dumps(value)},\n' for key, value in {"name": name, **credits}.items())
    return f'{{\n{header}  "version": 110,\n  "weights": {{\n' + ",\n".join(groups) + "\n  }\n}\n"


def _pairs(node: Node) -> Floats:
    entries = node.value
    if not isinstance(entries, list):
        raise node.error("expected a list of [vertex, weight] pairs.")
    try:
        flat = list(chain.from_iterable(entries))
        if set(map(len, entries)) <= {2} and set(map(type, flat)) <= {int, float}:
            pairs = np.array(flat, float).reshape(-1, 2)
            vertices = pairs[:, 0]
            if (np.abs(pairs) <= limits.MAGNITUDE).all() and (vertices == np.abs(vertices.round())).all():
                return pairs
    except (TypeError, OverflowError):
        pass
    raise node.error(next(filter(None, map(_fault, entries))))


def _fault(entry: object) -> str | None:
    if not isinstance(entry, list) or len(entry) != 2:
        comma = " Does its weight have a decimal comma?" if isinstance(entry, list) and len(entry) == 3 else ""
        return f"{excerpt(entry)} is not a [vertex, weight] pair.{comma}"
    vertex, weight = entry
    if not is_number(vertex) or vertex < 0 or vertex != int(vertex):
        return f"{excerpt(repr(vertex))} is not a vertex index."
    return (
        None if is_number(weight) else f"the weight {excerpt(repr(weight))} of vertex {vertex} is not a usable number."
    )
