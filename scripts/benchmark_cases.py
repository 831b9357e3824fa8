"""One run of benchmark.py: `CHARACTER ASSET CASE [SIZE]`. The last line printed has the figures, as JSON."""

import ctypes
import json
import os
import random
import re
import statistics
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from functools import partial
from itertools import count, cycle, islice
from pathlib import Path
from typing import Any

import bpy

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import mh_importer
from mh_importer import operations
from mh_importer.scene.blender import compat

Figures = dict[str, float]
CHARACTER, ASSET = sys.argv[1:3]
ops = bpy.ops.mh_importer


def timed(action: Callable[[], object]) -> float:
    """Milliseconds, with the scene update that the action causes."""
    bpy.context.view_layer.update()
    start = time.perf_counter()
    action()
    bpy.context.view_layer.update()
    return (time.perf_counter() - start) * 1000


def megabytes(field: str = "VmRSS") -> float:
    return int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def body() -> Any:
    return next(obj for obj in bpy.data.objects if obj.type == "MESH" and len(obj.data.vertices) == 19158)


def refits(refit: Callable[[], object]) -> Figures:
    unchanged = timed(refit)
    bpy.context.view_layer.objects.active = body()
    for vertex in (body().data.shape_keys.key_blocks[-1].data if body().data.shape_keys else body().data.vertices)[:-8]:
        vertex.co.x *= 1.1
    body().data.update()
    return {"refit": unchanged, "refit after reshaping": timed(refit)}


def ours_parts() -> Figures:
    figures = {"enabling, ms": timed(mh_importer.register)}
    ops.add_body()
    return figures | {"rig": timed(ops.add_rig), "asset": timed(lambda: ops.import_mhclo(filepath=ASSET))}


def ours_whole() -> Figures:
    mh_importer.register()
    before = megabytes()
    figures = {"character": timed(lambda: ops.import_mhm(filepath=CHARACTER))}
    figures |= {"one character, MB": megabytes() - before} | refits(ops.refit)
    figures["set_modifier"] = timed(lambda: ops.set_modifier(name="macrodetails/Age", value=0.8))
    sliders, ages = body().mh_face, count(0.6, 0.005)
    drag, library = operations.sliders.drag_modifiers, operations.libraries.user_library
    steps = {
        "face slider, ms": lambda: setattr(sliders, "JawDrop", sliders.JawDrop + 0.02),
        "drag step": lambda: drag({"macrodetails/Age": next(ages)}, library, is_first=False),
    }
    return figures | {name: statistics.median(timed(step) for _ in range(21)) for name, step in steps.items()}


def mpfb_service() -> Any:
    bpy.ops.preferences.addon_enable(module="bl_ext.user_default.mpfb")
    return sys.modules["bl_ext.user_default.mpfb.services"].HumanService


def mpfb_parts() -> Figures:
    service = mpfb_service()
    human = service.create_human()
    figures = {"rig": timed(lambda: service.add_builtin_rig(human, "default"))}
    return figures | {"asset": timed(lambda: service.add_mhclo_asset(ASSET, human, subdiv_levels=0))}


def mpfb_character(service: Any) -> None:
    settings = service.get_default_deserialization_settings() | {"subdiv_levels": 0, "override_skin_model": "MAKESKIN"}
    settings |= {f"{kind}_deep_search": True for kind in ("clothes", "bodypart")}
    service.deserialize_from_mhm(CHARACTER, settings)


def mpfb_whole() -> Figures:
    service = mpfb_service()
    figures = {"character": timed(lambda: mpfb_character(service))}
    figures |= refits(lambda: service.refit(body()))

    def slide() -> None:
        properties = sys.modules["bl_ext.user_default.mpfb.entities.objectproperties"].HumanObjectProperties
        properties.set_value("age", 0.8, entity_reference=body())
        sys.modules["bl_ext.user_default.mpfb.services"].TargetService.reapply_macro_details(body())
        service.refit(body())

    return figures | {"set_modifier": timed(slide)}


def save_walk() -> Figures:
    """Keep the action that we make of the capture, so that both sides can play the very same."""
    mh_importer.register()
    ops.import_bvh(filepath=os.environ["MH_BENCHMARK_BVH"])
    bpy.data.libraries.write(os.environ["MH_BENCHMARK_ACTION"], set(bpy.data.actions))
    return {}


def playback(add_character: Callable[[], object], people: int) -> Figures:
    """The median time of a frame, without drawing."""
    for _ in range(people):
        add_character()
    with bpy.data.libraries.load(os.environ["MH_BENCHMARK_ACTION"]) as (saved, loaded):
        loaded.actions = saved.actions
    rigs = [obj for obj in bpy.data.objects if obj.type == "ARMATURE" and "root" in obj.data.bones]
    for rig in rigs:
        for bone in rig.pose.bones:
            bone.rotation_mode = "QUATERNION"
        compat.use_action(rig.animation_data_create(), loaded.actions[0])
    times = [timed(partial(bpy.context.scene.frame_set, frame)) for frame in range(1, 61)]
    if len(rigs) != people or any(rig.pose.bones["lowerleg01.L"].matrix_basis.is_identity for rig in rigs):
        sys.exit("Not everybody has moved.")
    return {"ms": statistics.median(times)}


def ours_playback(people: int) -> Figures:
    mh_importer.register()
    return playback(lambda: ops.import_mhm(filepath=CHARACTER), people)


def mpfb_playback(people: int) -> Figures:
    return playback(partial(mpfb_character, mpfb_service()), people)


def floor_parts() -> Figures:
    from benchmark_floor import parts

    return parts(Path(ASSET), timed)


def floor_whole() -> Figures:
    from benchmark_floor import whole

    return whole(Path(CHARACTER), timed)


def cost_of(action: Callable[[], object]) -> Figures:
    ctypes.CDLL(None).malloc_trim(0)  # or a small case would fit into memory that was freed before
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    before = megabytes()
    return {"ms": timed(action), "MB": megabytes("VmHWM") - before}


def rigged(rig: str = "default") -> Path:
    """Also gives a folder for the test file."""
    mh_importer.register()
    ops.add_rig(rig=rig)
    return Path(tempfile.mkdtemp(dir=SCRATCH))


def asset_of(size: int) -> Figures:
    folder, bases = rigged(), [i * 13_000 // size for i in range(size)]
    faces = (f"f {i}/1 {i + 1}/1 {i + 101}/1 {i + 100}/1\n" for i in range(1, size - 100))
    (folder / "a.obj").write_text("v 0 0 0\n" * size + "vt 0 0\n" + "".join(faces))
    rows = (f"{v} {v + 1} {v + 2} 0.2 0.3 0.5 0.01 0.02 0.03\n" for v in bases)
    (folder / "a.mhclo").write_text("obj_file a.obj\nverts 0\n" + "".join(rows))
    return cost_of(lambda: ops.import_mhclo(filepath=str(folder / "a.mhclo")))


def library_of(size: int) -> Figures:
    folder, rows = rigged(), "1 2 3 0.2 0.3 0.5 0.01 0.02 0.03\n" * 1000
    for i in range(size):
        (folder / f"clothes/{i}").mkdir(parents=True)
        (folder / f"clothes/{i}/{i}.mhclo").write_text(f"name Coat {i}\nuuid {i}\ntag Warm\nverts 0\n{rows}")
    os.environ["MH_IMPORTER_PATH"] = str(folder)
    return cost_of(ops.scan_library)


def motion_of(size: int, rig: str = "default") -> Figures:
    """Every bone of the default rig moves in every frame."""
    from mh_importer.core.rigs.reference import default_parents

    def joint(name: str) -> str:
        children = "".join(joint(child) for child, parent in default_parents().items() if parent == name)
        return f"JOINT {name}\n{{\nOFFSET 0 1 0\nCHANNELS 3 Xrotation Yrotation Zrotation\n{children}}}\n"

    path = rigged(rig) / "a.bvh"
    frames = "".join(f"{i % 100 / 10:.4f} " * 3 * len(default_parents()) + "\n" for i in range(size))
    path.write_text(f"HIERARCHY\n{joint('root')}MOTION\nFrames: {size}\nFrame Time: 0.04\n{frames}")
    return cost_of(lambda: ops.import_bvh(filepath=str(path)))


def retargeted_motion_of(size: int) -> Figures:
    return motion_of(size, "mixamo")


def crowd_of(size: int) -> Figures:
    rigged()
    return cost_of(lambda: ops.add_human(seed=1, count=size))


def long_capture(size: int) -> Path:
    """The frames of the file in `MH_BENCHMARK_BVH`, repeated, at the scene's rate."""
    text = Path(os.environ["MH_BENCHMARK_BVH"]).read_text()
    hierarchy, _, motion = text.partition("MOTION")
    frames = islice(cycle(motion.strip().splitlines()[2:]), size)
    path = rigged() / "a.bvh"
    path.write_text("\n".join([f"{hierarchy}MOTION", f"Frames: {size}", f"Frame Time: {1 / 24}", *frames]))
    return path


def capture_of(size: int, importer: Callable[..., object] = ops.import_bvh) -> Figures:
    path = long_capture(size)
    return cost_of(lambda: importer(filepath=str(path)))


def blenders_import_of(size: int) -> Figures:
    return capture_of(size, bpy.ops.import_anim.bvh)


def worn_mesh_of(size: int) -> Figures:
    rigged()
    rings = round((size / 2) ** 0.5)
    bpy.ops.mesh.primitive_uv_sphere_add(segments=2 * rings, ring_count=rings, radius=0.25, location=(0, 0, 1.1))
    return cost_of(ops.wear_mesh)


def fbx_of(size: int) -> Figures:
    """A dressed person with a capture of so many frames."""
    path = long_capture(size)
    ops.add_human()
    ops.import_bvh(filepath=str(path))
    return cost_of(lambda: ops.export_character(filepath=str(path.with_suffix(".fbx"))))


def slider_among(size: int) -> Figures:
    return among(size, lambda: ops.set_modifier(name="macrodetails/Age", value=random.random()))


def empty_among(size: int) -> Figures:
    """What Blender itself takes to rebuild its dependency graph, as it does after any edit of bones."""
    return among(size, lambda: bpy.context.scene.collection.objects.link(bpy.data.objects.new("Empty", None)))


def among(size: int, action: Callable[[], object]) -> Figures:
    mh_importer.register()
    ops.add_human(seed=1, count=size)
    return {"ms": statistics.median(timed(action) for _ in range(7)), "MB": 0.0}


def in_python() -> Figures:
    """The CPU time of `mh_importer.load`, as the median of many people."""
    from mh_importer.core.model.shape import MACROS

    draw = random.Random(0).random
    seeds = count(1)
    people = {
        "The default human": mh_importer.load,
        "Every macro at random": lambda: mh_importer.load(modifiers={name: draw() for name in MACROS}),
        "The default human and its measurements": lambda: mh_importer.load().measurements,
        "A random person, dressed": lambda: mh_importer.load(seed=next(seeds)),
    }
    figures = {}
    for name, load in people.items():
        seconds = timeit.repeat(load, timer=time.process_time, repeat=41, number=1)
        figures[name] = statistics.median(seconds) * 1000
    return figures


def soak(size: int) -> Figures:
    from mh_importer.cli.jobs import Job, convert

    figures = {}
    for done in range(1, size + 1):
        if error := convert(Job([CHARACTER], f"{SCRATCH}/a.glb", [], "", False, False)).error:
            sys.exit(error)
        if done in (1, size // 10, size // 2, size):
            figures[str(done)] = megabytes()
    return figures


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as SCRATCH:
        print("\n" + json.dumps(globals()[sys.argv[3]](*map(int, sys.argv[4:]))), flush=True)
    os._exit(0)  # Blender's module can hang while it shuts down
