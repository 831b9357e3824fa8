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
    nodes = root.require("face_units" if is_arkit else "unit_poses").members()
    return Expression(
        root.get("name").label(path.stem), {name: node.number() for name, node in nodes.items()}, is_arkit
    )


def format_expression(name: str, units: Mapping[str, float]) -> str:
    # MakeHuman wants a description and at least one unit.
    content = {"name": name, "description": "", "version": 110, "tags": [], "unit_poses": dict(units) or {"Rest": 1.0}}
    return json.dumps(content, indent=2) + "\n"
