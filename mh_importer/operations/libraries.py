"""The library folders and the cache of this Blender."""

from collections.abc import Iterable
from pathlib import Path

import bpy

from ..core.formats import cache
from ..core.library import catalogue
from ..core.library.catalogue import Entry
from ..core.library.locations import own_folder
from ..core.library.search import Library, open_library
from ..scene.blender.preferences import ADD_ON, own_preferences


def user_library(first: Iterable[Path] = ()) -> Library:
    place_cache()
    preferences = own_preferences()
    folders = [Path(bpy.path.abspath(item.path)) for item in (preferences.folders if preferences else ()) if item.path]
    return open_library(first, [*folders, own_library()], _mpfb_folders())


def list_library() -> list[Entry]:
    return catalogue.list_library(user_library())


def list_custom_targets() -> list[str]:
    return catalogue.custom_targets(user_library())


def own_library() -> Path:
    """Where packs and downloads go."""
    return Path(bpy.utils.extension_path_user(ADD_ON, path="library")) if ADD_ON.startswith("bl_ext.") else own_folder()


def place_cache() -> None:
    """Point the disk cache where the preferences want it."""
    if (preferences := own_preferences()) and not preferences.use_cache:
        cache.use_folder(None)
    elif ADD_ON.startswith("bl_ext."):
        cache.use_folder(Path(bpy.utils.extension_path_user(ADD_ON, path="cache")))
    else:
        cache.use_folder(cache.system_folder())


def _mpfb_folders() -> list[Path]:
    add_ons = [add_on for add_on in bpy.context.preferences.addons if add_on.module.rpartition(".")[2] == "mpfb"]
    chosen = [getattr(add_on.preferences, "mpfb_user_data", "") for add_on in add_ons]
    second = [getattr(add_on.preferences, "mpfb_second_root", "") for add_on in add_ons]
    homes = [*map(Path, filter(None, chosen)), Path(bpy.utils.resource_path("USER")) / "mpfb"]
    homes += sorted(Path(bpy.utils.user_resource("EXTENSIONS")).glob(".user/*/mpfb"))
    return [*(home / "data" for home in homes), *map(Path, filter(None, second))]
