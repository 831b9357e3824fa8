"""Puts the bundled data, which is not in git, into the wheel."""

import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithData(build_py):
    def run(self) -> None:
        subprocess.run([sys.executable, "scripts/build_data.py", "--if-missing"], check=True)
        super().run()
        shutil.copytree("mh_importer/data", Path(self.build_lib) / "mh_importer/data", dirs_exist_ok=True)


setup(cmdclass={"build_py": BuildWithData})
