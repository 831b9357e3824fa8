"""The kinds of record that data-blocks carry. A change to any of them needs a new format version and a migration."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import field
from functools import cached_property
from typing import ClassVar

from ...core.assets.materials import EVEN_MIX
from ...core.common.arrays import Floats
from ...core.common.records import record
from ...core.formats.mhclo import DEFAULT_DEPTH
from ...core.model.fitting import Gauge
from ...core.model.shape import Values
from ...core.model.skeleton import Skeleton
from ...core.poses.posing import FootPose
from ...core.rigs.bone_layouts import BoneLayout
from ...core.rigs.rest_shapes import Pivots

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
    face_has_former_weights: bool = True  # whether `face_keys` were baked with them, as in files that do not say
    has_former_arkit: bool = True  # whether `arkit_keys` are those of releases up to 1.1, as in files that do not say
    slider_keys: Mapping[str, Values] = field(default_factory=dict)  # those `target_keys` that stand for sliders


@record
class HeldSize:
    """A measurement that the user typed, in metres or kilograms."""

    typed: float
    reached: float  # it is held for as long as the body has this


@record
class ShapeRecord:
    """On a body's mesh: where its sliders stand."""

    KEY: ClassVar[str] = "mh_importer_shape"
    values: Values = field(default_factory=dict)  # none until they are estimated, if the body came without
    is_estimated: bool = False
    held: Mapping[str, HeldSize] = field(default_factory=dict)


@record
class CharacterRecord:
    """On the objects of a character. Copies share it, so `character.characters` checks it against the scene."""

    owner: str = ""  # a random mark that the body and what it wears have in common
    name: str = ""  # of the object when it was marked, which tells an original from its copies
    expression: Mapping[str, float] = field(default_factory=dict)  # in the order in which the units blend
    units_folder: str | None = None  # empty for the stand-ins; None until a face is made
    stand_ins_are_former: bool = True  # those of releases up to 1.1, as in files that do not say

    @property
    def uses_former_stand_ins(self) -> bool:
        return self.units_folder == "" and self.stand_ins_are_former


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
    mh_to_rig: Floats | None = None  # at the last fit: from MakeHuman's space to the rig's, or with no rig the body's
    corner_count: int = 0  # of its faces as it was put on, which tells whether it has been cut since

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
    bones: BoneLayout  # all bones, in the armature's space
    mh_to_rig: Floats  # from MakeHuman's space to the armature's
    fit: BoneLayout | None = None  # the skeleton on the body, in MakeHuman's space and rest pose
    deforms: Floats | None = None  # of the bones in `bones`, from MakeHuman's rest pose to the present one


@record
class MaterialRecord:
    """On a material or an image."""

    source: str = ""
    signature: int | None = None  # of a material as it was imported


@record
class StrandsRecord:
    """On the Curves data of strands."""

    signature: int | None = None  # of their shape as it was grown


@record
class HiddenCardsRecord:
    """On an object of cards, while renders show its strands in its place."""

    KEY: ClassVar[str] = "mh_importer_hidden"
    seen_by: Sequence[str] = ()  # the kinds of ray that saw it before


# Fields that have another name in files.
STORED_NAMES: dict[type, dict[str, str]] = {
    AssetRecord: {"mh_to_rig": "home"},
    FitRecord: {"bones": "seen", "mh_to_rig": "home", "deforms": "moves"},
    Pivots: {"deforms": "moves"},
}
