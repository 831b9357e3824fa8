"""The kinds of record that data-blocks carry. A change to any of them needs a new version in `migrations`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field, replace
from typing import Any

from ...core.assets.materials import EVEN_MIX
from ...core.common.records import record
from ...core.formats.mhclo import DEFAULT_DEPTH
from ...core.model.fitting import Gauge
from ...core.model.skeleton import Bone, Joint, Skeleton
from ...core.poses.posing import FootPose


@record
class BodyRecord:
    """On a body's mesh."""

    ground_cube: Sequence[Sequence[float]] = ()  # in MakeHuman's space
    skin_mix: Sequence[float] = EVEN_MIX
    face_keys: Sequence[str] = ()
    target_keys: Sequence[str] = ()


@record
class CharacterRecord:
    """On a body, or on an armature that has none."""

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
    source: str = ""
    uuid: str = ""
    z_depth: int = DEFAULT_DEPTH
    gauges: tuple[Gauge, ...] = ()
    deleted: str = ""  # a bit for each body vertex, in base 64
    feet: FootPose = field(default_factory=dict)
    own_weights: OwnWeights | None = None


@record
class RigRecord:
    """On an armature's data."""

    name: str = ""
    sources: Mapping[str, Sequence[str]] = field(default_factory=dict)
    skeleton: Skeleton | None = None
    reference: Skeleton | None = None  # if the skeleton borrows rolls


@record
class MaterialRecord:
    source: str = ""


def _skeleton(values: dict[str, Any]) -> Skeleton:
    bones = tuple(Bone(**bone) for bone in values["bones"])
    joints = {name: Joint(**joint) for name, joint in values["joints"].items()}
    return replace(Skeleton(**values), bones=bones, joints=joints)


# How the fields that hold records come back from JSON.
NESTED: dict[str, Callable[[Any], object]] = {
    "gauges": lambda gauges: tuple(Gauge(**gauge) for gauge in gauges),
    "own_weights": lambda values: OwnWeights(**values),
    "skeleton": _skeleton,
    "reference": _skeleton,
}
