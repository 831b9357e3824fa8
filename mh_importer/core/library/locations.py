"""Where MakeHuman and this add-on keep their data on each system."""

import os
import re
import sys
from collections.abc import Mapping
from pathlib import Path

from ..common.files import absolute

# The variable that names the folder for a user's data, and where that is in the home folder otherwise.
_DATA_FOLDERS = {
    "win32": ("APPDATA", "AppData/Roaming"),
    "darwin": ("XDG_DATA_HOME", "Library/Application Support"),
    "linux": ("XDG_DATA_HOME", ".local/share"),
}


def makehuman_folders(platform: str, home: Path, environment: Mapping[str, str]) -> list[Path]:
    """The user's data folders and then the program's, whether they exist or not."""
    folders = [*_user_folders(platform, home, environment), *_program_folders(platform, environment)]
    return [folder / "data" for folder in folders]


def _user_folders(platform: str, home: Path, environment: Mapping[str, str]) -> list[Path]:
    if platform == "win32":
        config = Path(environment.get("LOCALAPPDATA") or home / "AppData/Local")
        usual_parents = [*_windows_documents(), home / "Documents"]
        name = "makehuman"
    elif platform == "darwin":
        config = home / "Library/Application Support/MakeHuman"
        usual_parents = [home]
        name = "Documents/MakeHuman"
    else:
        config = home / ".config"  # MakeHuman does not heed XDG_CONFIG_HOME, which Blender's Flatpak sets
        xdg_config = Path(environment.get("XDG_CONFIG_HOME") or config)
        usual_parents = [*_xdg_documents(config, home), *_xdg_documents(xdg_config, home), home / "Documents", home]
        name = "makehuman"

    # MakeHuman has two ways for its user to move the folder.
    first_line, _, _ = _text_of(config / "makehuman.conf").partition("\n")
    settings = [environment.get("MH_HOME_LOCATION", ""), first_line.strip()]
    chosen_parents = [Path(setting) for setting in settings if setting]
    folders = []
    for version in ("v1py3", "v1"):
        for parent in chosen_parents + usual_parents:
            folders.append(parent / name / version)
    return folders


def _program_folders(platform: str, environment: Mapping[str, str]) -> list[Path]:
    if platform == "win32":
        folders = []
        for variable in ("ProgramFiles", "LOCALAPPDATA"):
            if variable in environment:
                root = Path(environment[variable])
                folders += [root / "makehuman-community/makehuman", root / "Makehuman"]
        return folders
    if platform == "darwin":
        return [Path("/Applications/MakeHuman.app/Contents/Resources")]
    return [Path("/usr/share/makehuman-community"), Path("/usr/share/makehuman")]


def _text_of(path: Path) -> str:
    try:
        return path.read_text("utf-8-sig", "replace")
    except OSError:
        return ""


def _xdg_documents(config: Path, home: Path) -> list[Path]:
    folders = re.findall(r'^XDG_DOCUMENTS_DIR="(.+)"', _text_of(config / "user-dirs.dirs"), re.MULTILINE)
    return [Path(folder.replace("$HOME", str(home))) for folder in folders]


def _windows_documents() -> list[Path]:
    """The Documents folder as the registry has it, since it can be moved, and OneDrive does move it."""
    if sys.platform == "win32":
        import winreg

        shell_folders = r"Software\Microsoft\Windows\CurrentVersion\Explorer\User Shell Folders"
        try:
            with winreg.OpenKey(winreg.HKEY_CURRENT_USER, shell_folders) as key:
                documents, _ = winreg.QueryValueEx(key, "Personal")
                return [Path(os.path.expandvars(documents))]
        except OSError:
            pass
    return []


def install_folder() -> Path:
    """The library folder that packs and downloads go into, unless the add-on is installed as an extension."""
    variable, fallback = _DATA_FOLDERS.get(sys.platform, _DATA_FOLDERS["linux"])
    data_folder = os.environ.get(variable) or absolute("~") / fallback
    return Path(data_folder) / "mh_importer/library"
