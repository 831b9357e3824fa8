"""A command's options, and which of them go together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..core.characters.changes import checked_changes
from ..core.common.errors import MakeHumanError
from ..core.common.export_settings import ENGINES
from ..core.common.file_kinds import ENGINE_FORMATS, MOTION_SUFFIXES, OUTPUT_FORMATS, is_character
from ..core.common.traits import range_fault
from .jobs import Job

_CHECK_FLAGS = {"--check", "--library", "--strict"}
_FORMATS_WITH_WEIGHTS = ("glb", "fbx", "usdc")
_FORMATS_WITHOUT_SHAPE_KEYS = ("obj", "png", "mhm")


@dataclass(frozen=True)
class Options:
    files: list[Path]
    output: Path
    library: list[Path]
    rig: str
    face_shapes: bool
    rest_pose: str
    up: str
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
    texture_size: int
    engine: str
    budget: str
    vary_colors: bool
    verbose: bool
    random: int
    seed: int
    range: list[tuple[str, tuple[float, float]]]
    population: str
    modifier: list[tuple[str, float]]
    measurement: list[tuple[str, float]]

    @property
    def has_input(self) -> bool:
        return bool(self.files or self.random or self.modifier or self.measurement)

    @property
    def is_batch(self) -> bool:
        return self._output_extension not in OUTPUT_FORMATS

    @property
    def output_format(self) -> str:
        if not self.is_batch:
            return self._output_extension
        return self.format or (ENGINES[self.engine].file_format if self.engine else "glb")

    @property
    def is_for_engine(self) -> bool:
        """Whether an engine decides on the skeleton and the rest pose."""
        return bool(self.engine) and self.output_format in ENGINE_FORMATS

    @property
    def _output_extension(self) -> str:
        return self.output.suffix.lower().removeprefix(".")

    def job(self, files: Sequence[Path], output: Path, seed: int | None = None) -> Job:
        return Job(
            files=[str(file) for file in files],
            output=str(output),
            library=[str(folder) for folder in self.library],
            rig="" if self.is_for_engine else self.rig,
            face_shapes=self.face_shapes,
            strict=self.strict,
            rest_pose="" if self.is_for_engine else self.rest_pose.upper(),
            up=self.up.upper() or "AUTO",
            arkit=self.arkit,
            max_weights=self.max_weights,
            texture_size=self.texture_size,
            engine=self.engine,
            budget=self.budget,
            vary_colors=self.vary_colors,
            seed=seed,
            ranges=dict(self.range),
            population=self.population,
            modifiers=dict(self.modifier),
            measurements=dict(self.measurement),
        )


def usage_fault(options: Options) -> str:
    """What is wrong with the command, or an empty string."""
    characters = [path for path in options.files if is_character(path.name) or path.is_dir()]
    if min(options.random, options.seed, options.max_weights) < 0:
        return "--random, --seed and --max-weights must not be negative"
    if options.random and (characters or options.check):
        return "--random goes with neither a .mhm, a folder nor --check"
    if fault := range_fault(dict(options.range)):
        return f"--range: {fault}"
    try:
        checked_changes(dict(options.modifier), dict(options.measurement))
    except MakeHumanError as error:
        return str(error)
    if not options.has_input:
        return "" if options.get_data else "name at least one FILE, or give --random, --modifier or --measurement"
    for folder in options.library:
        if not folder.is_dir():
            return f"--library: there is no folder {folder}"
    if options.check:
        return "" if options.files else "--check needs a FILE"
    return _output_fault(options, characters)


def _output_fault(options: Options, characters: list[Path]) -> str:
    """What is wrong with OUT or --jobs, for these character files and folders."""
    if options.output is None:
        return "-o OUT is required, except with --check"
    if options.jobs < 1:
        return "--jobs must be 1 or more"
    if options.is_batch:
        looks_like_file = options.output.suffix[1:].isalpha() and not options.output.is_dir()
        if looks_like_file or not (characters or options.random):
            suffixes = ", ".join(f".{name}" for name in OUTPUT_FORMATS)
            return f"OUT must end in one of {suffixes}, or be a folder for a batch of .mhm files"
    elif len(characters) > 1 or options.random > 1 or any(path.is_dir() for path in characters):
        return "several characters need a folder as OUT, with --format for the kind of file"
    return ""


def flags_without_effect(options: Options, given_flags: set[str]) -> Iterator[tuple[str, str]]:
    """Each of the given flags that this command ignores, with the reason."""
    for ignored_flags, reason in _ignored_flags(options, given_flags):
        for flag in sorted(ignored_flags & given_flags):
            yield flag, reason


def _ignored_flags(options: Options, given_flags: set[str]) -> Iterator[tuple[set[str], str]]:
    file_flags = given_flags - {"--get-data"}
    if not options.has_input:
        yield file_flags, "without a FILE"
        return
    if options.check:
        yield file_flags - _CHECK_FLAGS, "with --check"
        return
    if not options.random:
        yield {"--seed", "--range", "--vary-colors", "--population"}, "without --random"
    if not options.is_batch:
        yield {"--jobs", "--format"}, "on a single output"
    if options.output_format not in _FORMATS_WITH_WEIGHTS:
        yield {"--max-weights"}, f"on a .{options.output_format}"
    if options.output_format not in ENGINE_FORMATS:
        yield {"--texture-size", "--engine", "--budget"}, f"on a .{options.output_format}"
    if options.is_for_engine:
        yield {"--rig", "--rest-pose"}, "with --engine, which chooses its own"
    if options.output_format in _FORMATS_WITHOUT_SHAPE_KEYS:
        yield {"--arkit"}, f"on a .{options.output_format}"
    if options.output_format == "mhm":
        yield {"--face-shapes"}, "on a .mhm"
    if options.output_format == "mhm" or not any(path.suffix.lower() in MOTION_SUFFIXES for path in options.files):
        yield {"--up"}, "without a motion"
