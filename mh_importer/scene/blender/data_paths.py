"""Data paths, most of which lead to pose bones."""

import re
from collections.abc import Mapping
from typing import Any

import bpy
from bpy.types import ID


def bone_path_in(path: str) -> str:
    """The start of a data path that leads to a pose bone, or nothing."""
    start = re.match(r'pose\.bones\["(\\.|[^"\\])*"\]', path)
    return start[0] if start else ""


def with_renamed_bone(path: str, renamed: Mapping[str, str]) -> str:
    """A data path, after bones have changed their names. `renamed` maps the paths of the bones themselves."""
    start = bone_path_in(path)
    return renamed.get(start, start) + path[len(start) :]


def bone_path(name: str) -> str:
    return f'pose.bones["{bpy.utils.escape_identifier(name)}"]'


def bone_paths(successors: Mapping[str, str]) -> dict[str, str]:
    return {bone_path(name): bone_path(successor) for name, successor in successors.items()}


def value_at(block: ID, path: str) -> Any:
    """A copy of a property's value, or None if the path leads nowhere."""
    try:
        value = block.path_resolve(path)
    except ValueError:
        return None
    return tuple(value) if hasattr(value, "__len__") and not isinstance(value, str) else value


def set_value_at(block: ID, path: str, value: Any) -> None:
    custom = re.search(r'\["((\\.|[^"\\])*)"\]$', path)
    if custom:
        owner_path = path[: custom.start()]
        owner = block.path_resolve(owner_path) if owner_path else block
        owner[bpy.utils.unescape_identifier(custom[1])] = value
    else:
        owner_path, _, name = path.rpartition(".")
        setattr(block.path_resolve(owner_path) if owner_path else block, name, value)
