"""People made of what the library has."""

from ..formats.mhm import CharacterFile, WornItem

_BASICS = {"eyes": "high-poly", "eyelashes": "eyelashes01", "teeth": "teeth_base", "tongue": "tongue01"}


def default_person() -> CharacterFile:
    worn = [*_BASICS.items(), ("eyebrows", "eyebrow001"), ("hair", "ponytail01")]
    worn += [("clothes", "female_casualsuit01"), ("clothes", "shoes05")]
    return CharacterFile(
        name="Human",
        modifiers={"macrodetails/Gender": 0.0},
        worn=tuple(WornItem(kind, name, "", "") for kind, name in worn),
        skin="skins/young_caucasian_female/young_caucasian_female.mhmat",
    )
