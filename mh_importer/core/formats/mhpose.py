"""Facial expressions: .mhpose, and MPFB's JSON, which weights ARKit's shapes."""

import json
from collections.abc import Mapping
from pathlib import Path

from ..common.records import record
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
    return Expression(root.get("name").label(path.stem), units, is_arkit)


def format_expression(name: str, units: Mapping[str, float]) -> str:
    # MakeHuman wants a description and at least one unit.
    if not units:
        units = {"Rest": 1.0}
    content = {"name": name, "description": "", "version": 110, "tags": [], "unit_poses": dict(units)}
    return json.dumps(content, indent=2) + "\n"
