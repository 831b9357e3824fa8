"""The kinds of record that data-blocks carry. A change to any of them needs a new version in `migrations`."""

import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import field, replace
from functools import cached_property
from typing import Any, ClassVar

from ...core.assets.materials import EVEN_MIX
from ...core.common.arrays import Floats
from ...core.common.records import record
from ...core.formats.mhclo import DEFAULT_DEPTH
from ...core.model.fitting import Gauge
from ...core.model.shape import Values
from ...core.model.skeleton import Bone, Joint, Skeleton
from ...core.poses.posing import FootPose
from ...core.rigs.figures import Pivots
from ...core.rigs.placements import Placement

MAKEHUMAN = "MAKEHUMAN"  # the rest pose that all files mean


@record
class BodyRecord:
    """On a body's mesh."""

    ground_cube: Sequence[Sequence[float]] = ()  # in MakeHuman's space
    skin_mix: Sequence[float] = EVEN_MIX
    face_keys: Sequence[str] = ()
    target_keys: Sequence[str] = ()
    rest_pose: str = MAKEHUMAN
    pivots: Pivots | None = None  # in any other rest pose
    arkit_keys: Sequence[str] = ()


@record
class ShapeRecord:
    """On a body's mesh: where its sliders stand."""

    KEY: ClassVar[str] = "mh_importer_shape"
    values: Values = field(default_factory=dict)  # none for a body from version 1 or from elsewhere
    is_estimated: bool = False


@record
class CharacterRecord:
    """On the objects of a character. Copies share it, so `parts.characters` checks it against the scene."""

    owner: str = ""  # a random mark that the body and what it wears have in common
    name: str = ""  # of the object when it was marked, which tells an original from its copies
    expression: Mapping[str, float] = field(default_factory=dict)  # in the order in which the units blend
    units_folder: str | None = None  # empty for the stand-ins; None until a face is made


@record
class OwnWeights:
    names: Sequence[str]
    slots: int


@record
class AssetRecord:
    """On an asset's mesh."""

    kind: str = ""
    source: str = ""  # none for a mesh of the user's own
    uuid: str = ""
    z_depth: int = DEFAULT_DEPTH
    gauges: tuple[Gauge, ...] = ()
    deleted: str = ""  # a bit for each body vertex, in base 64
    feet: FootPose = field(default_factory=dict)
    own_weights: OwnWeights | None = None
    home: Floats | None = None  # at the last fit: from MakeHuman's space to the rig's, or with no rig the body's

    @cached_property
    def mark(self) -> int:
        """What the asset's vertices bear, so that they are known after meshes are joined."""
        return zlib.crc32(ascii((self.source, self.uuid, self.deleted)).encode()) % (1 << 20) + 1


@record
class WardrobeRecord:
    """On a body: the records of what it has worn, which a join takes from all meshes but one."""

    KEY: ClassVar[str] = "mh_importer_wardrobe"
    assets: tuple[AssetRecord, ...] = ()


@record
class RigRecord:
    """On an armature's data."""

    name: str = ""
    sources: Mapping[str, Sequence[str]] = field(default_factory=dict)
    skeleton: Skeleton | None = None
    reference: Skeleton | None = None  # if the skeleton borrows rolls
    file: str = ""  # its name, without a folder


@record
class FitRecord:
    """On an armature's data: how things stood when the add-on last looked."""

    KEY: ClassVar[str] = "mh_importer_fit"
    seen: Placement  # all bones, in the armature's space
    home: Floats  # from MakeHuman's space to the armature's
    fit: Placement | None = None  # the skeleton on the body, in MakeHuman's space and rest pose
    moves: Floats | None = None  # of the bones in `seen`, from MakeHuman's rest pose to the present one


@record
class MaterialRecord:
    """On a material or an image."""

    source: str = ""


def _skeleton(values: dict[str, Any]) -> Skeleton:
    bones = tuple(Bone(**bone) for bone in values["bones"])
    joints = {name: Joint(**joint) for name, joint in values["joints"].items()}
    return replace(Skeleton(**values), bones=bones, joints=joints)


def built(kind: Any, values: dict[str, Any]) -> Any:
    """A record from its JSON. A join can leave a mesh with the fields of another kind, which are passed over."""
    own = {name: value for name, value in values.items() if name in kind.__dataclass_fields__ and value is not None}
    return kind(**{name: _NESTED[name](value) if name in _NESTED else value for name, value in own.items()})


# How the fields that hold records come back from JSON.
_NESTED: dict[str, Callable[[Any], object]] = {
    "gauges": lambda gauges: tuple(Gauge(**gauge) for gauge in gauges),
    "own_weights": lambda values: OwnWeights(**values),
    "skeleton": _skeleton,
    "reference": _skeleton,
    "pivots": lambda values: Pivots(**values),
    "seen": lambda values: Placement(**values),
    "fit": lambda values: Placement(**values),
    "assets": lambda assets: tuple(built(AssetRecord, asset) for asset in assets),
}
