"""Noticing a file that is for another of MakeHuman 2's base meshes. Characters, skeletons and targets do not say so."""

from pathlib import Path

import numpy as np

from ..common.errors import located
from ..common.files import entries_of
from ..common.report import warn
from ..model import bundled
from ..model.mesh import BASE_MESH
from ..model.skeleton import Skeleton
from .text import check_base_mesh

_ROBOT = "mh2bot"  # comes with the program, so a user's folder does not list it
_FOLDERS_BY_MESH = ("base", "models", "rigs", "target", "contarget")  # each has a subfolder for each base mesh
_MOST_ASYMMETRY = 0.5  # decimetres between a left joint and the mirror image of the right one
_FEWEST_PAIRS = 4  # of left and right bones, from which to judge a skeleton


def other_base_meshes(library_folder: Path) -> set[str]:
    """The names, in lower case, of the subfolders in which a library keeps what is for other base meshes."""
    names = {_ROBOT}
    for key, name in entries_of(library_folder / "base").items():
        if "base.obj" in entries_of(library_folder / "base" / name):
            names.add(key)
    return names - {BASE_MESH}


def check_folder(path: Path) -> None:
    """Refuse a file in a folder such as `rigs/mh2bot`."""
    for folder in path.parents:
        kind_folder = folder.parent
        if kind_folder.name.lower() not in _FOLDERS_BY_MESH:
            continue
        if folder.name.lower() in other_base_meshes(kind_folder.parent):
            check_base_mesh(path, folder.name, f"folder {kind_folder.name}/{folder.name}")


def warn_if_lopsided(path: Path, skeleton: Skeleton) -> None:
    """The vertex numbers of another mesh scatter the joints over ours, so that left and right do not match."""
    points = bundled.base_mesh().points
    heads = {bone.name: skeleton.joints[bone.head].vertices for bone in skeleton.bones}
    gaps = []
    for name, left_vertices in heads.items():
        right_name = name[:-1] + ("R" if name.endswith("L") else "r")
        if name.lower().endswith((".l", "_l")) and right_name in heads:
            left = points[list(left_vertices)].mean(axis=0)
            right = points[list(heads[right_name])].mean(axis=0)
            gaps.append(np.linalg.norm(left - right * (-1, 1, 1)))
    if len(gaps) >= _FEWEST_PAIRS and np.median(gaps) > _MOST_ASYMMETRY:
        cause = f"its left and right bones do not match on the {BASE_MESH} body."
        warn(located(path, f"{cause} Was it made for another base mesh?", "key joints"))
