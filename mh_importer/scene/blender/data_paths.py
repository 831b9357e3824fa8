"""Data paths that lead to pose bones."""

import re
from collections.abc import Mapping

import bpy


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
