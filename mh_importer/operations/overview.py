"""What the panel tells about a character. Nothing here reads the disk."""

from bpy.types import Object

from ..core.characters.people import labels_for
from ..core.common.records import record
from ..core.formats.mhm import CharacterFile
from ..core.library.catalogue import identity_of
from ..core.library.search import library_path
from ..core.measurements.tape import measure
from ..core.model.sliders import modifiers_of
from ..core.strands.styles import STYLES
from ..scene.character.bodies import face_keys, rest_shape_of
from ..scene.character.characters import Character, all_characters, can_be_worn, character_of, shown_character
from ..scene.character.strands import strands_by_cards
from ..scene.editing.sliders import values_of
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
    "body_labels",
    "body_measurements",
    "can_be_worn",
    "character_of",
    "face_problem",
    "outfit_labels",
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


def outfit_labels() -> dict[str, object]:
    """What the scene's one character wears, by paths in a library."""
    (character,) = all_characters()
    worn = []
    for obj in character.worn:
        asset = asset_of(obj)
        worn.append({"kind": asset.kind, "name": obj.name, "uuid": asset.uuid, "material": _material_path(obj)})
    return {"skin": _material_path(character.body), "worn": worn}


def body_labels() -> dict[str, object]:
    """The years and modifiers of the scene's one character."""
    (character,) = all_characters()
    modifiers = modifiers_of(values_of(character.body))
    return labels_for(CharacterFile(character.body.name, modifiers))


def body_measurements() -> dict[str, float] | None:
    """Those of the scene's one character, if there is one."""
    for character in all_characters():
        return measure(rest_shape_of(character.body).points)
    return None


def _material_path(obj: Object) -> str:
    if not obj.active_material:
        return ""
    return library_path(stored.read(obj.active_material, MaterialRecord).source)
