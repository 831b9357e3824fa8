"""What the panel tells about a character. Nothing here reads the disk."""

from bpy.types import Object

from ..core.common.records import record
from ..core.library.catalogue import identity_of
from ..core.library.search import library_path
from ..scene.character.bodies import expression_of, face_keys
from ..scene.character.characters import Character, all_characters, character_of, is_body, shown_character
from ..scene.face.expressions import arkit_weights, face_problem
from ..scene.storage import stored
from ..scene.storage.bindings import asset_of
from ..scene.storage.records import MaterialRecord, RigRecord

__all__ = [
    "AssetSummary",
    "Character",
    "Overview",
    "arkit_weights",
    "character_of",
    "expression_of",
    "face_problem",
    "is_body",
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


@record
class Overview:
    skeleton: str
    worn: list[AssetSummary]
    has_face_shapes: bool
    has_stand_in_units: bool


def _maker(obj: Object) -> str:
    """The author, or else the first holder of the copyright."""
    return str(obj.get("mh_author") or str(obj.get("mh_copyright", "")).partition(";")[0].partition(", http")[0])


def overview(character: Character) -> Overview:
    rig, body = character.rig, character.body
    worn = [
        AssetSummary(obj.name, asset_of(obj).kind, _maker(obj), str(obj.get("mh_license", "")))
        for obj in character.worn
    ]
    skeleton = (stored.read(rig.data, RigRecord).name or rig.name) if rig else ""
    stand_ins = character.remembered.units_folder == ""
    return Overview(skeleton, worn, bool(body and face_keys(body)), stand_ins)


def worn_identities(character: Character | None) -> set[str]:
    """Of the assets and the skin, as the library lists them."""
    if not character:
        return set()
    found = {identity_of(asset.source, asset.uuid) for asset in map(asset_of, character.worn)}
    skin = character.body and character.body.active_material
    return found | ({identity_of(stored.read(skin, MaterialRecord).source)} if skin else set())


def outfit_labels() -> dict[str, object]:
    """What the scene's one character wears, by paths in a library."""

    def material(obj: Object) -> str:
        return library_path(stored.read(obj.active_material, MaterialRecord).source) if obj.active_material else ""

    (character,) = all_characters()
    assets = {obj: asset_of(obj) for obj in character.worn}
    worn = [
        {"kind": each.kind, "name": obj.name, "uuid": each.uuid, "material": material(obj)}
        for obj, each in assets.items()
    ]
    return {"skin": material(character.body), "worn": worn}
