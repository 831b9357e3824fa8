"""What the panel tells about a character. Nothing here reads the disk."""

from bpy.types import Object

from ..core.records import record
from ..scene import stored
from ..scene.bodies import face_keys
from ..scene.characters import Character, character_of, kind_of, shown_character

__all__ = ["Character", "Overview", "WornItem", "character_of", "overview", "shown_character"]


@record
class WornItem:
    name: str
    kind: str
    author: str
    licence: str


@record
class Overview:
    skeleton: str
    worn: list[WornItem]
    has_face_shapes: bool
    has_stand_in_units: bool


def _maker(obj: Object) -> str:
    """The author, or else the first holder of the copyright."""
    return str(obj.get("mh_author") or str(obj.get("mh_copyright", "")).partition(";")[0].partition(", http")[0])


def overview(character: Character) -> Overview:
    rig, body = character.rig, character.body
    worn = [WornItem(obj.name, kind_of(obj), _maker(obj), str(obj.get("mh_license", ""))) for obj in character.worn]
    skeleton = stored.read(rig.data).get("name", rig.name) if rig else ""
    stand_ins = stored.read(character.anchor).get("units_folder") == ""
    return Overview(skeleton, worn, bool(body and face_keys(body)), stand_ins)
