"""Where MakeHuman and this add-on keep their data on each system."""

import os
import re
import sys
from collections.abc import Mapping
from pathlib import Path

from ..common.files import absolute


def makehuman_folders(platform: str, home: Path, environment: Mapping[str, str]) -> list[Path]:
    """The user's data folders and then the program's, whether they exist or not."""
    config = Path(environment.get("XDG_CONFIG_HOME") or home / ".config")
    if platform == "win32":
        homes, name = [*_windows_documents(), home / "Documents"], "makehuman"
        config = home / "AppData/Local"
        roots = [Path(environment[key]) for key in ("ProgramFiles", "LOCALAPPDATA") if key in environment]
        programs = [root / name for root in roots for name in ("makehuman-community/makehuman", "Makehuman")]
    elif platform == "darwin":
        homes, name = [home], "Documents/MakeHuman"
        config = home / "Library/Application Support/MakeHuman"
        programs = [Path("/Applications/MakeHuman.app/Contents/Resources")]
    else:
        homes, name = [*_xdg_documents(config, home), home / "Documents", home], "makehuman"
        programs = [Path("/usr/share/makehuman-community"), Path("/usr/share/makehuman")]
    chosen = [environment.get("MH_HOME_LOCATION", ""), _text_of(config / "makehuman.conf").strip()]
    homes = [*map(Path, filter(None, chosen)), *homes]
    users = [folder / name / version for version in ("v1py3", "v1") for folder in homes]
    return [folder / "data" for folder in (*users, *programs)]


def _text_of(path: Path) -> str:
    try:
        return path.read_text("utf-8", "replace")
    except OSError:
        return ""


def _xdg_documents(config: Path, home: Path) -> list[Path]:
    found = re.findall(r'^XDG_DOCUMENTS_DIR="(.+)"', _text_of(config / "user-dirs.dirs"), re.MULTILINE)
    return [Path(folder.replace("$HOME", str(home))) for folder in found]


def _windows_documents() -> list[Path]:
    """The Documents folder can be moved, and OneDrive does move it."""
    if sys.platform == "win32":
        import winreg

        shell_folders = r"Software\Microsoft\Windows\CurrentVersion\Explorer\User Shell Folders"
        try:
            with winreg.OpenKey(winreg.HKEY_CURRENT_USER, shell_folders) as key:
                return [Path(os.path.expandvars(winreg.QueryValueEx(key, "Personal")[0]))]
        except OSError:
            pass
    return []


def own_folder() -> Path:
    """The library folder that packs and downloads go into, unless the add-on is installed as an extension."""
    variable, fallback = {
        "win32": ("APPDATA", "AppData/Roaming"),
        "darwin": ("XDG_DATA_HOME", "Library/Application Support"),
    }.get(sys.platform, ("XDG_DATA_HOME", ".local/share"))
    return Path(os.environ.get(variable) or absolute("~") / fallback) / "mh_importer/library"
