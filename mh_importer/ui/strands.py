"""The operators that turn hair cards into strands, and back."""

from typing import TYPE_CHECKING, ClassVar

from bpy.props import EnumProperty, FloatProperty
from bpy.types import Context, Object

from .. import operations
from .base import worn_object
from .operators import AssetOperator

if TYPE_CHECKING:
    from ..operations.overview import Character


class AddStrands(AssetOperator):
    """Grow hair curves from these cards. Renders show the strands, and exports keep the cards"""

    bl_idname = "mh_importer.add_strands"
    bl_label = "Add Strands"
    bl_options: ClassVar[set[str]] = {"REGISTER", "UNDO"}
    density: FloatProperty(
        name="Density",
        description="More gives more strands that are finer, and less gives fewer that are quicker to pose",
        default=1.0,
        min=0.05,
        max=4.0,
    )
    shape: EnumProperty(
        name="Shape",
        description="How the hair of the head grows. Brows and lashes are always smooth",
        items=(
            ("AUTO", "From Picture", "By how clearly the hair in the picture runs one way"),
            ("SMOOTH", "Smooth", "Long locks that follow the picture"),
            ("TOUSLED", "Tousled", "Short locks that follow the picture"),
            ("CURLY", "Curly", "Tight coils that stand off the cards"),
        ),
        options={"SKIP_SAVE"},
    )

    def run(self, context: Context) -> None:
        character, cards = _worn_cards(context, self.asset)
        operations.strands.add_strands(character, cards, self.density, self.shape)


class RemoveStrands(AssetOperator):
    """Take the strands off, and render the cards again. Groomed strands stay in the file"""

    bl_idname = "mh_importer.remove_strands"
    bl_label = "Remove Strands"

    def run(self, context: Context) -> None:
        _character, cards = _worn_cards(context, self.asset)
        operations.strands.remove_strands(cards)


def _worn_cards(context: Context, name: str) -> tuple["Character", Object]:
    """Strands stand for their cards, since they are what a click selects."""
    obj = context.scene.objects.get(name) if name else context.view_layer.objects.active
    cards = operations.strands.cards_of(obj) if obj else None
    return worn_object(context, cards.name if cards else name)


CLASSES = (AddStrands, RemoveStrands)
