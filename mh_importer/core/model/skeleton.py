"""A skeleton as every rig format describes it: bones between joints that ride on the body."""

from collections.abc import Mapping
from dataclasses import field

from ..common.records import record

Plane = tuple[str, ...]  # three joints

# The values of `plane_map_strategy`.
FIRST = 1
LAST = 2
MEAN = 3


@record
class Joint:
    vertices: tuple[int, ...]
    per_axis: bool = False  # x, y and z each come from one of three vertices, not from the mean
    offset: tuple[float, ...] = (0.0, 0.0, 0.0)


@record
class Bone:
    name: str
    parent: str | None
    head: str
    tail: str
    planes: tuple[Plane, ...] | None = None  # None borrows from the reference rig; () is undefined
    references: tuple[str, ...] = ()
    weight_references: tuple[str, ...] | None = None
    roll: float | None = None  # Blender's, in place of planes
    connected: bool = False
    x_axis: tuple[str, ...] | None = None  # from one joint to another, in place of the roll
    direction: tuple[float, ...] | None = None  # the same on any body; the tail's joint then gives only the length


@record
class Skeleton:
    name: str
    bones: tuple[Bone, ...]  # breadth first
    joints: dict[str, Joint]
    plane_strategy: int = MEAN
    weights_file: str | None = None
    credits: dict[str, str] = field(default_factory=dict)

    @property
    def parents(self) -> dict[str, str | None]:
        return {bone.name: bone.parent for bone in self.bones}

    @property
    def is_makehumans(self) -> bool:
        """Whether it is in MakeHuman's format. MPFB's rigs have rolls in place of planes, and no reference bones."""
        return self.bones[0].roll is None

    @property
    def borrows_planes(self) -> bool:
        return any(bone.planes is None and bone.roll is None for bone in self.bones)


def children_of(parents: Mapping[str, str | None]) -> dict[str | None, list[str]]:
    """Each bone's children; the roots are those of None."""
    children: dict[str | None, list[str]] = {name: [] for name in (None, *parents)}
    for name, parent in parents.items():
        children[parent].append(name)
    return children


def descendants(children: Mapping[str | None, list[str]], top: str | None) -> list[str]:
    """The bones below `top`, breadth first."""
    bones = list(children[top])
    for name in bones:  # the list grows while it is walked
        bones.extend(children[name])
    return bones


def parent_indices(parents: Mapping[str, str | None]) -> tuple[int, ...]:
    """The index of each bone's parent, or -1 for a root."""
    index: dict[str | None, int] = {name: i for i, name in enumerate(parents)}
    index[None] = -1
    return tuple(index[parent] for parent in parents.values())
