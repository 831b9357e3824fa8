"""The command line's options."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..core.common.file_kinds import OUTPUT_FORMATS, is_character
from ..core.common.files import absolute
from ..core.rigs.rig_families import BUNDLED_RIGS
from .jobs import Job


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

    @property
    def is_batch(self) -> bool:
        return self.output.suffix.lower()[1:] not in OUTPUT_FORMATS

    def job(self, files: Sequence[Path], output: Path) -> Job:
        folders = [str(folder) for folder in self.library]
        return Job(
            [str(file) for file in files],
            str(output),
            folders,
            self.rig,
            self.face_shapes,
            self.strict,
            self.rest_pose.upper(),
        )


def parse(arguments: list[str], program: str) -> Options:
    parser = _parser(program)
    options = Options(**vars(parser.parse_intermixed_args(arguments)))
    if not options.worker and (fault := _fault(options)):
        parser.error(fault)
    return options


def _fault(options: Options) -> str:
    characters = [file for file in options.files if is_character(file.name) or file.is_dir()]
    formats = ", ".join(f".{name}" for name in OUTPUT_FORMATS)
    if not options.files:
        return "" if options.get_data else "name at least one FILE"
    if missing := [folder for folder in options.library if not folder.is_dir()]:
        return f"--library: there is no folder {missing[0]}"
    if options.check:
        return ""
    if options.output is None:
        return "-o OUT is required, except with --check"
    if options.jobs < 1:
        return "--jobs must be 1 or more"
    looks_like_file = options.output.suffix[1:].isalpha() and not options.output.is_dir()
    if options.is_batch and (looks_like_file or not characters):
        return f"OUT must end in one of {formats}, or be a folder for a batch of .mhm files"
    if not options.is_batch and (len(characters) > 1 or any(file.is_dir() for file in characters)):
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
    add("--strict", action="store_true", help="fail on warnings, and write nothing")
    add("--check", action="store_true", help="only tell what is wrong with each file; needs no Blender")
    add("--get-data", action="store_true", help="first download MakeHuman's own weights and face units")
    add("--worker", action="store_true", help=argparse.SUPPRESS)
    add = parser.add_argument_group(
        "batch", "One output per .mhm; any other FILE goes on every character."
    ).add_argument
    add("--format", choices=OUTPUT_FORMATS, default="glb", help="of the outputs (default: glb)")
    add("-j", "--jobs", type=int, default=1, metavar="N", help="characters at a time (default: 1)")
    add("--report", type=absolute, metavar="FILE", help="where to write the JSON report (default: OUT/report.json)")
    add("--skip-existing", action="store_true", help="skip the characters whose output is there")
    return parser
