"""Vertex weights: .mhw, .jsonw and MPFB's weights.*.json."""

import json
from itertools import chain
from pathlib import Path
from typing import Any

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
    vertices, values = np.concatenate(tables).T
    group_sizes = [len(table) for table in tables]
    group_indices = np.repeat(np.arange(len(groups)), group_sizes)

    names = tuple(blender_name(name) for name in groups)
    changed = [stated for stated, name in zip(groups, names, strict=True) if stated != name]
    if changed:
        warn(located(path, f"names were shortened or cleaned for Blender: {listing(changed)}."))

    weights = summed(Weights(names, group_indices, vertices.astype(np.int32), values))
    negative_groups = weights.where(weights.weight < 0).used_names()
    if negative_groups:
        warn(located(path, f"negative weights were left out of {listing(negative_groups)}."))
    return weights.where(weights.weight >= 0)


def check_vertices(path: Path, weights: Weights, vertex_count: int, mesh_name: str) -> None:
    if weights.vertex.max(initial=-1) >= vertex_count:
        entry = weights.vertex.argmax()
        cause = f"vertex {weights.vertex[entry]} is not on {mesh_name} (0 to {vertex_count - 1})."
        group = weights.names[weights.group[entry]]
        raise FileError(path, f"{cause} Were these weights made for another mesh?", f"key weights/{group}")


def format_weights(name: str, weights: Weights, credits: dict[str, str]) -> str:
    """The text of a .mhw with one line per group. `weights` is sorted by group, as `summed` leaves it."""
    sizes = np.bincount(weights.group, minlength=len(weights.names))
    entries = zip(weights.vertex.tolist(), weights.weight.tolist(), strict=True)
    # Nine digits give a 32-bit weight back exactly.
    pairs = [f"[{vertex}, {weight:.9g}]" for vertex, weight in entries]
    group_lines = []
    for group, start, size in zip(weights.names, starts_of(sizes), sizes, strict=True):
        group_pairs = ", ".join(pairs[start : start + size])
        group_lines.append(f"    {json.dumps(group)}: [{group_pairs}]")

    header = {"name": name, **credits}
    lines = ["{"]
    for key, value in header.items():
        lines.append(f'  "{key}": {json.dumps(value)},')
    lines.append('  "version": 110,')
    lines.append('  "weights": {')
    lines.append(",\n".join(group_lines))
    lines.append("  }")
    lines.append("}\n")
    return "\n".join(lines)


def _pairs(node: Node) -> Floats:
    """A group's rows of vertex and weight."""
    entries = node.value
    if not isinstance(entries, list):
        raise node.error("expected a list of [vertex, weight] pairs.")
    pairs = _pairs_at_once(entries)
    if pairs is not None:
        return pairs
    # Only a faulty group is gone through entry by entry.
    faults = (_entry_fault(entry) for entry in entries)
    first_fault = next(fault for fault in faults if fault)
    raise node.error(first_fault)


def _pairs_at_once(entries: list[Any]) -> Floats | None:
    """The entries as an array, or None if any is faulty. For speed, no loop here runs in Python."""
    try:
        numbers = list(chain.from_iterable(entries))
        are_pairs = set(map(len, entries)) <= {2}
        are_numbers = set(map(type, numbers)) <= {int, float}
        if not (are_pairs and are_numbers):
            return None
        pairs = np.array(numbers, float).reshape(-1, 2)
    except (TypeError, OverflowError):
        return None
    if not (np.abs(pairs) <= limits.MAGNITUDE).all():
        return None
    vertices = pairs[:, 0]
    are_indices = (vertices == np.abs(vertices.round())).all()  # whole, and not negative
    return pairs if are_indices else None


def _entry_fault(entry: object) -> str | None:
    if not isinstance(entry, list) or len(entry) != 2:
        cause = f"{excerpt(entry)} is not a [vertex, weight] pair."
        if isinstance(entry, list) and len(entry) == 3:
            return f"{cause} Does its weight have a decimal comma?"
        return cause
    vertex, weight = entry
    if not is_number(vertex) or vertex < 0 or vertex != int(vertex):
        return f"{excerpt(repr(vertex))} is not a vertex index."
    if not is_number(weight):
        return f"the weight {excerpt(repr(weight))} of vertex {vertex} is not a usable number."
    return None
