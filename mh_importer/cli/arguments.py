"""Parsing the command line."""

import argparse
import tomllib
from contextlib import suppress
from functools import partial
from pathlib import Path

from ..core.common.errors import excerpt
from ..core.common.export_settings import BUDGETS, ENGINES
from ..core.common.file_kinds import BAKED_SIZE, BAKED_SIZES, OUTPUT_FORMATS
from ..core.common.files import absolute
from ..core.common.names import one_line
from ..core.common.traits import POPULATIONS, TRAITS
from ..core.measurements.names import MEASUREMENTS
from ..core.rigs.rig_families import BUNDLED_RIGS
from .console import complain
from .options import Options, flags_without_effect, usage_fault

_LONG_FLAGS = {"-o": "--output", "-j": "--jobs", "-v": "--verbose"}


def parse(arguments: list[str], program: str) -> Options:
    """The options of a command. A wrong command raises SystemExit, and a flag without effect gets a warning."""
    parser = _parser(program)
    options = Options(**vars(parser.parse_intermixed_args(arguments)))
    if options.worker:
        return options
    if fault := usage_fault(options):
        parser.error(one_line(fault))
    for flag, reason in flags_without_effect(options, _given_flags(arguments)):
        complain("warning", f"{flag} has no effect {reason}.")
    return options


def _given_flags(arguments: list[str]) -> set[str]:
    """The long names of the flags that were typed, which argparse does not tell from defaults."""
    flags = set()
    for word in arguments:
        if word.startswith("--"):
            flags.add(word.partition("=")[0])
        elif word[:2] in _LONG_FLAGS:  # the value may follow at once, as in -j4
            flags.add(_LONG_FLAGS[word[:2]])
    flags.discard("--")
    return flags


def _parse_range(text: str) -> tuple[str, tuple[float, float]]:
    """Read NAME=LOW:HIGH, or NAME=VALUE for a range of one value."""
    name, _, ends = text.partition("=")
    low, _, high = ends.partition(":")
    try:
        return name.lower(), (float(low), float(high or low))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{excerpt(text)} is not like age=20:40") from None


def _parse_setting(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    if name:
        with suppress(ValueError):
            return name, float(value)
    raise argparse.ArgumentTypeError(f"{excerpt(text)} is not a name and a number, as in NAME=0.5")


def _version() -> str:
    """The version from the manifest of an extension or a clone, or else from the installed package's metadata."""
    package = Path(__file__).parents[1]
    for folder in (package, package.parent):
        manifest = folder / "blender_manifest.toml"
        if manifest.is_file():
            return tomllib.loads(manifest.read_text("utf-8"))["version"]
    from importlib.metadata import version  # slow to load

    return version("mh-importer")


def _parser(program: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=program,
        description="Make one character of MakeHuman's files, in any order. Any output but a .mhm needs Blender.",
        epilog="Exit status: 0 for success, 1 if a file failed, 2 for a wrong command.",
        allow_abbrev=False,
    )
    _add_general_arguments(parser)
    _add_body_arguments(parser)
    _add_random_arguments(parser)
    _add_batch_arguments(parser)
    return parser


def _add_general_arguments(parser: argparse.ArgumentParser) -> None:
    suffixes = ", ".join(f".{name}" for name in OUTPUT_FORMATS)
    add = parser.add_argument
    add("files", nargs="*", type=absolute, metavar="FILE", help="MakeHuman files, folders of them, or motions")
    add("-o", "--output", type=absolute, metavar="OUT", help=f"a {suffixes} file, or a batch's folder")
    add("--library", action="append", default=[], type=absolute, metavar="DIR", help="a data folder; may be repeated")
    add("--rig", default="", help=f"{', '.join(BUNDLED_RIGS)} or a .mhskel, in place of any other skeleton")
    add("--face-shapes", action="store_true", help="bake the face units to shape keys")
    add("--rest-pose", type=str.lower, choices=("t", "current", "makehuman"), default="", help="change the rest pose")
    add("--up", type=str.lower, choices=("y", "z"), default="", help="the axis that is up in the motions' files")
    add("--arkit", action="store_true", help="add ARKit's 52 shapes and 15 visemes as shape keys")
    add("--max-weights", type=int, default=0, metavar="N", help="keep only each vertex's N strongest weights")
    add("--texture-size", type=int, choices=BAKED_SIZES, default=BAKED_SIZE, help="of baked colours and skin detail")
    add("--engine", type=str.lower, choices=ENGINES, default="", help="make the file that this engine needs")
    add("--budget", type=str.lower, choices=BUDGETS, default="", help="join and reduce the meshes for such a device")
    add("--strict", action="store_true", help="fail on warnings, and write nothing")
    add("--check", action="store_true", help="only tell what is wrong with each file; needs no Blender")
    add("--get-data", action="store_true", help="first download MakeHuman's own face units and exact weights")
    add("--report", type=absolute, metavar="FILE", help="write a JSON report (a batch's default: OUT/report.json)")
    add("--skip-existing", action="store_true", help="skip the characters whose output is there")
    add("-v", "--verbose", action="store_true", help="also show what Blender and its exporters print")
    add("--version", action="version", version=f"mh-import {_version()}")
    add("--worker", action="store_true", help=argparse.SUPPRESS)


def _add_body_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "body", "For every character, or with no FILE the default human. May be repeated."
    )
    add = partial(group.add_argument, type=_parse_setting, action="append", default=[], metavar="NAME=VALUE")
    add("--modifier", help="set a slider, as in macrodetails/Gender=1")
    add("--measurement", help=f"in metres or kilograms: {', '.join(MEASUREMENTS)}")


def _add_random_arguments(parser: argparse.ArgumentParser) -> None:
    traits = ", ".join(TRAITS)
    group = parser.add_argument_group("random people", "Any FILE goes on each of them.")
    add = group.add_argument
    add("--random", type=int, default=0, metavar="N", help="make N random people")
    add("--seed", type=int, default=1, metavar="S", help="of the first; the others count on (default: 1)")
    add("--range", type=_parse_range, action="append", default=[], metavar="NAME=LOW:HIGH", help=f"narrow {traits}")
    add("--population", choices=POPULATIONS, default="", help="heights and weights as real people have them")
    add("--vary-colors", action="store_true", help="plain clothes in many colours, and hair that greys with age")


def _add_batch_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("batch", "One output per .mhm; any other FILE goes on every character.")
    add = group.add_argument
    add("--format", choices=OUTPUT_FORMATS, default="", help="of the outputs (default: the engine's, or glb)")
    add("-j", "--jobs", type=int, default=1, metavar="N", help="characters at a time (default: 1)")
