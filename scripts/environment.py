"""Runs a script with a Python that has the packages it needs, making `.venv` if this one does not."""

import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_VENV = ROOT / ".venv"
_BPY_PYTHONS = ((3, 11), (3, 13))  # Blender's module exists for no others
_PACKAGES = {"xdist": "pytest-xdist"}  # where that is not the module's name
_REQUIREMENTS = {"bpy": "bpy>=4.2", "numpy": 'numpy>=1.24,<2; python_version < "3.12"'}


def require(*modules: str) -> None:
    """Returns only in a Python that can import the modules."""
    sys.path.insert(0, str(ROOT))
    if all(map(find_spec, modules)):
        return
    python = _VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if Path(sys.prefix).resolve() == _VENV.resolve():
        print(f"Installing {', '.join(modules)} into {_VENV.name}", flush=True)
        requirements = [_PACKAGES.get(name, name) for name in modules]
        requirements += [_REQUIREMENTS[name] for name in modules if name in _REQUIREMENTS]
        if status := subprocess.call([python, "-m", "pip", "install", "--quiet", *requirements]):
            sys.exit(status)
    elif not python.exists():
        subprocess.run([*_python_for_bpy(), "-m", "venv", _VENV], check=True)
    sys.exit(subprocess.call([python, *sys.argv]))


def _python_for_bpy() -> list[str]:
    if sys.version_info[:2] in _BPY_PYTHONS:
        return [sys.executable]
    for major, minor in _BPY_PYTHONS:
        for command in ([f"python{major}.{minor}"], ["py", f"-{major}.{minor}"]):
            if shutil.which(command[0]) and not subprocess.run([*command, "-c", ""], capture_output=True).returncode:
                return command
    sys.exit("Blender's module needs Python 3.11 or 3.13. Install one of them, and run this again.")
