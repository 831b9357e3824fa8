"""Facial expressions: .mhpose, and MPFB's JSON, which weights ARKit's shapes."""

import json
from collections.abc import Mapping
from pathlib import Path

from ..common.arrays import clamp
from ..common.errors import listing, located
from ..common.records import record
from ..common.report import warn
from .json_file import parse_json
from .text import read_bytes


@record
class Expression:
    name: str
    units: dict[str, float]  # in the file's order, on which the blend depends
    is_arkit: bool = False


def read_expression(path: Path) -> Expression:
    root = parse_json(path, read_bytes(path))
    is_arkit = root.get("face_units").present
    units_key = "face_units" if is_arkit else "unit_poses"
    nodes = root.require(units_key).members()
    units = {name: node.number() for name, node in nodes.items()}
    if is_arkit:
        units = _within_range(path, units)
    return Expression(root.get("name").label(path.stem), units, is_arkit)


def _within_range(path: Path, weights: Mapping[str, float]) -> dict[str, float]:
    """ARKit's shapes end at 1, though some programs count in percent. MakeHuman's units may go further."""
    outside = [f"{name} {weight:g}" for name, weight in weights.items() if not 0 <= weight <= 1]
    if outside:
        warn(located(path, f"weights outside 0 to 1 were clamped: {listing(outside)}.", "key face_units"))
    return {name: clamp(weight) for name, weight in weights.items()}


def format_expression(name: str, units: Mapping[str, float]) -> str:
    # MakeHuman wants a description and at least one unit.
    if not units:
        units = {"Rest": 1.0}
    content = {"name": name, "description": "", "version": 110, "tags": [], "unit_poses": dict(units)}
    return json.dumps(content, indent=2) + "\n"
