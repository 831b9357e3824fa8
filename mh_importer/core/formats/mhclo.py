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
SHORTEST_GAUGE = 1e-6  # decimetres; fitting divides by a gauge's length
_GAUGE_FAMILIES = ("{}_scale", "shear_{}", "l_shear_{}", "r_shear_{}")
_UNUSED_SECTIONS = ("weights", "faces", "texverts", "texfaces")
_ROW_STARTS = frozenset("0123456789+-.")
_MOST_SCALE = 3  # no body's head is this many times larger or smaller than the base mesh's
_USUAL_POLE = 8  # what MakeHuman assumes
_DASH = -1  # a number that no vertex has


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
    """The asset, or None for MakeHuman's `clear.mhclo`, which means wearing nothing."""
    return cached(path, parse_mhclo, [AssetFile, Binding, Gauge])


def parse_mhclo(path: Path, data: bytes) -> AssetFile | None:
    lines, sections = _split(path, data)
    last = {line.key: line for line in lines}
    values = {key: line.value for key, line in last.items()}
    _check_stated_mesh(path, lines, last)
    if stray_rows := sections.get(""):
        raise stray_rows.error(0, "numbers come before the `verts` line.")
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
    binding = _binding(sections["verts"], gauges)
    deleted = _deleted_vertices(sections.get("delete_verts", Rows(path)))
    z_depth = DEFAULT_DEPTH
    if "z_depth" in last:
        z_depth = int(last["z_depth"].numbers(1)[0])
    return AssetFile(
        name=values.get("name") or path.stem,
        uuid=values.get("uuid", ""),
        binding=binding,
        deleted=deleted,
        z_depth=z_depth,
        obj_file=values["obj_file"],
        material_file=values.get("material", ""),
        weights_file=values.get("vertexboneweights_file", ""),
        special_poses=_special_poses(lines),
        credits=credits_in(lines),
    )


def _split(path: Path, data: bytes) -> tuple[list[Line], dict[str, Rows]]:
    """The keyword lines, and the rows of each section. Other keywords do not end a section."""
    lines: list[Line] = []
    sections: dict[str, Rows] = {}
    rows = Rows(path)
    sections[""] = rows  # whatever comes before the first section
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


def _check_stated_mesh(path: Path, lines: list[Line], last: dict[str, Line]) -> None:
    if base_mesh := last.get("basemesh"):
        check_base_mesh(path, "".join(base_mesh.words), f"line {base_mesh.number}")
    elif "verts" not in last:
        # Files for alpha 7 write their keywords as comments.
        for line in lines:
            if line.key == "#" and re.match(r"verts\b", line.value):
                raise FileError(path, f"it is for the alpha 7 mesh, and only {BASE_MESH} is supported.")


def _special_poses(lines: list[Line]) -> dict[str, str]:
    poses = {}
    for line in lines:
        if line.key != "special_pose":
            continue
        words = line.value.split(maxsplit=1)
        if len(words) == 2:
            kind, name = words
            poses[kind.lower()] = name
    return poses


def _binding(rows: Rows, gauges: tuple[Gauge, ...]) -> Binding:
    """Parse the `verts` rows. Each has three vertices, three weights and perhaps an offset, or one vertex alone."""
    limits.enforce(rows.path, len(rows.texts), limits.VERTICES, "vertices")
    values, counts = rows.numbers()
    rows.refuse((counts != 1) & (counts != 6) & (counts != 9), "a row has 1, 6 or 9 numbers. Is the file cut off?")
    table = np.zeros((len(counts), 9))
    is_stated = np.arange(9) < counts[:, None]
    table[is_stated] = values

    # A vertex alone counts as all three, with the whole weight on the first.
    is_single = counts == 1
    single_vertices = values[starts_of(counts)[is_single]]
    table[is_single, :3] = single_vertices[:, None]
    table[is_single, 3] = 1

    vertices = rows.body_vertices(table[:, :3])
    weights = table[:, 3:6].astype(np.float32)
    offsets = table[:, 6:].astype(np.float32)
    return Binding(vertices, weights, offsets, gauges)


def _gauges(lines: dict[str, Line]) -> tuple[Gauge, ...]:
    """The gauges of the first family of keywords that the file uses."""
    for family in _GAUGE_FAMILIES:
        gauges = []
        for axis, letter in enumerate("xyz"):
            if line := lines.get(family.format(letter)):
                gauges.append(_gauge(axis, line))
        if gauges:
            return tuple(gauges)
    return ()


def _gauge(axis: int, line: Line) -> Gauge:
    signed = "shear" in line.key
    if signed:
        first, second, start, end = line.numbers(4)
        length = end - start
    else:
        first, second, length = line.numbers(3)
    for vertex in (first, second):
        if vertex != int(vertex) or not 0 <= vertex < BODY_VERTICES:
            cause = off_body(f"{vertex:.12g}")
            raise line.error(f"{line.key}: {cause}")
    if abs(length) < SHORTEST_GAUGE:
        raise line.error(f"{line.key} divides by a length of zero.")
    return Gauge(axis, int(first), int(second), length, signed)


def _suits_base_mesh(gauge: Gauge) -> bool:
    first, second = bundled.base_mesh().points[[gauge.first, gauge.second], gauge.axis]
    scale = abs((second - first) / gauge.length)
    return bool(1 / _MOST_SCALE < scale < _MOST_SCALE)


def _deleted_vertices(rows: Rows) -> Ints:
    """Parse the `delete_verts` rows: vertices and inclusive ranges `a - b`, which may span lines."""
    # A dash becomes a number, so that the whole list parses at once.
    values, counts = rows.numbers(rows.joined().replace("-", f" {_DASH} "))
    row_of = np.repeat(np.arange(len(counts)), counts)
    is_dash = values == _DASH
    vertices = rows.body_vertices(np.where(is_dash, 0, values), row_of)
    dashes = np.flatnonzero(is_dash)

    # Padded at both ends, so the neighbours of entry i are at i and i + 2.
    is_no_vertex = np.concatenate([[True], is_dash, [True]])
    dangling = dashes[is_no_vertex[dashes] | is_no_vertex[dashes + 2]]
    if len(dangling):
        raise rows.error(row_of[dangling[0]], "a range needs a vertex on each side of its dash.")

    starts = vertices[dashes - 1]
    ends = vertices[dashes + 1]
    is_backwards = starts > ends
    if is_backwards.any():
        index = is_backwards.argmax()
        raise rows.error(row_of[dashes[index]], f"the range {starts[index]} - {ends[index]} runs backwards.")

    # A vertex is inside a range if more ranges have started than ended by then.
    started = np.bincount(starts, minlength=BODY_VERTICES)
    ended = np.bincount(ends, minlength=BODY_VERTICES)
    deleted = np.cumsum(started - ended) > 0
    deleted[vertices[~is_dash]] = True
    return np.flatnonzero(deleted).astype(np.int32)


def format_mhclo(asset: AssetFile, max_pole: int) -> str:
    """`max_pole` is the most faces at a vertex of the mesh. MakeHuman refuses one that has more than it expects."""
    settings = {
        "name": asset.name,
        "uuid": asset.uuid,
        "basemesh": BASE_MESH,
        "obj_file": asset.obj_file,
        "material": asset.material_file,
        "z_depth": str(asset.z_depth),
        "max_pole": str(max(max_pole, _USUAL_POLE)),
        "vertexboneweights_file": asset.weights_file,
    }
    lines = [f"# {key} {one_line(value)}" for key, value in asset.credits.items()]
    lines += [f"{key} {one_line(value)}" for key, value in settings.items() if value]

    binding = asset.binding
    lines += [_format_gauge(gauge) for gauge in binding.gauges]
    table = np.hstack([binding.vertices, binding.weights, binding.offsets])
    lines.append("verts 0")
    lines.append(format_rows("%d %d %d" + " %.6f" * 6, table))

    if len(asset.deleted):
        lines += ["", "delete_verts"]  # MPFB misses it without the empty line
        lines += _format_ranges(asset.deleted)
    return "\n".join(lines) + "\n"


def _format_gauge(gauge: Gauge) -> str:
    letter = "xyz"[gauge.axis]
    if gauge.signed:
        return f"shear_{letter} {gauge.first} {gauge.second} 0 {gauge.length:.7g}"
    return f"{letter}_scale {gauge.first} {gauge.second} {gauge.length:.7g}"


def _format_ranges(vertices: Ints) -> list[str]:
    """One line for each run of consecutive vertices."""
    run_starts = np.flatnonzero(np.diff(vertices) > 1) + 1
    lines = []
    for run in np.split(vertices, run_starts):
        if len(run) > 1:
            lines.append(f"{run[0]} - {run[-1]}")
        else:
            lines.append(str(run[0]))
    return lines
