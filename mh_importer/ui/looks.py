"""The Look panel. Its properties hold nothing: they show and change what is in the materials.

They are on objects, so that Blender makes an undo step of each change.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, FloatVectorProperty, StringProperty
from bpy.types import Context, Object, UILayout

from .. import operations
from ..core.common.errors import MakeHumanError, excerpt
from ..core.common.skin_inputs import MOST_YEARS, SKIN_DEFAULTS
from .base import AddonOperator, BodyOperator, CharacterOperator, shown_character
from .panel import Tab, paragraph
from .status_bar import clear_problem, show_problem

if TYPE_CHECKING:
    from ..operations.looks import Swatch

_PARTS = ("TOP", "BOTTOM")  # in the order of their numbers
_GREY = (0.45, 0.45, 0.45)
_LABEL_SHARE = 0.32  # of a row's width
# By the inputs of the skin's node group.
_SKIN_SETTINGS: dict[str, dict[str, Any]] = {
    "Freckles": {"name": "Freckles", "description": "How strongly freckles show", "max": 1},
    "Roughness": {"name": "Roughness", "description": "From wet to dry", "max": 1},
    "Pores": {"name": "Pores", "description": "How deep the pores are", "max": 1},
    "Years": {
        "name": "Skin Age",
        "description": "The years that wrinkles and spots show. They follow the Age slider",
        "max": MOST_YEARS,
        "precision": 0,
    },
}
_shown: dict[tuple[int, str], Any] = {}  # by object and property, as at the last redraw


def _view(name: str, default: object, change: Callable[[Object, Any], None]) -> dict[str, Any]:
    """The arguments that make a property show what the panel last read, and hand each new value to `change`."""

    def write(obj: Object, value: Any) -> None:
        try:
            change(obj, value)
        except MakeHumanError as error:
            show_problem(str(error))
            return
        clear_problem()
        _shown[obj.session_uid, name] = value

    return {"get": lambda obj: _shown.get((obj.session_uid, name), default), "set": write, "options": set()}


def _part_properties(part: int) -> dict[str, object]:
    color = f"mh_color_{part}"
    plain = f"mh_plain_{part}"
    return {
        color: FloatVectorProperty(
            name="Color",
            description="The colour as a whole. The picture's light and dark stay",
            subtype="COLOR",
            min=0,
            max=1,
            **_view(color, _GREY, lambda obj, value: operations.looks.drag_color(obj, part, color=tuple(value))),
        ),
        plain: BoolProperty(
            name="Plain",
            description="One colour, without logo or stripes",
            **_view(plain, False, lambda obj, value: operations.looks.drag_color(obj, part, is_plain=value)),
        ),
    }


def _skin_property(setting: str, **arguments: Any) -> object:
    return FloatProperty(min=0, default=SKIN_DEFAULTS[setting], **_SKIN_SETTINGS[setting], **arguments)


def _skin_properties(setting: str) -> dict[str, object]:
    name = f"mh_skin_{setting.lower()}"
    view = _view(name, 0.0, lambda body, value: operations.looks.drag_skin(body, {setting: value}))
    return {name: _skin_property(setting, **view)}


def _properties() -> dict[str, object]:
    properties = {}
    for part in range(len(_PARTS)):
        properties.update(_part_properties(part))
    for setting in _SKIN_SETTINGS:
        properties.update(_skin_properties(setting))
    return properties


class ColorOperator(AddonOperator):
    asset: StringProperty(
        name="Asset",
        description="The name of a body or a worn object; by default the active one",
        options={"SKIP_SAVE"},
    )
    part: EnumProperty(
        name="Part",
        description="Which part of a suit",
        items=[
            ("ALL", "All", "The whole object"),
            ("TOP", "Top", "The top of a suit"),
            ("BOTTOM", "Bottom", "The trousers or the skirt of a suit"),
        ],
        options={"SKIP_SAVE"},
    )

    def chosen_object(self, context: Context) -> Object:
        obj = context.scene.objects.get(self.asset) if self.asset else context.view_layer.objects.active
        if not obj:
            raise MakeHumanError(f"The scene has no object {excerpt(self.asset) if self.asset else 'that is active'}.")
        return obj


class SetColor(ColorOperator):
    """Colour hair, brows, irises, a garment or the body's skin, for this person alone"""

    bl_idname = "mh_importer.set_color"
    bl_label = "Set Color"
    color: FloatVectorProperty(name="Color", description="Linear RGB", subtype="COLOR", min=0, max=1, default=_GREY)
    plain: BoolProperty(name="Plain", description="One colour, without logo or stripes", options={"SKIP_SAVE"})

    def run(self, context: Context) -> None:
        operations.looks.set_color(self.chosen_object(context), tuple(self.color), self.part, self.plain)


class ResetColor(ColorOperator):
    """Go back to the colour of the material's file"""

    bl_idname = "mh_importer.reset_color"
    bl_label = "Reset Color"
    bl_options: ClassVar[set[str]] = {"UNDO"}

    def run(self, context: Context) -> None:
        operations.looks.reset_color(self.chosen_object(context), self.part)


class SkinSettings:
    __annotations__ = {setting.lower(): _skin_property(setting, options={"SKIP_SAVE"}) for setting in _SKIN_SETTINGS}


class SetSkin(BodyOperator, SkinSettings):
    """Change the detail of the skin. What is not given stays as it is"""

    bl_idname = "mh_importer.set_skin"
    bl_label = "Set Skin"

    def run(self, context: Context) -> None:
        changes = {}
        for setting in _SKIN_SETTINGS:
            if self.properties.is_property_set(setting.lower()):
                changes[setting] = getattr(self, setting.lower())
        operations.looks.set_skin(shown_character(), changes)


class AddDetail(CharacterOperator):
    """Give the selected people pores and wrinkles, wet eyes, white teeth, and smooth outlines in renders"""

    bl_idname = "mh_importer.add_detail"
    bl_label = "Add Detail"

    def run(self, context: Context) -> None:
        operations.looks.add_detail()


class RemoveDetail(CharacterOperator):
    """Leave the selected people with the plain pictures of their files. Chosen colours stay"""

    bl_idname = "mh_importer.remove_detail"
    bl_label = "Remove Detail"

    def run(self, context: Context) -> None:
        operations.looks.remove_detail()


class LookPanel(Tab):
    bl_idname = "MH_IMPORTER_PT_look"
    bl_label = "Look"
    bl_order = 3
    bl_options: ClassVar[set[str]] = {"DEFAULT_CLOSED"}

    def draw_contents(self, context: Context, layout: UILayout) -> None:
        character = shown_character()
        if context.mode == "EDIT_MESH":
            paragraph(context, layout, "Leave Edit Mode to change the look.")
            return
        _shown.clear()
        column = layout.column(align=True)
        for swatch in operations.looks.swatches(character):
            _draw_swatch(column, swatch)

        body = character.body
        settings = operations.looks.skin_settings(body) if body else {}
        column = layout.column(align=True)
        for setting, value in settings.items():
            _draw_property(column, body, f"mh_skin_{setting.lower()}", value, slider=True)
        if settings:
            layout.operator(RemoveDetail.bl_idname)
        else:
            layout.operator(AddDetail.bl_idname, icon="SHADERFX")


def _draw_swatch(layout: UILayout, swatch: "Swatch") -> None:
    obj = swatch.obj
    is_garment = swatch.is_plain is not None
    if is_garment and swatch.part == operations.looks.TOP:
        layout.label(text=obj.name, icon="MOD_CLOTH", translate=False)
    split = layout.split(factor=_LABEL_SHARE, align=True)
    split.label(text=swatch.label)
    row = split.row(align=True)
    _draw_property(row, obj, f"mh_color_{swatch.part}", swatch.color, text="")
    if is_garment:
        _draw_property(row, obj, f"mh_plain_{swatch.part}", swatch.is_plain, toggle=True)
    button = row.row(align=True)
    button.enabled = swatch.is_changed
    reset = button.operator(ResetColor.bl_idname, text="", icon="LOOP_BACK")
    reset.asset = obj.name
    reset.part = _PARTS[swatch.part] if swatch.is_of_suit else "ALL"


def _draw_property(layout: UILayout, obj: Object, name: str, value: object, **options: object) -> None:
    _shown[obj.session_uid, name] = value
    layout.prop(obj, name, **options)


def register() -> None:
    for name, definition in _properties().items():
        setattr(bpy.types.Object, name, definition)


def unregister() -> None:
    for name in _properties():
        delattr(bpy.types.Object, name)


CLASSES = (SetColor, ResetColor, SetSkin, AddDetail, RemoveDetail, LookPanel)
