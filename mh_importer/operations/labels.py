"""What a batch's report tells of a character."""

from bpy.types import Object

from ..core.characters.people import labels_for
from ..core.formats.mhm import CharacterFile
from ..core.library.search import library_path
from ..core.measurements.tape import measure
from ..core.model.sliders import modifiers_of
from ..scene.character.bodies import rest_shape_of
from ..scene.character.characters import all_characters
from ..scene.editing.sliders import values_of
from ..scene.storage import stored
from ..scene.storage.bindings import asset_of
from ..scene.storage.records import MaterialRecord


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
