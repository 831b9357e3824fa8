"""Measure the add-on, each run in a new process, and print the tables of docs/performance.md. Linux only."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from itertools import product
from pathlib import Path

from environment import ROOT, require

Figures = dict[str, float]
TASKS = ("character", "asset", "rig", "refit", "refit after reshaping", "set_modifier", "drag step")
SIZES = {
    "asset_of": (10_000, 100_000),
    "library_of": (200, 2_000),
    "motion_of": (250, 2_500),
    "retargeted_motion_of": (250, 2_500),
    "capture_of": (250, 2_500),
    "blenders_import_of": (250, 2_500),
    "fbx_of": (2_500, 25_000),
    "worn_mesh_of": (20_000, 200_000),
    "crowd_of": (10, 100),
    "slider_among": (1, 60),
    "empty_among": (1, 60),
}
WITH_CACHE = ("crowd_of", "slider_among", "empty_among")  # the other cases are about reading a new file
PLAYING_PEOPLE = (1, 10)


def run_once(options: argparse.Namespace, case: Sequence[str], **variables: str) -> Figures:
    files = [str(path.resolve()) for path in (options.character, options.asset)]
    environment = os.environ | {"MH_IMPORTER_PATH": str(options.library.resolve())} | variables
    environment["MH_BENCHMARK_BVH"] = str(options.motion.resolve())
    command = [sys.executable, str(ROOT / "scripts/benchmark_cases.py"), *files, *case]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=3600)
    if done.returncode:
        sys.exit(f"{' '.join(case)} failed:\n{done.stderr}")
    return json.loads(done.stdout.splitlines()[-1])


def medians(runs: Sequence[Figures]) -> Figures:
    return {key: statistics.median(run[key] for run in runs) for key in runs[0]}


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(
            "|",
            " | ".join(f"{cell:,.{int(cell < 50)}f}" if isinstance(cell, float) else str(cell) for cell in row),
            "|",
        )
    print(flush=True)


def compare(options: argparse.Namespace) -> None:
    """The sides take turns, so that a slow minute of the machine hits them all."""
    rounds: dict[str, list[Figures]] = {}
    for _ in range(options.runs + 1):
        with tempfile.TemporaryDirectory() as empty:
            sides = {"warm": ("ours", {}), "cold": ("ours", {"MH_IMPORTER_CACHE": empty}), "floor": ("floor", {})}
            sides |= {"MPFB": ("mpfb", {"BLENDER_USER_RESOURCES": str(options.mpfb.resolve())})} if options.mpfb else {}
            for side, (case, variables) in sides.items():
                parts = run_once(options, [f"{case}_parts"], **variables)
                variables = {key: f"{value}/whole" if value == empty else value for key, value in variables.items()}
                rounds.setdefault(side, []).append(parts | run_once(options, [f"{case}_whole"], **variables))
    result = {side: medians(runs[1:]) for side, runs in rounds.items()}
    warm = result["warm"]
    ratios = {task: time / warm[task] for task, time in result.get("MPFB", {}).items()}
    rows = [[task, *(figures.get(task, "") for figures in (*result.values(), ratios))] for task in TASKS]
    print_table(["ms", *result, "times faster"], rows)
    print_table(["other", "figure"], [item for item in warm.items() if item[0] not in TASKS])


def scale(options: argparse.Namespace) -> None:
    rows = []
    for case in options.scaling or SIZES:
        sizes = SIZES[case]
        variables = {} if case in WITH_CACHE else {"MH_IMPORTER_CACHE": "off"}
        small, large = (
            medians([run_once(options, [case, str(size)], **variables) for _ in range(3)]) for size in sizes
        )
        rows.append([f"{case} {sizes[0]:,} / {sizes[1]:,}", small["ms"], large["ms"], small["MB"], large["MB"]])
    print_table(["case", "ms, small", "ms, large", "MB, small", "MB, large"], rows)


def play(options: argparse.Namespace) -> None:
    sides: dict[str, dict[str, str]] = {"ours": {}}
    if options.mpfb:
        sides["mpfb"] = {"BLENDER_USER_RESOURCES": str(options.mpfb.resolve())}
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        action = {"MH_BENCHMARK_ACTION": f"{folder}/walk.blend"}
        run_once(options, ["save_walk"], **action)
        for people in PLAYING_PEOPLE:
            runs: dict[str, list[Figures]] = {side: [] for side in sides}
            for _, side in product(range(options.runs), sides):
                runs[side].append(run_once(options, [f"{side}_playback", str(people)], **action, **sides[side]))
            rows.append([people, *(medians(runs[side])["ms"] for side in sides)])
    print_table(["people; ms a frame", *sides], rows)


if __name__ == "__main__":
    require("bpy", "numpy")
    from build_data import ensure_built

    examples, parser = ROOT / "examples", argparse.ArgumentParser(description=__doc__)
    suit = ROOT / "mh_importer/data/clothes/male_casualsuit01/male_casualsuit01.mhclo"
    parser.add_argument("--library", type=Path, default=examples, metavar="DIR")
    parser.add_argument("--character", type=Path, default=examples / "robin.mhm", metavar="FILE")
    parser.add_argument("--asset", type=Path, default=suit, metavar="FILE")
    parser.add_argument(
        "--mpfb", type=Path, metavar="DIR", help="a Blender user folder that has MPFB and the same assets"
    )
    parser.add_argument("--motion", type=Path, default=examples / "poses/wave.bvh", metavar="FILE")
    parser.add_argument("--runs", type=int, default=7)
    parser.add_argument("--scaling", nargs="*", choices=SIZES, help="measure small and large inputs instead")
    parser.add_argument("--playback", action="store_true", help="measure people who play the motion instead")
    parser.add_argument("--soak", type=int, metavar="N", help="measure one batch worker over N characters instead")
    parser.add_argument("--python", action="store_true", help="measure mh_importer.load instead")
    arguments = parser.parse_args()
    ensure_built()
    if arguments.soak:
        print_table(["after character", "MB"], list(run_once(arguments, ["soak", str(arguments.soak)]).items()))
    elif arguments.python:
        print_table(["`load`", "ms"], list(run_once(arguments, ["in_python"]).items()))
    elif arguments.playback:
        play(arguments)
    elif arguments.scaling is not None:
        scale(arguments)
    else:
        compare(arguments)
