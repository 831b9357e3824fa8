"""What the panel tells about a character. Nothing here reads the disk."""

from bpy.types import Object

from ..core.common.records import record
from ..core.library.catalogue import identity_of
from ..core.strands.styles import STYLES
from ..scene.character.bodies import face_keys
from ..scene.character.characters import Character, can_be_worn, character_of, shown_character
from ..scene.character.strands import strands_by_cards
from ..scene.face.arkit_keys import has_former_arkit_keys
from ..scene.face.expressions import face_problem
from ..scene.face.reading import arkit_weights
from ..scene.storage import stored
from ..scene.storage.bindings import asset_of
from ..scene.storage.records import MaterialRecord, RigRecord

__all__ = [
    "AssetSummary",
    "Character",
    "Overview",
    "arkit_weights",
    "can_be_worn",
    "character_of",
    "face_problem",
    "overview",
    "shown_character",
    "worn_identities",
]


@record
class AssetSummary:
    name: str
    kind: str
    author: str
    licence: str
    can_have_strands: bool
    has_strands: bool


@record
class Overview:
    skeleton: str
    worn: list[AssetSummary]
    has_face_shapes: bool
    has_former_arkit_shapes: bool


def _author_of(obj: Object) -> str:
    """The author, or else the first holder of the copyright."""
    if author := obj.get("mh_author"):
        return str(author)
    first_holder = str(obj.get("mh_copyright", "")).partition(";")[0]
    return first_holder.partition(", http")[0]  # without the web address


def _asset_summary(obj: Object, has_strands: bool) -> AssetSummary:
    licence = str(obj.get("mh_license", ""))
    kind = asset_of(obj).kind
    return AssetSummary(obj.name, kind, _author_of(obj), licence, kind in STYLES, has_strands)


def _skeleton_name(rig: Object | None) -> str:
    if not rig:
        return ""
    return stored.read(rig.data, RigRecord).name or rig.name


def overview(character: Character) -> Overview:
    strands = strands_by_cards()
    return Overview(
        worn=[_asset_summary(obj, obj in strands) for obj in character.worn],
        skeleton=_skeleton_name(character.rig),
        has_former_arkit_shapes=bool(character.body and has_former_arkit_keys(character.body)),
        has_face_shapes=bool(character.body and face_keys(character.body)),
    )


def worn_identities(character: Character | None) -> set[str]:
    """The identities by which the library lists the character's assets and its skin."""
    if not character:
        return set()
    identities = set()
    for obj in character.worn:
        asset = asset_of(obj)
        identities.add(identity_of(asset.source, asset.uuid))
    if character.body and character.body.active_material:
        skin = stored.read(character.body.active_material, MaterialRecord)
        identities.add(identity_of(skin.source))
    return identities
