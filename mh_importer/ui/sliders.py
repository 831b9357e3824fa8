"""The Body panel. Its sliders hold nothing: they show and change the values of the active character."""

from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import bpy
from bpy.props import BoolProperty, CollectionProperty, FloatProperty, PointerProperty, StringProperty
from bpy.types import Context, PropertyGroup, UILayout

from .. import operations
from ..core.common.errors import MakeHumanError
from .base import BodyOperator, shown_character
from .dragging import drag
from .library_index import library_index
from .measurements import draw_measurements
from .panel import Tab, paragraph
from .slider_tooltips import SliderTooltips
from .status_bar import clear_problem, show_problem
from .targets import draw_own_targets

if TYPE_CHECKING:
    from ..core.model.shape import Values
    from ..core.model.sliders import Slider
    from ..operations.slider_list import SliderRow

_Rows = list["SliderRow"]

_ENDS_HEIGHT = 0.7  # of the line that names a slider's ends, in rows
_GAP_BELOW_ENDS = 0.8  # so that they are seen to belong to the slider above
_LEAST_AND_DEFAULT = {"centred": (0, 0.5), "share": (0, 1 / 3), "one_sided": (0, 0), "two_sided": (-1, 0)}
_shown_values: dict[str, float] = {}  # as at the last redraw, since Blender reads each slider many times


def _slide(item: Any, value: float) -> None:
    view = bpy.context.window_manager.mh_body
    try:
        changes = operations.sliders.slider_changes(item.name, value, view.is_symmetric)
        drag(partial(operations.sliders.drag_modifiers, changes, operations.libraries.user_library))
    except MakeHumanError as error:
        show_problem(str(error))
        return
    clear_problem()
    _shown_values.update(changes)


def _slider(kind: str, tooltip: str = "Reshape the body. Rig, clothes and face shapes follow") -> object:
    least, default = _LEAST_AND_DEFAULT[kind]
    return FloatProperty(
        name="Modifier",
        description=tooltip,
        min=least,
        max=1,
        default=default,
        options=set(),
        get=lambda item: _shown_values.get(item.name, default),
        set=_slide,
    )


class BodySlider(PropertyGroup):
    """A property's limits and tooltip are fixed. These serve each kind of slider until it has one of its own."""

    centred: _slider("centred")
    share: _slider("share")
    one_sided: _slider("one_sided")
    two_sided: _slider("two_sided")


_tooltips = SliderTooltips(BodySlider, lambda slider, tooltip: _slider(_kind_of(slider), tooltip))


class BodyView(PropertyGroup):
    """The Body panel's state. It is on the window manager, whose properties make no undo steps of their own."""

    sliders: CollectionProperty(name="Sliders", description="By their names in a .mhm", type=BodySlider)
    search: StringProperty(
        name="Search",
        description="Everyday words for a part of the body or a change, such as belly or wide nose",
        options={"TEXTEDIT_UPDATE"},
    )
    is_symmetric: BoolProperty(name="Both Sides", description="One slider moves left and right together", default=True)


class SetModifier(BodyOperator):
    """Move one of the body's sliders. Rig, clothes and face shapes follow"""

    bl_idname = "mh_importer.set_modifier"
    bl_label = "Set Modifier"
    name: StringProperty(name="Name", description="As on a line of a .mhm", default="macrodetails/Age")
    value: FloatProperty(name="Value", description="As on a line of a .mhm", default=0.5, soft_min=-1, soft_max=1)

    def run(self, context: Context) -> None:
        operations.sliders.set_modifiers({self.properties.name: self.value}, operations.libraries.user_library)


class ResetModifiers(BodyOperator):
    """Put these sliders back to their defaults"""

    bl_idname = "mh_importer.reset_modifiers"
    bl_label = "Reset Sliders"
    section: StringProperty(name="Section", description="As in the panel; by default all", options={"SKIP_SAVE"})

    def run(self, context: Context) -> None:
        operations.sliders.reset_modifiers(self.section, operations.libraries.user_library)


class EstimateModifiers(BodyOperator):
    """Find the macros from the body's shape, which stays as it is"""

    bl_idname = "mh_importer.estimate_modifiers"
    bl_label = "Estimate Sliders"

    def run(self, context: Context) -> None:
        operations.sliders.set_modifiers({}, operations.libraries.user_library)


class BodyPanel(Tab):
    bl_idname = "MH_IMPORTER_PT_body"
    bl_label = "Body"
    bl_order = 1
    bl_options: ClassVar[set[str]] = {"DEFAULT_CLOSED"}

    def draw_contents(self, context: Context, layout: UILayout) -> None:
        view = context.window_manager.mh_body
        character = shown_character()
        shape = operations.sliders.body_values_of(character)
        if not shape.values:
            paragraph(context, layout, "This body has no slider values yet.")
            layout.operator(EstimateModifiers.bl_idname)
            return
        if shape.is_estimated:
            paragraph(context, layout, "The macros were estimated from the shape.")
        layout.enabled = context.mode in ("OBJECT", "POSE")
        library_index.scan_soon()
        draw_measurements(context, layout, character.body, shape.years)
        row = layout.row(align=True)
        row.prop(view, "search", text="", icon="VIEWZOOM")
        row.prop(view, "is_symmetric", text="", icon="MOD_MIRROR")
        row.operator(ResetModifiers.bl_idname, text="", icon="LOOP_BACK")

        sections = operations.slider_list.slider_rows(shape, library_index.targets, view.search, view.is_symmetric)
        if not sections:
            paragraph(context, layout, "No slider matches all of these words.")
        _add_missing_items(view, sections)  # before any is drawn, since adding moves them all in memory
        for section, rows in sections.items():
            contents = layout
            if section and not view.search:
                contents = _section_panel(layout, section, rows, shape.values)
            if contents:
                _draw_sliders(contents, view, rows, shape.values)
        draw_own_targets(context, layout)


def _add_missing_items(view: BodyView, sections: dict[str, _Rows]) -> None:
    """Give each slider an item in the view's collection, for Blender to draw."""
    names: set[str] = set()
    for rows in sections.values():
        names.update(row.slider.name for row in rows)
    for name in names - set(view.sliders.keys()):
        item = view.sliders.add()
        item.name = name


def _section_panel(layout: UILayout, section: str, rows: _Rows, values: "Values") -> UILayout | None:
    """Draw a section's header. Gives the layout for its sliders, or None while it is closed."""
    header, contents = layout.panel(f"MH_IMPORTER_body_{section}", default_closed=True)
    header.label(text=section)
    is_changed = any(row.slider.value_in(values) for row in rows)
    if is_changed:
        header.operator(ResetModifiers.bl_idname, text="", icon="LOOP_BACK", emboss=False).section = section
    return contents


def _draw_sliders(layout: UILayout, view: BodyView, rows: _Rows, values: "Values") -> None:
    column = layout.column(align=True)
    for row in rows:
        slider = row.slider
        _shown_values[slider.name] = slider.value_in(values)
        identifier = _tooltips.property_of(slider, view.is_symmetric) or _kind_of(slider)
        column.prop(view.sliders[slider.name], identifier, text=row.label, slider=True, translate=False)
        _draw_ends(column, row.low, row.high)
        column.separator(factor=_GAP_BELOW_ENDS)


def _draw_ends(layout: UILayout, low: str, high: str) -> None:
    """Name the ends on a line of their own. Beside the slider they would leave no room for its label."""
    halves = layout.split(factor=0.5)
    halves.scale_y = _ENDS_HEIGHT
    halves.active = False
    halves.label(text=low, translate=False)
    right_half = halves.row()
    right_half.alignment = "RIGHT"
    right_half.label(text=high, translate=False)


def _kind_of(slider: "Slider") -> str:
    """The name of the `BodySlider` property that has this slider's limits and default."""
    is_macro = not slider.section
    if is_macro:
        return "centred" if slider.default == 0.5 else "share"
    return "two_sided" if len(slider.targets) == 2 else "one_sided"


CLASSES = (BodySlider, BodyView, SetModifier, ResetModifiers, EstimateModifiers, BodyPanel)


def register() -> None:
    bpy.types.WindowManager.mh_body = PointerProperty(type=BodyView, description="The MakeHuman Body panel")


def unregister() -> None:
    _tooltips.remove()
    del bpy.types.WindowManager.mh_body
