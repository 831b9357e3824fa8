"""The library folders and the cache of this Blender."""

from collections.abc import Iterable
from pathlib import Path

import bpy

from ..core.common.files import absolute
from ..core.formats import cache
from ..core.library import catalogue
from ..core.library.catalogue import Entry
from ..core.library.locations import install_folder
from ..core.library.pack_targets import pack_targets
from ..core.library.search import Library, open_library
from ..scene.blender.preferences import ADD_ON, addon_preferences

_IS_EXTENSION = ADD_ON.startswith("bl_ext.")


def user_library(first: Iterable[Path] = ()) -> Library:
    """All the library folders of this Blender. Those in `first` are searched before the others."""
    place_cache()
    preferred = [*_folders_in_preferences(), install_library()]
    return open_library(first, preferred, _mpfb_folders())


def list_library() -> list[Entry]:
    return catalogue.list_library(user_library())


def list_custom_targets() -> list[str]:
    library = user_library()
    return [*catalogue.custom_targets(library), *pack_targets(library)]


def install_library() -> Path:
    """The folder where packs and downloads go."""
    if _IS_EXTENSION:
        return Path(bpy.utils.extension_path_user(ADD_ON, path="library"))
    return install_folder()


def place_cache() -> None:
    """Point the disk cache where the preferences want it."""
    preferences = addon_preferences()
    if preferences and not preferences.use_cache:
        cache.use_folder(None)
    elif _IS_EXTENSION:
        cache.use_folder(Path(bpy.utils.extension_path_user(ADD_ON, path="cache")))
    else:
        cache.use_folder(cache.system_folder())


def _folders_in_preferences() -> list[Path]:
    preferences = addon_preferences()
    if not preferences:
        return []
    return [Path(bpy.path.abspath(folder.path)) for folder in preferences.folders if folder.path]


def _mpfb_folders() -> list[Path]:
    """Where MPFB may keep assets: by its preferences, and by default as an add-on or an extension."""
    user_folders = []
    data_folders = []
    for add_on in bpy.context.preferences.addons:
        if add_on.module.rpartition(".")[2] != "mpfb":
            continue
        user_folders += _folders_set_in(add_on.preferences, "mpfb_user_data")
        data_folders += _folders_set_in(add_on.preferences, "mh_user_data", "mpfb_second_root")
    user_folders.append(Path(bpy.utils.resource_path("USER")) / "mpfb")
    user_folders += sorted(Path(bpy.utils.user_resource("EXTENSIONS")).glob(".user/*/mpfb"))
    return [folder / "data" for folder in user_folders] + data_folders


def _folders_set_in(preferences: object, *names: str) -> list[Path]:
    """The folders in these text fields, which people type, with `~` or with blanks around them."""
    texts = [getattr(preferences, name, "").strip() for name in names]
    return [absolute(text) for text in texts if text]
