"""Turning hair cards into strands, and back."""

from bpy.types import Object

from ..core.common.errors import MakeHumanError
from ..core.common.report import note
from ..scene.blender.modes import operation
from ..scene.blender.objects import require_editable
from ..scene.character.characters import Character
from ..scene.character.strand_nodes import ATLAS
from ..scene.character.strands import all_strands_of, cards_of, is_groomed, take_off_strands
from ..scene.clothes.grow_strands import grow_strands
from ..scene.editing.selection import ready_to_fit

__all__ = ["add_strands", "cards_of", "remove_strands"]


@operation()
def add_strands(character: Character, cards: Object, density: float, shape: str) -> None:
    """Strands that the cards have already are grown anew, unless they are groomed."""
    if not character.body:
        raise MakeHumanError(f"{cards.name} has lost the body that it was fitted to.")
    require_editable(cards)
    for old in all_strands_of(cards):
        if is_groomed(old):
            raise MakeHumanError(f"You have groomed {old.name}. Remove the strands first if you want new ones.")
    character = ready_to_fit(character)
    take_off_strands(cards)
    grow_strands(cards, character.body, density, shape)


@operation()
def remove_strands(cards: Object) -> None:
    """This also clears what is left on cards whose strands the user has deleted."""
    if not all_strands_of(cards) and ATLAS not in cards.data.attributes:
        raise MakeHumanError(f"{cards.name} has no strands.")
    require_editable(cards)
    take_off_strands(cards)
    note(f"{cards.name} is cards again.")
