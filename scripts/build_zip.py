"""Build the extension's zip, which Blender installs with Install from Disk."""

import argparse
import tomllib
import zipfile
from pathlib import Path

from environment import ROOT, require


def build_zip(folder: Path) -> Path:
    manifest, package = ROOT / "blender_manifest.toml", ROOT / "mh_importer"
    path = folder / f"mh_importer-{tomllib.loads(manifest.read_text('utf-8'))['version']}.zip"
    folder.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for file in (manifest, ROOT / "LICENSE"):
            archive.write(file, file.name)
        for file in sorted(package.rglob("*")):
            if file.is_file() and "__pycache__" not in file.parts:
                archive.write(file, file.relative_to(package))
    return path


if __name__ == "__main__":
    require("numpy")
    import build_data

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=ROOT / "dist", metavar="DIR", help="default: dist")
    build_data.add_data_option(parser)
    arguments = parser.parse_args()
    build_data.build(arguments.makehuman_data)
    print(build_zip(arguments.output))
