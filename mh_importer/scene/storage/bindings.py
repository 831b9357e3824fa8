"""An asset's binding, kept in hidden vertex attributes so that it follows every edit of the mesh."""

import base64

import numpy as np
from bpy.types import Mesh, Object

from ...core.assets.hiding import Layer
from ...core.assets.loading import Asset
from ...core.assets.rebinding import rebound
from ...core.common.arrays import Bools, Floats, Ints, flags, identities, sorting, starts_of
from ...core.common.errors import MakeHumanError
from ...core.model.fitting import Binding
from ...core.model.mesh import BODY_VERTICES
from ...core.model.weights import Weights, summed
from ..blender.meshes import basis_points, read_attribute, remove_attribute, write_attribute
from ..blender.objects import is_linked
from ..blender.transaction import set_custom
from . import stored
from .records import AssetRecord, OwnWeights, WardrobeRecord

PREFIX = ".mh_"
LAST_FIT, MARK = f"{PREFIX}fit", f"{PREFIX}asset"  # the fit is in MakeHuman's space
REST_MATRIX_COLUMNS = [f"{PREFIX}turn{column}" for column in range(4)]
_VERTICES, _WEIGHTS, _OFFSETS, _CHECK = (f"{PREFIX}{name}" for name in ("vertices", "weights", "offsets", "check"))


def is_bound(obj: Object) -> bool:
    return obj.type == "MESH" and _VERTICES in obj.data.attributes and not has_body_record(obj)


def has_body_record(obj: Object) -> bool:
    """Without parsing, since whole scenes are searched at each redraw."""
    return '"ground_cube"' in str(obj.data.get(stored.KEY, ""))


def store_asset(mesh: Mesh, asset: Asset, hides_skin: bool, mh_to_rig: Floats) -> None:
    stated = asset.stated
    _write_binding(mesh, stated.binding)
    deleted = np.packbits(flags(stated.deleted, BODY_VERTICES)).tobytes() if hides_skin and len(stated.deleted) else b""
    asset_record = AssetRecord(
        kind=asset.kind,
        source=str(asset.path) if asset.path.name else "",
        uuid=stated.uuid,
        z_depth=stated.z_depth,
        gauges=stated.binding.gauges,
        deleted=base64.b64encode(deleted).decode(),
        feet=asset.feet,
        own_weights=_write_own_weights(mesh, asset.weights) if asset.weights else None,
        mh_to_rig=mh_to_rig,
    )
    stored.write(mesh, asset_record)
    write_attribute(mesh, MARK, "INT", np.full(len(mesh.vertices), asset_record.mark))


def forget_asset(mesh: Mesh) -> None:
    for name in [name for name in mesh.attributes.keys() if name.startswith(PREFIX)]:
        remove_attribute(mesh, name)
    set_custom(mesh, stored.KEY, None)


def asset_of(obj: Object) -> AssetRecord:
    return stored.read(obj.data, AssetRecord)


def read_binding(obj: Object) -> Binding:
    """Vertices that the user added are bound like their nearest neighbours first."""
    mesh = obj.data
    if not all(name in mesh.attributes for name in (_WEIGHTS, _OFFSETS, _CHECK)):
        raise MakeHumanError(f"{obj.name} has lost the attributes that tie it to the body. Import it again.")
    vertices, weights, offsets = (read_attribute(mesh, name) for name in (_VERTICES, _WEIGHTS, _OFFSETS))
    binding = Binding(vertices.astype(np.int32), weights, offsets, asset_of(obj).gauges)
    sound = _is_sound(vertices, read_attribute(mesh, _CHECK))
    if sound.all():
        return binding
    if not sound.any():
        raise MakeHumanError(f"None of the original vertices of {obj.name} is left to tie it to the body.")
    binding, nearest = rebound(binding, sound, basis_points(obj))
    if not is_linked(mesh):
        _write_binding(mesh, binding)
        for name in {LAST_FIT, *REST_MATRIX_COLUMNS}.intersection(mesh.attributes.keys()):
            write_attribute(mesh, name, mesh.attributes[name].data_type, read_attribute(mesh, name)[nearest])
    return binding


def pieces_of(obj: Object, body: Object | None) -> list[tuple[AssetRecord, Bools]]:
    """The assets that a mesh is made of, with their vertices: its own first, and then any that were joined to it."""
    own, count = asset_of(obj), len(obj.data.vertices)
    marks = read_attribute(obj.data, MARK) if MARK in obj.data.attributes else np.full(count, own.mark)
    if not body or (marks == own.mark).all():
        return [(own, np.ones(count, bool))]
    known = {asset.mark: asset for asset in stored.read(body, WardrobeRecord).assets if asset.mark != own.mark}
    joined = [(asset, marks == mark) for mark, asset in known.items() if mark in marks]
    return [(own, ~np.isin(marks, list(known))), *joined]


def has_additions(obj: Object) -> bool:
    """Whether the user has modelled on to an asset, or joined a mesh of their own to it."""
    return MARK in obj.data.attributes and not read_attribute(obj.data, MARK).all()


def read_rest_matrices(mesh: Mesh) -> Floats | None:
    """Each vertex's matrix from MakeHuman's rest pose to the mesh's, if they differ. A new vertex's zeros mean none."""
    if not all(name in mesh.attributes for name in REST_MATRIX_COLUMNS):
        return None
    matrices = identities(len(mesh.vertices))
    matrices[:, :3] += np.stack([read_attribute(mesh, name) for name in REST_MATRIX_COLUMNS], axis=-1)
    return matrices


def write_rest_matrices(mesh: Mesh, matrices: Floats | None) -> None:
    for column, name in enumerate(REST_MATRIX_COLUMNS):
        if matrices is None:
            remove_attribute(mesh, name)
        else:
            write_attribute(mesh, name, "FLOAT_VECTOR", matrices[:, :3, column] - np.eye(4)[:3, column])


def layer_of(asset: AssetRecord) -> Layer:
    deleted = np.unpackbits(np.frombuffer(base64.b64decode(asset.deleted), np.uint8))
    return Layer(asset.z_depth, asset.uuid, np.flatnonzero(deleted))


def read_own_weights(mesh: Mesh) -> Weights | None:
    """The weights that came with the asset, on the reference rig's bones."""
    if not (own := stored.read(mesh, AssetRecord).own_weights):
        return None
    pairs = np.concatenate([read_attribute(mesh, f"{PREFIX}own{slot}") for slot in range(own.slots)])
    group, vertex = pairs[:, 0].round().astype(int), np.arange(len(pairs)) % len(mesh.vertices)
    return summed(
        Weights(tuple(own.names), group, vertex, pairs[:, 1]).where((pairs[:, 1] > 0) & (group < len(own.names)))
    )


def _write_own_weights(mesh: Mesh, weights: Weights) -> OwnWeights:
    """Slot `k` holds each vertex's k-th group and its weight."""
    order = sorting(weights.vertex)
    counts = np.bincount(weights.vertex, minlength=len(mesh.vertices))
    slots = np.zeros((counts.max(), len(counts), 3), "f4")
    vertex = weights.vertex[order]
    slots[np.arange(len(order)) - starts_of(counts)[vertex], vertex, :2] = np.c_[weights.group, weights.weight][order]
    for slot, values in enumerate(slots):
        write_attribute(mesh, f"{PREFIX}own{slot}", "FLOAT_VECTOR", values)
    return OwnWeights(weights.names, len(slots))


def _write_binding(mesh: Mesh, binding: Binding) -> None:
    vectors = {_VERTICES: binding.vertices, _WEIGHTS: binding.weights, _OFFSETS: binding.offsets}
    for name, values in vectors.items():
        write_attribute(mesh, name, "FLOAT_VECTOR", values)
    write_attribute(mesh, _CHECK, "INT", _checksum(binding.vertices))


def _is_sound(vertices: Floats, check: Ints) -> Bools:
    """Blender gives a new vertex zeros or a blend of its neighbours' values; neither passes the check."""
    return np.equal(_checksum(vertices.astype(np.int32)), check)


def _checksum(vertices: Ints) -> Ints:
    mixed = vertices[:, 0] * 7 + vertices[:, 1] * 3 + vertices[:, 2]
    return (mixed.astype(np.int64) ** 3 % 1_000_003 + 1).astype(np.int32)
