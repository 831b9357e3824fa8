"""Bringing an export's copy within a budget: two meshes, an atlas for each way of drawing, and fewer triangles."""

import tempfile
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Material, Object

from ...core.assets.texels import at_same_size, sampled
from ...core.budgets.atlas import laid_out
from ...core.budgets.limits import Budget, tell_counts
from ...core.budgets.surfaces import SKIN_KINDS, Surface, reduced
from ...core.common.arrays import Floats, Ints
from ...core.common.errors import MakeHumanError
from ...core.common.neighbours import nearest
from ...core.model.clips import Clip
from ..blender.bone_references import copy_custom_properties
from ..blender.objects import deform_by
from ..blender.shape_keys import keys_of
from ..blender.transaction import claim_name
from ..looks.node_values import Canvas
from ..storage.stored import read_credits
from .atlas_materials import Look, atlas_material, look_of
from .engine_copies import EngineCopy
from .engine_materials import simplify_materials
from .joined_meshes import KeySources, key_sources, new_mesh, read_surface
from .texture_files import Textures

_OPAQUE = "Opaque"
_CUT_OUT = "Cut-out"
_BLENDED = "Blended"
_SMALLER = {_OPAQUE: 1, _CUT_OUT: 2, _BLENDED: 4}  # along a side; alpha takes a .png, which is heavy
_CUT_OUT_GAINS = {"eyebrows": 3.0, "eyelashes": 1.0}  # of alpha; lashes stand before the eye, and must stay thin
_SOLID = 0.99  # alpha
_CLEAR = 0.5  # the alpha below which a part of an eye is its cornea


def within_budget(copy: EngineCopy, budget: Budget, textures: Textures) -> tuple[EngineCopy, set[str]]:
    """The copy with new meshes in the place of its own, and the names of its cut-out materials."""
    metres = bpy.context.scene.unit_settings.scale_length
    sources = key_sources(copy)
    first = next(iter(copy.meshes.values()))
    with tempfile.TemporaryDirectory() as folder:
        cut_out_names = simplify_materials(copy.meshes, Textures(Path(folder), ".glb", textures.size))
        surface, triangles, materials = read_surface(copy.meshes, sources, metres)
        if not len(triangles):
            raise MakeHumanError(f"{copy.top.name} has no faces, so there is nothing to fit into a budget.")
        mesh_of = {material: obj.data for obj in copy.meshes.values() for material in obj.data.materials}
        looks = [look_of(each, Canvas(mesh_of.get(each, first.data), textures.size)) for each in materials]
    cut_outs = [index for index, each in enumerate(materials) if each and each.name in cut_out_names]

    triangles = reduced(surface, _without_corneas(surface, triangles, looks), budget.triangles)
    layers = _layers(surface, looks, cut_outs)
    if len(set(layers)) > budget.materials:  # brows bear being cut out; blended hair or cut-out glass would not
        for kind, gain in _CUT_OUT_GAINS.items():
            for index in surface.materials_of(kind):
                layers[index] = _CUT_OUT
                looks[index] = _over_skin(looks[index], _skin_color(surface, looks, kind), gain)
    size = min(budget.atlas_size, textures.size)
    surface, atlases = _with_atlases(first.name, surface, triangles, looks, layers, replace(textures, size=size))
    meshes = [
        new_mesh(name, surface, part, list(atlases.values()), metres)
        for name, part in _split(first.name, surface, triangles).items()
    ]
    joined = replace(_with_meshes(copy, meshes, sources), sparse_normals=True)
    return joined, {material.name for layer, material in atlases.items() if layer == _CUT_OUT}


def report_counts(copy: EngineCopy, budget: Budget, files: Sequence[Path]) -> None:
    meshes = [obj.data for obj in copy.meshes.values()]
    counts = {
        "triangles": sum(len(mesh.polygons) for mesh in meshes),
        "meshes": len(meshes),
        "materials": len({material for mesh in meshes for material in mesh.materials}),
        "bytes": sum(path.stat().st_size for path in files),
    }
    tell_counts(budget, counts)


def _without_corneas(surface: Surface, triangles: Ints, looks: Sequence[Look]) -> Ints:
    """Without their clear shells, the eyes can be drawn with the skin."""
    first_wedges = triangles[:, 0]
    is_eye = surface.is_of("eyes")[surface.vertex[first_wedges]]
    is_clear = np.zeros(len(triangles), bool)
    for index in np.unique(surface.material[first_wedges[is_eye]]):
        own = is_eye & (surface.material[first_wedges] == index)
        is_clear[own] = sampled(looks[index]["Alpha"], surface.uvs[triangles[own]].mean(axis=1))[:, 0] < _CLEAR
    return triangles[~is_clear]


def _layers(surface: Surface, looks: Sequence[Look], cut_outs: Collection[int]) -> list[str]:
    """How each material is drawn."""
    eyes = surface.materials_of("eyes")
    layers = []
    for index, look in enumerate(looks):
        if index in eyes or look["Alpha"].min() > _SOLID:
            layers.append(_OPAQUE)
        else:
            layers.append(_CUT_OUT if index in cut_outs else _BLENDED)
    return layers


def _skin_color(surface: Surface, looks: Sequence[Look], kind: str) -> Floats | None:
    """The colour of the skin beneath the parts of a kind, or None if no skin is exported."""
    skin = np.flatnonzero(surface.is_of(*SKIN_KINDS)[surface.vertex])
    if not len(skin):
        return None
    beneath = skin[nearest(surface.points[surface.is_of(kind)], surface.points[surface.vertex[skin]])[:, 0]]
    colors = looks[surface.material[beneath[0]]]["Base Color"]
    return np.median(sampled(colors, surface.uvs[beneath]), axis=0)


def _over_skin(look: Look, skin_color: Floats | None, gain: float) -> Look:
    """A look to be cut out, in which the skin that would have shone through is painted in."""
    if skin_color is None:
        return look
    colors, alpha = at_same_size(look["Base Color"], look["Alpha"])
    return {**look, "Base Color": skin_color + (colors - skin_color) * alpha, "Alpha": np.minimum(alpha * gain, 1)}


def _with_atlases(
    name: str, surface: Surface, triangles: Ints, looks: Sequence[Look], layers: Sequence[str], textures: Textures
) -> tuple[Surface, dict[str, Material]]:
    """The surface with the UVs and the numbers of one new material for each layer, and those materials."""
    wedge_layers = np.array(layers)[surface.material]
    uvs = surface.uvs.copy()
    numbers = np.zeros_like(surface.material)
    atlases: dict[str, Material] = {}
    for layer, smaller in _SMALLER.items():
        in_layer = wedge_layers == layer
        own = triangles[in_layer[triangles[:, 0]]]
        if not len(own):
            continue
        size = textures.size // smaller
        own_looks = {int(index): looks[index] for index in np.unique(surface.material[own])}
        detail = {index: max(max(each.shape[:2]) for each in look.values()) / size for index, look in own_looks.items()}
        tiles, atlas_uvs = laid_out(surface, own, detail)
        uvs[in_layer] = atlas_uvs[in_layer]
        numbers[in_layer] = len(atlases)
        sized = replace(textures, size=size)
        atlases[layer] = atlas_material(f"{name} {layer}", tiles, own_looks, layer == _OPAQUE, sized)
    return replace(surface, uvs=uvs, material=numbers), atlases


def _split(name: str, surface: Surface, triangles: Ints) -> dict[str, Ints]:
    """What no shape key moves, and what any does. An engine works through all vertices of a mesh for each key."""
    is_moved = np.zeros(len(surface.points), bool)
    for offsets in surface.shapes.values():
        is_moved |= offsets.any(axis=1)
    has_shapes = is_moved[surface.vertex[triangles]].any(axis=1)
    if has_shapes.all() or not has_shapes.any():
        return {name: triangles}
    return {name: triangles[~has_shapes], f"{name} Shapes": triangles[has_shapes]}


def _with_meshes(copy: EngineCopy, meshes: Sequence[Object], sources: KeySources) -> EngineCopy:
    """Put the meshes in the place of the copy's, with their names, credits, shape key values and clips."""
    old_meshes = list(copy.meshes.values())
    old_names = {obj: obj.name for obj in old_meshes}  # before one is claimed
    main = meshes[0]
    top = copy.top
    if top in old_meshes:
        main.rotation_mode = top.rotation_mode
        main.matrix_basis = top.matrix_basis
        top = main
    for obj in meshes:
        if obj != top:
            obj.parent = top
        if obj.vertex_groups:
            deform_by(obj, top)
        for name, key in keys_of(obj).items():
            owner, old_name = sources[name][0]
            for setting in ("slider_min", "slider_max", "value"):
                setattr(key, setting, getattr(keys_of(owner)[old_name], setting))

    def with_keys(clip: Clip) -> Clip:
        tracks = {name: clip.keys[old_names[owner]][key] for name, [(owner, key), *_] in sources.items()}
        return replace(clip, keys={obj.name: {name: tracks[name] for name in keys_of(obj)} for obj in meshes})

    copy_custom_properties(old_meshes[0], main)
    if credits := _credits(copy.meshes):
        main["mh_credits"] = credits
    claim_name(main, old_meshes[0])
    claim_name(main.data, old_meshes[0].data)
    for obj in old_meshes:
        obj.parent = None  # the glTF exporter follows children out of the scene
        bpy.context.scene.collection.objects.unlink(obj)
    bpy.context.view_layer.update()
    clips = [with_keys(clip) for clip in copy.clips]
    return replace(copy, top=top, meshes={obj: obj for obj in meshes}, pose=with_keys(copy.pose), clips=clips)


def _credits(meshes: Mapping[Object, Object]) -> str:
    """A line for each mesh with an author or a licence, which must outlive the join."""
    lines = []
    for original, obj in meshes.items():
        if credits := read_credits(original):
            lines.append(f"{obj.name}: {', '.join(credits.values())}")
    return "\n".join(lines)
