"""An asset's binding, kept in hidden vertex attributes so that it follows every edit of the mesh."""

import base64

import numpy as np
from bpy.types import Mesh, Object

from ...core.assets.hiding import Layer
from ...core.assets.loading import Asset
from ...core.assets.rebinding import with_added_vertices
from ...core.common.arrays import Bools, Floats, Ints, identities, mask_of, stable_order, starts_of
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
LAST_FIT = f"{PREFIX}fit"  # in MakeHuman's space
MARK = f"{PREFIX}asset"
REST_MATRIX_COLUMNS = [f"{PREFIX}turn{column}" for column in range(4)]
_VERTICES = f"{PREFIX}vertices"
_WEIGHTS = f"{PREFIX}weights"
_OFFSETS = f"{PREFIX}offsets"
_CHECK = f"{PREFIX}check"

_CHECKSUM_MODULUS = 1_000_003  # a prime; checksums are stored, so it cannot change


def is_bound(obj: Object) -> bool:
    return obj.type == "MESH" and _VERTICES in obj.data.attributes and not has_body_record(obj)


def has_body_record(obj: Object) -> bool:
    """Whether the mesh has a body's record. That is not parsed, since whole scenes are searched at each redraw."""
    return '"ground_cube"' in str(obj.data.get(stored.KEY, ""))


def store_asset(mesh: Mesh, asset: Asset, hides_skin: bool, mh_to_rig: Floats) -> None:
    stated = asset.stated
    _write_binding(mesh, stated.binding)
    deleted = b""
    if hides_skin and len(stated.deleted):
        deleted = np.packbits(mask_of(stated.deleted, BODY_VERTICES)).tobytes()
    own_weights = _write_own_weights(mesh, asset.weights) if asset.weights else None
    source = str(asset.path) if asset.path.name else ""
    asset_record = AssetRecord(
        kind=asset.kind,
        source=source,
        uuid=stated.uuid,
        z_depth=stated.z_depth,
        gauges=stated.binding.gauges,
        deleted=base64.b64encode(deleted).decode(),
        feet=asset.feet,
        own_weights=own_weights,
        mh_to_rig=mh_to_rig,
        corner_count=len(mesh.loops),
    )
    stored.write(mesh, asset_record)
    write_attribute(mesh, MARK, "INT", np.full(len(mesh.vertices), asset_record.mark))


def forget_asset(mesh: Mesh) -> None:
    for name in mesh.attributes.keys():
        if name.startswith(PREFIX):
            remove_attribute(mesh, name)
    set_custom(mesh, stored.KEY, None)


def asset_of(obj: Object) -> AssetRecord:
    return stored.read(obj.data, AssetRecord)


def read_binding(obj: Object) -> Binding:
    """The asset's binding. Vertices that the user added are first bound like their nearest neighbours."""
    mesh = obj.data
    if not all(name in mesh.attributes for name in (_WEIGHTS, _OFFSETS, _CHECK)):
        raise MakeHumanError(f"{obj.name} has lost the attributes that tie it to the body. Import it again.")
    vertices = read_attribute(mesh, _VERTICES)
    weights = read_attribute(mesh, _WEIGHTS)
    offsets = read_attribute(mesh, _OFFSETS)
    binding = Binding(vertices.astype(np.int32), weights, offsets, asset_of(obj).gauges)
    sound = _is_sound(vertices, read_attribute(mesh, _CHECK))
    if sound.all():
        return binding
    if not sound.any():
        raise MakeHumanError(f"None of the original vertices of {obj.name} is left to tie it to the body.")
    binding, nearest = with_added_vertices(binding, sound, basis_points(obj))
    if not is_linked(mesh):
        _write_binding(mesh, binding)
        _copy_fit_from_neighbours(mesh, nearest)
    return binding


def _copy_fit_from_neighbours(mesh: Mesh, nearest: Ints) -> None:
    """Give each vertex the last fit and the rest matrix of the vertex that `nearest` names for it."""
    for name in (LAST_FIT, *REST_MATRIX_COLUMNS):
        if name in mesh.attributes:
            values = read_attribute(mesh, name)
            write_attribute(mesh, name, mesh.attributes[name].data_type, values[nearest])


def pieces_of(obj: Object, body: Object | None) -> list[tuple[AssetRecord, Bools]]:
    """The assets that a mesh is made of, with their vertices: its own first, and then any that were joined to it."""
    mesh = obj.data
    main_asset = asset_of(obj)
    as_one_piece = [(main_asset, np.ones(len(mesh.vertices), bool))]
    if not body or MARK not in mesh.attributes:
        return as_one_piece
    marks = read_attribute(mesh, MARK)
    if (marks == main_asset.mark).all():
        return as_one_piece

    wardrobe = stored.read(body, WardrobeRecord).assets
    other_assets = {asset.mark: asset for asset in wardrobe if asset.mark != main_asset.mark}
    # Vertices with a mark that the body does not know count as the main asset's.
    pieces = [(main_asset, ~np.isin(marks, list(other_assets)))]
    for mark, asset in other_assets.items():
        if mark in marks:
            pieces.append((asset, marks == mark))
    return pieces


def has_additions(obj: Object) -> bool:
    """Whether the user has modelled on to an asset, or joined a mesh of their own to it."""
    return MARK in obj.data.attributes and not read_attribute(obj.data, MARK).all()


def read_rest_matrices(mesh: Mesh) -> Floats | None:
    """Each vertex's matrix from MakeHuman's rest pose to the mesh's, or None if the two poses are the same.

    What is stored is the difference from the identity, so that the zeros of a new vertex leave it where it is.
    """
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
    own_weights = stored.read(mesh, AssetRecord).own_weights
    if not own_weights:
        return None
    slots = [read_attribute(mesh, _slot_attribute(slot)) for slot in range(own_weights.slots)]
    entries = np.concatenate(slots)
    group = entries[:, 0].round().astype(int)
    weight = entries[:, 1]
    vertex = np.arange(len(entries)) % len(mesh.vertices)
    is_used = (weight > 0) & (group < len(own_weights.names))
    return summed(Weights(tuple(own_weights.names), group, vertex, weight).where(is_used))


def _write_own_weights(mesh: Mesh, weights: Weights) -> OwnWeights:
    """Store weights in vector attributes, the slots. Slot `k` holds each vertex's k-th group and its weight."""
    counts = np.bincount(weights.vertex, minlength=len(mesh.vertices))
    order = stable_order(weights.vertex)
    vertex = weights.vertex[order]
    rank = np.arange(len(order)) - starts_of(counts)[vertex]  # of each entry among those of its vertex
    slots = np.zeros((counts.max(), len(counts), 3), "f4")
    slots[rank, vertex, 0] = weights.group[order]
    slots[rank, vertex, 1] = weights.weight[order]
    for slot, values in enumerate(slots):
        write_attribute(mesh, _slot_attribute(slot), "FLOAT_VECTOR", values)
    return OwnWeights(weights.names, len(slots))


def _slot_attribute(slot: int) -> str:
    return f"{PREFIX}own{slot}"


def _write_binding(mesh: Mesh, binding: Binding) -> None:
    write_attribute(mesh, _VERTICES, "FLOAT_VECTOR", binding.vertices)
    write_attribute(mesh, _WEIGHTS, "FLOAT_VECTOR", binding.weights)
    write_attribute(mesh, _OFFSETS, "FLOAT_VECTOR", binding.offsets)
    write_attribute(mesh, _CHECK, "INT", _checksum(binding.vertices))


def _is_sound(vertices: Floats, check: Ints) -> Bools:
    """Per vertex, whether its binding is as written. A new vertex has zeros or a blend of its neighbours' values."""
    return np.equal(_checksum(vertices.astype(np.int32)), check)


def _checksum(vertices: Ints) -> Ints:
    mixed = vertices[:, 0] * 7 + vertices[:, 1] * 3 + vertices[:, 2]
    # Cubed, so that a blend of checksums is not the checksum of the blend. Never zero, which a new vertex has.
    checksum = mixed.astype(np.int64) ** 3 % _CHECKSUM_MODULUS + 1
    return checksum.astype(np.int32)
