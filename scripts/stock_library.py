"""MakeHuman's stock assets, converted from three.js's models back into an ordinary library folder.

Only what its authors released as CC0 is taken; the package also holds other people's work.
"""

import json
import os
import tarfile
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mh_importer.core.common import rotations
from mh_importer.core.common.arrays import Floats
from mh_importer.core.model.mesh import SKIN_VERTICES
from mh_importer.core.model.shape import body_shape
from mh_importer.core.model.skeleton import children_of
from mh_importer.core.poses.posing import skin_offsets, still_pose
from mh_importer.core.rigs.reference import bundled_skeleton, bundled_weights
from mh_importer.core.rigs.rest_pose import fit_skeleton

Files = Mapping[str, bytes]

CREDITS = {"license": "CC0", "copyright": "(c) 2020 Data Collection AB, Joel Palmius, Jonas Hauquier"}
POSES = (
    *(f"fight0{n}" for n in range(1, 5)),
    *(f"standing0{n}" for n in range(1, 7)),
    *("fly01", "fly02", "gym01", "run01", "sit01", "tpose"),
)


def _numbered(pattern: str, first: int, last: int) -> str:
    return " ".join(pattern.format(number) for number in range(first, last + 1))


def _head(*lengths: float) -> list[str]:
    return [f"{ends} {length}" for ends, length in zip(("5399 11998", "791 881", "962 5320"), lengths, strict=True)]


# The package has lost the x, y and z scale lines.
SCALES = {
    f"fedora fedora_cocked Eyelashes01 {_numbered('eyelashes0{}', 2, 4)} short04 tongue01": _head(1.48, 2.3298, 1.9221),
    "female_casualsuit01 female_casualsuit02 female_elegantsuit01 female_sportsuit01": _head(1.398, 2.2048, 1.8461),
    "Braid01 bob01 bob02 long01 ponytail01 short03": _head(1.398, 2.2048, 1.8461),
    f"{_numbered('male_casualsuit0{}', 1, 6)} male_elegantsuit01 short02": _head(1.434, 2.4098, 2.0001),
    _numbered("eyebrow{:03}", 1, 12): _head(1.416, 2.3073, 1.9231),
    "HighPolyEyes": _head(1.6482, 2.7213, 2.2795),
    "Low-Poly afro01": _head(1.7412, 2.7409, 2.2613),
    "short01": _head(1.6682, 2.8351, 2.3542),
    _numbered("shoes0{}", 1, 6): ["12839 12860 0.7045", "12828 12888 0.5875", "11609 12442 2.5390"],
    f"Teeth_Base {_numbered('Teeth_Shape0{}', 1, 5)}": [
        "15077 15111 0.5002",
        "14993 15061 0.3132",
        "15061 15068 0.4465",
    ],
}
_SEE_THROUGH = ("hair", "eyebrows", "eyelashes", "eyes")
_MAPS = {
    "mapDiffuse": "diffuse",
    "mapNormal": "normalmap",
    "mapBump": "bumpmap",
    "mapAO": "aomap",
    "mapSpecular": "specularmap",
}
_COLORS = {"colorDiffuse": "diffuseColor", "colorSpecular": "specularColor", "colorEmissive": "emissiveColor"}


def write_stock(package: Path, library: Path) -> None:
    files = _read(package)
    scales = {name: lines for names, lines in SCALES.items() for name in names.split()}
    for name in files:
        match name.split("/"):
            case ["public", "data", "proxies", _, asset, file] if asset in scales and file == f"{asset}.json":
                _write_asset(files, name, scales[asset], library)
            case ["public", "data", "skins", skin, file] if file.endswith(".json"):
                path = library / "skins" / skin / f"{Path(file).stem}.mhmat"
                tags = [f"tag {word}" for word in skin.split("_")[:3]]
                source = name.rpartition("/")[0]
                _write_material(files, source, json.loads(files[name]), path, [*tags, "sssEnabled True"])
    _write(library / "skins/default.mhmat", ["name default", "autoBlendSkin True", "sssEnabled True"])
    (library / "skins/default.thumb").write_bytes(files["public/data/skins/default.thumb.png"])
    skeleton = json.loads(files["src/json/rigs/default.json"]) | CREDITS | {"name": "Default"}
    skeleton["planes"]["levator06.R____plane"] = ["levator06.R____head", "levator06.R____tail", "levator02.R____head"]
    (library / "rigs/default.mhskel").write_text(json.dumps(skeleton))
    poses = json.loads(files["src/json/poses/poses.json"])
    for pose in POSES:
        _write_pose(poses[pose], library / "poses" / f"{pose}.bvh")
        _copy_preview(files, f"public/data/poses/{pose}", library / "poses" / pose)


def _read(package: Path) -> Files:
    with tarfile.open(package, "r|gz") as archive:
        wanted = (member for member in archive if member.isfile() and "/targets/" not in member.name)
        streams = ((member.name.removeprefix("package/"), archive.extractfile(member)) for member in wanted)
        return {name: stream.read() for name, stream in streams if stream}


def _write(path: Path, lines: Iterable[str]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join([*(f"# {key}: {value}" for key, value in CREDITS.items()), *lines, ""]), "utf-8")


def _row(*values: object) -> str:
    return " ".join(map(str, values))


def _copy_preview(files: Files, source: str, path: Path) -> None:
    if picture := files.get(f"{source}.thumb.png"):
        path.with_suffix(".thumb").write_bytes(picture)


def _write_asset(files: Files, name: str, scales: list[str], library: Path) -> None:
    model = json.loads(files[name])
    path = library / model["metadata"]["file"].removeprefix("data/")
    material_file = _write_materials(files, name.rpartition("/")[0], model, path)
    _write(path, _mhclo_lines(model, f"{path.stem}.obj", material_file, scales))
    _write(path.with_suffix(".obj"), _obj_lines(model))
    _copy_preview(files, name.removesuffix(".json"), path)


def _write_materials(files: Files, source: str, model: dict[str, Any], asset_path: Path) -> str:
    """Write all of an asset's materials, and give the way from the asset to its default one."""
    kind = asset_path.parents[1].name
    materials = {material["DbgName"]: material for material in model["materials"]}
    # The folders are MakeHuman's, since saved characters name materials by their paths.
    folder = ""
    if kind in ("eyes", "teeth"):
        folder = "../materials/"
    elif "fedora" in materials:
        folder = "materials/"
    switches = [f"transparent {kind in _SEE_THROUGH}", f"backfaceCull {kind == 'eyes'}"]
    for name, material in materials.items():
        path = Path(os.path.normpath(asset_path.parent / f"{folder}{name}.mhmat"))
        _write_material(files, source, material, path, switches)
    best_first = ("brown", "fedora", asset_path.stem, *materials)
    default = next(name for name in best_first if name in materials)
    return f"{folder}{default}.mhmat"


def _mhclo_lines(model: dict[str, Any], obj_file: str, material_file: str, scales: list[str]) -> list[str]:
    about = model["metadata"]
    lines = [f"# author: {about['license']['author'].strip(', ')}", "basemesh hm08"]
    lines += [f"{key} {about[key]}" for key in ("name", "uuid", "z_depth")]
    lines += [f"tag {tag}" for tag in about["tags"]]
    lines += [f"obj_file {obj_file}", f"material {material_file}"]
    lines += [f"{axis}_scale {line}" for axis, line in zip("xyz", scales, strict=True)]
    lines.append("verts 0")
    for vertices, weights, offsets in zip(model["ref_vIdxs"], model["weights"], model["offsets"], strict=True):
        lines.append(_row(*vertices, *weights, *offsets))
    deleted = [str(vertex) for vertex, is_deleted in enumerate(about["deleteVerts"]) if is_deleted]
    if deleted:
        lines += ["delete_verts", *textwrap.wrap(" ".join(deleted), 100)]
    return lines


def _obj_lines(model: dict[str, Any]) -> list[str]:
    faces = np.reshape(model["faces"], (-1, 10)) + 1  # a type, four vertices, a material and four UVs
    lines = [_row("v", *point) for point in np.reshape(model["vertices"], (-1, 3)).tolist()]
    lines += [_row("vt", *point) for point in np.reshape(model["uvs"][0], (-1, 2)).tolist()]
    lines += [_row("f", *map("{}/{}".format, face[1:5], face[6:])) for face in faces.tolist()]
    return lines


def _write_material(files: Files, source: str, material: dict[str, Any], path: Path, extra: list[str]) -> None:
    maps = {key: material[name] for name, key in _MAPS.items() if name in material}
    lines = [f"name {path.stem}", f"shininess {material['specularCoef']}", f"opacity {material['opacity']}", *extra]
    lines += [_row(key, *material[name]) for name, key in _COLORS.items()]
    _write(path, [*lines, *(f"{key}Texture {Path(texture).name}" for key, texture in maps.items())])
    for texture in maps.values():
        path.with_name(Path(texture).name).write_bytes(files[f"{source}/{texture}"])
    _copy_preview(files, f"{source}/{path.stem}", path)


def _bvh_degrees(quaternion: Floats) -> Floats:
    """The values for the channels `Xrotation Yrotation Zrotation`."""
    matrix = rotations.to_matrix(quaternion)
    x = np.arctan2(-matrix[1, 2], matrix[2, 2])
    y = np.arcsin(np.clip(matrix[0, 2], -1, 1))
    z = np.arctan2(-matrix[0, 1], matrix[0, 0])
    return np.degrees([x, y, z])


def _write_pose(turns: dict[str, list[float]], path: Path) -> None:
    """The package has lost the root's displacement, so whoever does not fly is put on the ground."""
    body = body_shape({}).points
    skeleton = bundled_skeleton()
    rest = fit_skeleton(skeleton, body)
    children = children_of(skeleton.parents)
    quaternions = np.roll(list(turns.values()), 1, axis=1)  # three.js has w last
    pose = still_pose(list(turns), quaternions).for_bones(rest.names)
    skin = (body + skin_offsets(rest, pose, body, bundled_weights())[0])[:SKIN_VERTICES]
    drop = 0 if path.stem.startswith("fly") else body[:SKIN_VERTICES, 1].min() - skin[:, 1].min()
    numbers = [0, drop, 0]

    def joint(name: str) -> Iterator[str]:
        index = rest.names.index(name)
        is_root = rest.parents[index] < 0
        numbers.extend(_bvh_degrees(pose.rotations[0, index]))
        offset = rest.heads[index] - (0 if is_root else rest.heads[rest.parents[index]])
        yield from (f"{'ROOT' if is_root else 'JOINT'} {name}", "{", _row("OFFSET", *offset.round(5)))
        yield f"CHANNELS {'6 Xposition Yposition Zposition' if is_root else '3'} Xrotation Yrotation Zrotation"
        for child in children[name]:
            yield from joint(child)
        if not children[name]:
            yield from ("End Site", "{", _row("OFFSET", *(rest.tails[index] - rest.heads[index]).round(5)), "}")
        yield "}"

    lines = ["HIERARCHY", *joint(rest.names[0]), "MOTION", "Frames: 1", "Frame Time: 0.041667"]
    _write(path.with_suffix(".meta"), [f"name {path.stem}", *(f"{key} {value}" for key, value in CREDITS.items())])
    path.write_text("\n".join([*lines, _row(*np.round(numbers, 4)), ""]))
