"""The command line's options."""

import argparse
import tomllib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..core.common.errors import excerpt
from ..core.common.file_kinds import OUTPUT_FORMATS, is_character
from ..core.common.files import absolute
from ..core.common.names import one_line
from ..core.common.traits import TRAITS, range_fault
from ..core.rigs.rig_families import BUNDLED_RIGS
from .console import complain
from .jobs import Job

_SHORT = {"-o": "--output", "-j": "--jobs", "-v": "--verbose"}


@dataclass(frozen=True)
class Options:
    files: list[Path]
    output: Path
    library: list[Path]
    rig: str
    face_shapes: bool
    rest_pose: str
    strict: bool
    check: bool
    get_data: bool
    format: str
    jobs: int
    report: Path | None
    skip_existing: bool
    worker: bool
    arkit: bool
    max_weights: int
    verbose: bool
    random: int
    seed: int
    range: list[tuple[str, tuple[float, float]]]

    @property
    def is_batch(self) -> bool:
        return self.output.suffix.lower()[1:] not in OUTPUT_FORMATS

    def job(self, files: Sequence[Path], output: Path, seed: int | None = None) -> Job:
        return Job(
            files=[str(file) for file in files],
            output=str(output),
            library=[str(folder) for folder in self.library],
            rig=self.rig,
            face_shapes=self.face_shapes,
            strict=self.strict,
            rest_pose=self.rest_pose.upper(),
            arkit=self.arkit,
            max_weights=self.max_weights,
            seed=seed,
            ranges=dict(self.range),
        )


def parse(arguments: list[str], program: str) -> Options:
    parser = _parser(program)
    options = Options(**vars(parser.parse_intermixed_args(arguments)))
    if not options.worker and (fault := _fault(options)):
        parser.error(one_line(fault))
    given = {word.partition("=")[0] if word[:2] == "--" else _SHORT.get(word[:2], "") for word in arguments}
    for names, reason in () if options.worker else _without_effect(options, given):
        for name in sorted(given.intersection(names)):
            complain("warning", f"{name} has no effect {reason}.")
    return options


def _without_effect(options: Options, given: set[str]) -> Iterator[tuple[Collection[str], str]]:
    named = {word for word in given if word.startswith("--")} - {"--", "--get-data"}
    if not (options.files or options.random):
        yield named, "without a FILE"
    elif options.check:
        yield named - {"--check", "--library", "--strict"}, "with --check"
    else:
        kind = options.format if options.is_batch else options.output.suffix.lower()[1:]
        yield () if options.random else ("--seed", "--range"), "without --random"
        yield () if options.is_batch else ("--jobs", "--format"), "on a single output"
        yield () if kind in ("glb", "fbx", "usdc") else ("--max-weights",), f"on a .{kind}"
        yield ("--arkit",) if kind in ("obj", "png", "mhm") else (), f"on a .{kind}"


def _range(text: str) -> tuple[str, tuple[float, float]]:
    name, _, ends = text.partition("=")
    low, _, high = ends.partition(":")
    try:
        return name.lower(), (float(low), float(high or low))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{excerpt(text)} is not like age=20:40") from None


def _version() -> str:
    """An extension and a clone have the manifest, and a package has its metadata."""
    for folder in Path(__file__).parents[1:3]:
        if (manifest := folder / "blender_manifest.toml").is_file():
            return tomllib.loads(manifest.read_text("utf-8"))["version"]
    from importlib.metadata import version  # slow to load

    return version("mh-importer")


def _fault(options: Options) -> str:
    characters = [file for file in options.files if is_character(file.name) or file.is_dir()]
    formats = ", ".join(f".{name}" for name in OUTPUT_FORMATS)
    if min(options.random, options.seed, options.max_weights) < 0:
        return "--random, --seed and --max-weights must not be negative"
    if options.random and (characters or options.check):
        return "--random goes with neither a .mhm, a folder nor --check"
    if fault := range_fault(dict(options.range)):
        return f"--range: {fault}"
    if not (options.files or options.random):
        return "" if options.get_data else "name at least one FILE, or --random N"
    if missing := [folder for folder in options.library if not folder.is_dir()]:
        return f"--library: there is no folder {missing[0]}"
    if options.check:
        return ""
    if options.output is None:
        return "-o OUT is required, except with --check"
    if options.jobs < 1:
        return "--jobs must be 1 or more"
    looks_like_file = options.output.suffix[1:].isalpha() and not options.output.is_dir()
    if options.is_batch and (looks_like_file or not (characters or options.random)):
        return f"OUT must end in one of {formats}, or be a folder for a batch of .mhm files"
    if not options.is_batch and (max(len(characters), options.random) > 1 or any(file.is_dir() for file in characters)):
        return "several characters need a folder as OUT, with --format for the kind of file"
    return ""


def _parser(program: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=program,
        description="Make one character of MakeHuman's files, given in any order, and write it through Blender.",
        epilog="Exit status: 0 for success, 1 if a file failed, 2 for a wrong command.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("files", nargs="*", type=absolute, metavar="FILE", help="MakeHuman files, or folders of them")
    add(
        "-o",
        "--output",
        type=absolute,
        metavar="OUT",
        help=f"a .{', .'.join(OUTPUT_FORMATS)} file, or a batch's folder",
    )
    add("--library", action="append", default=[], type=absolute, metavar="DIR", help="a data folder; may be repeated")
    add("--rig", default="", help=f"{', '.join(BUNDLED_RIGS)} or a .mhskel, in place of any other skeleton")
    add("--face-shapes", action="store_true", help="bake the face units to shape keys")
    add("--rest-pose", type=str.lower, choices=("t", "current", "makehuman"), default="", help="change the rest pose")
    add("--arkit", action="store_true", help="add ARKit's 52 shapes and 15 visemes as shape keys")
    add("--max-weights", type=int, default=0, metavar="N", help="keep only each vertex's N strongest weights")
    add("--strict", action="store_true", help="fail on warnings, and write nothing")
    add("--check", action="store_true", help="only tell what is wrong with each file; needs no Blender")
    add("--get-data", action="store_true", help="first download MakeHuman's own weights and face units")
    add("--report", type=absolute, metavar="FILE", help="write a JSON report (a batch's default: OUT/report.json)")
    add("--skip-existing", action="store_true", help="skip the characters whose output is there")
    add("-v", "--verbose", action="store_true", help="also show what Blender and its exporters print")
    add("--version", action="version", version=f"mh-import {_version()}")
    add("--worker", action="store_true", help=argparse.SUPPRESS)
    add = parser.add_argument_group("random people", "Any FILE goes on each of them.").add_argument
    add("--random", type=int, default=0, metavar="N", help="make N random people")
    add("--seed", type=int, default=1, metavar="S", help="of the first; the others count on (default: 1)")
    add(
        "--range", type=_range, action="append", default=[], metavar="NAME=LOW:HIGH", help=f"narrow {', '.join(TRAITS)}"
    )
    add = parser.add_argument_group(
        "batch", "One output per .mhm; any other FILE goes on every character."
    ).add_argument
    add("--format", choices=OUTPUT_FORMATS, default="glb", help="of the outputs (default: glb)")
    add("-j", "--jobs", type=int, default=1, metavar="N", help="characters at a time (default: 1)")
    return parser
