"""The targets that packs bring into a library's `targets` folder. Each gets a slider, as in MPFB."""

from collections.abc import Mapping

from ..common.file_kinds import SUFFIXES, bare_name
from ..model.shape import bundled_name, macro_of
from .search import Library

_FOLDER = "targets"


def pack_targets(library: Library) -> list[str]:
    """Their modifiers' names, such as `ears/elf`. MakeHuman keeps its stock targets there too, which are left out."""
    names = []
    for folder, paths in zip(library.folders, library.files(_FOLDER, SUFFIXES["target"]), strict=True):
        for path in paths:
            groups = path.parent.relative_to(folder).parts[1:]
            # A name needs a group, and `custom` would claim that MakeHuman has the slider.
            if not groups or groups[0].lower() == "custom":
                groups = (_FOLDER, *groups)
            name = "/".join([*groups, bare_name(path.name)])
            if not _is_stock(name):
                names.append(name)
    return list(dict.fromkeys(names))


def with_pack_groups(modifiers: Mapping[str, float], library: Library) -> Mapping[str, float]:
    """The modifiers under their sliders' names. MPFB's presets name a pack's target without its group."""
    bare_names = [name for name in modifiers if "/" not in name and not _is_stock(name)]
    if not bare_names:
        return modifiers

    full_names: dict[str, str] = {}
    for name in pack_targets(library):
        full_names.setdefault(name.rpartition("/")[2].lower(), name)
    # MPFB takes a custom target of the same name first.
    for paths in library.files("custom", SUFFIXES["target"]):
        for path in paths:
            full_names.pop(bare_name(path.name).lower(), None)

    renamed = {name: full_names.get(name.lower(), name) for name in bare_names}
    return {renamed.get(name, name): value for name, value in modifiers.items()}


def _is_stock(name: str) -> bool:
    return bool(bundled_name(name) or macro_of(name))
