"""Clothes, body parts and proxies as text: .mhclo and .proxy."""

import re
from dataclasses import field
from pathlib import Path

import numpy as np

from ..common import limits
from ..common.arrays import Ints, starts_of
from ..common.errors import FileError, located
from ..common.names import one_line
from ..common.records import record
from ..common.report import warn
from ..model import bundled
from ..model.fitting import Binding, Gauge
from ..model.mesh import BASE_MESH, BODY_VERTICES, off_body
from .cache import cached
from .rows import Rows, format_rows
from .text import Line, check_base_mesh, credits_in, keyword_line, split_lines

DEFAULT_DEPTH = 50
_GAUGE_FAMILIES = ("{}_scale", "shear_{}", "l_shear_{}", "r_shear_{}")
_UNUSED_SECTIONS = ("weights", "faces", "texverts", "texfaces")
_ROW_STARTS = frozenset("0123456789+-.")


@record
class AssetFile:
    """What an asset's own file says; the files that it names are not yet found."""

    name: str
    uuid: str
    binding: Binding
    deleted: Ints
    z_depth: int
    obj_file: str
    material_file: str
    weights_file: str
    special_poses: dict[str, str] = field(default_factory=dict)
    credits: dict[str, str] = field(default_factory=dict)


def read_mhclo(path: Path) -> AssetFile | None:
    """None stands for MakeHuman's `clear.mhclo`, which means wearing nothing."""
    return cached(path, parse_mhclo, [AssetFile, Binding, Gauge])


def parse_mhclo(path: Path, data: bytes) -> AssetFile | None:
    lines, sections = _split(path, data)
    last = {line.key: line for line in lines}
    values = {key: line.value for key, line in last.items()}
    if "basemesh" in last:
        check_base_mesh(path, "".join(last["basemesh"].words), f"line {last['basemesh'].number}")
    elif "verts" not in last and any(line.key == "#" and re.match(r"verts\b", line.value) for line in lines):
        raise FileError(path, f"it is for the alpha 7 mesh, and only {BASE_MESH} is supported.")
    if stray := sections.get(""):
        raise stray.error(0, "numbers come before the `verts` line.")
    if "verts" not in sections:
        if path.stem.lower() == "clear" or values.get("name", "").lower() in ("clear", "none"):
            return None
        raise FileError(path, "it has no vertex rows. Is the file empty or cut off?")
    if not values.get("obj_file"):
        raise FileError(path, "the `obj_file` line is missing.")
    for unused in sorted(sections.keys() - {"verts", "delete_verts"}):
        warn(located(path, f"its `{unused}` section is from an old version and was skipped."))

    gauges = _gauges(last)
    if "basemesh" not in last and not all(map(_suits_base_mesh, gauges)):
        raise FileError(path, f"its scale lines do not suit {BASE_MESH}, so it is for another mesh, such as alpha 7's.")
    poses = [line.value.split(maxsplit=1) for line in lines if line.key == "special_pose"]
    return AssetFile(
        name=values.get("name") or path.stem,
        uuid=values.get("uuid", ""),
        binding=_binding(sections["verts"], gauges),
        deleted=_deleted(sections.get("delete_verts", Rows(path))),
        z_depth=int(last["z_depth"].numbers(1)[0]) if "z_depth" in last else DEFAULT_DEPTH,
        obj_file=values["obj_file"],
        material_file=values.get("material", ""),
        weights_file=values.get("vertexboneweights_file", ""),
        special_poses={pose[0].lower(): pose[1] for pose in poses if len(pose) == 2},
        credits=credits_in(lines),
    )


def _split(path: Path, data: bytes) -> tuple[list[Line], dict[str, Rows]]:
    """The keyword lines, and the rows of each section. Other keywords do not end a section."""
    lines: list[Line] = []
    sections: dict[str, Rows] = {}
    rows = sections[""] = Rows(path)
    for number, text in enumerate(split_lines(path, data), start=1):
        if text[:1] in _ROW_STARTS:
            rows.add(number, text)
        elif text:
            line = keyword_line(path, number, text)
            lines.append(line)
            limits.enforce(path, len(lines), limits.KEYWORD_LINES, "keyword lines")
            if line.key in ("verts", "delete_verts", *_UNUSED_SECTIONS):
                rows = sections.setdefault(line.key, Rows(path))
            if line.key == "delete_verts" and line.words:
                rows.add(number, line.value)
    return lines, {key: rows for key, rows in sections.items() if rows.texts}


def _binding(rows: Rows, gauges: tuple[Gauge, ...]) -> Binding:
    limits.enforce(rows.path, len(rows.texts), limits.VERTICES, "vertices")
    values, counts = rows.numbers()
    rows.refuse((counts != 1) & (counts != 6) & (counts != 9), "a row has 1, 6 or 9 numbers. Is the file cut off?")
    table = np.zeros((len(counts), 9))
    table[np.arange(9) < counts[:, None]] = values
    single = counts == 1
    table[single, :3], table[single, 3] = values[starts_of(counts)[single], None], 1
    weights, offsets = table[:, 3:6].astype(np.float32), table[:, 6:].astype(np.float32)
    return Binding(rows.body_vertices(table[:, :3]), weights, offsets, gauges)


def _gauges(lines: dict[str, Line]) -> tuple[Gauge, ...]:
    for family in _GAUGE_FAMILIES:
        keys = [family.format(axis) for axis in "xyz"]
        if gauges := tuple(_gauge(axis, lines[key]) for axis, key in enumerate(keys) if key in lines):
            return gauges
    return ()


def _gauge(axis: int, line: Line) -> Gauge:
    signed = "shear" in line.key
    first, second, *span = line.numbers(4 if signed else 3)
    for vertex in (first, second):
        if vertex != int(vertex) or not 0 <= vertex < BODY_VERTICES:
            raise line.error(f"{line.key}: {off_body(f'{vertex:.12g}')}")
    length = span[1] - span[0] if signed else span[0]
    if abs(length) < 1e-6:
        raise line.error(f"{line.key} divides by a length of zero.")
    return Gauge(axis, int(first), int(second), length, signed)


def _suits_base_mesh(gauge: Gauge) -> bool:
    """No body's head is so much larger or smaller than the base mesh's."""
    first, second = bundled.base_mesh().points[[gauge.first, gauge.second], gauge.axis]
    return bool(1 / 3 < abs((second - first) / gauge.length) < 3)


def _deleted(rows: Rows) -> Ints:
    """Vertices and inclusive ranges `a - b`, which may span lines."""
    # A dash becomes a number that no vertex has, so that the whole list parses at once.
    values, counts = rows.numbers(rows.joined().replace("-", " -1 "))
    row_of, is_dash = np.repeat(np.arange(len(counts)), counts), values == -1
    vertices = rows.body_vertices(np.where(is_dash, 0, values), row_of)
    dashes, gaps = np.flatnonzero(is_dash), np.concatenate([[True], is_dash, [True]])
    if len(dangling := dashes[gaps[dashes] | gaps[dashes + 2]]):
        raise rows.error(row_of[dangling[0]], "a range needs a vertex on each side of its dash.")
    if len(backwards := dashes[vertices[dashes - 1] > vertices[dashes + 1]]):
        first, second = vertices[backwards[0] - 1], vertices[backwards[0] + 1]
        raise rows.error(row_of[backwards[0]], f"the range {first} - {second} runs backwards.")
    opened, closed = (np.bincount(vertices[dashes + side], minlength=BODY_VERTICES) for side in (-1, 1))
    deleted = np.cumsum(opened - closed) > 0
    deleted[vertices[~is_dash]] = True
    return np.flatnonzero(deleted).astype(np.int32)


def format_mhclo(asset: AssetFile) -> str:
    binding, files = asset.binding, {"obj_file": asset.obj_file, "material": asset.material_file}
    keys = {"name": asset.name, "uuid": asset.uuid, "basemesh": BASE_MESH, **files, "z_depth": asset.z_depth}
    keys["vertexboneweights_file"] = asset.weights_file
    lines = [f"# {key} {one_line(value)}" for key, value in asset.credits.items()]
    lines += [f"{key} {one_line(str(value))}" for key, value in keys.items() if value != ""]
    for gauge in binding.gauges:
        key, start = (f"shear_{'xyz'[gauge.axis]}", "0 ") if gauge.signed else (f"{'xyz'[gauge.axis]}_scale", "")
        lines.append(f"{key} {gauge.first} {gauge.second} {start}{gauge.length:.7g}")
    lines += [
        "verts 0",
        format_rows("%d %d %d" + " %.6f" * 6, np.hstack([binding.vertices, binding.weights, binding.offsets])),
    ]
    if len(asset.deleted):
        runs = np.split(asset.deleted, np.flatnonzero(np.diff(asset.deleted) > 1) + 1)
        lines += ["", "delete_verts"]  # MPFB misses it without the empty line
        lines += [f"{run[0]} - {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return "\n".join(lines) + "\n"
