"""What the panel tells about a character. Nothing here reads the disk."""

from dataclasses import dataclass

from bpy.types import Object

from ..scene import stored
from ..scene.bodies import face_keys
from ..scene.characters import Character, kind_of


@dataclass(frozen=True)
class WornItem:
    name: str
    kind: str
    author: str
    licence: str


@dataclass(frozen=True)
class Overview:
    skeleton: str
    worn: list[WornItem]
    has_face_shapes: bool


def _maker(obj: Object) -> str:
    """The author, or else the first holder of the copyright."""
    return str(obj.get("mh_author") or str(obj.get("mh_copyright", "")).partition(";")[0].partition(", http")[0])


def overview(character: Character) -> Overview:
    rig, body = character.rig, character.body
    worn = [WornItem(obj.name, kind_of(obj), _maker(obj), str(obj.get("mh_license", ""))) for obj in character.worn]
    skeleton = stored.read(rig.data).get("name", rig.name) if rig else ""
    return Overview(skeleton, worn, bool(body and face_keys(body)))
