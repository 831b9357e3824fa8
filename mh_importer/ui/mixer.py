"""The expression mixer. Its sliders hold nothing: they read and write the character's expression."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, ClassVar

import bpy
from bpy.props import BoolProperty, FloatProperty, PointerProperty, StringProperty
from bpy.types import Context, PropertyGroup, UILayout

from .. import operations
from ..core.common.errors import MakeHumanError
from ..core.common.report import collecting
from ..core.faces.arkit_names import SHAPES, SHAPES_BY_REGION
from ..core.faces.unit_names import UNITS, UNITS_BY_REGION, twin
from ..scene.blender.transaction import is_open
from .base import BodyOperator, FaceOperator, shown_character
from .exporters import ExportMhpose
from .installers import GetMakeHumanData
from .library_index import library_index
from .operators import BakeFaceUnits
from .panel import Tab, paragraph
from .status_bar import clear_problem, show_notice, show_problem

if TYPE_CHECKING:
    from ..operations.overview import Character
    from ..scene.face.keyframes import KeyedUnits

_OPEN_REGIONS = ("Brows", "Mouth")  # the others' panels start closed


def _slide(character: "Character", changes: Mapping[str, float]) -> None:
    is_first_use = character.remembered.units_folder is None
    with collecting() as report:
        operations.expressions.set_face_units(character, changes, operations.libraries.user_library())
    clear_problem()
    if is_first_use and report.warnings:  # later steps of a drag would only repeat themselves
        show_notice(" ".join(report.warnings))


def _slider(unit: str) -> object:
    # Blender's evaluated copies belong to no character, and other threads may be at work on them.
    def read(sliders: Any) -> float:
        if sliders.id_data.is_evaluated:
            return 0.0
        with suppress(MakeHumanError):
            if character := operations.overview.character_of(sliders.id_data):
                return operations.expressions.unit_weights(character).get(unit, 0.0)
        return 0.0

    def write(sliders: Any, value: float) -> None:
        if sliders.id_data.is_evaluated or is_open():  # within an operation, only a curve that plays can set it
            return
        try:
            if character := operations.overview.character_of(sliders.id_data):
                _slide(character, dict.fromkeys(_linked_units(unit), value))
        except MakeHumanError as error:
            show_problem(str(error))

    return FloatProperty(
        name=_label(unit),
        description=f"Weight of the face unit {unit}",
        min=-10,
        max=10,
        soft_min=0,
        soft_max=1,
        get=read,
        set=write,
    )


def _linked_units(unit: str) -> list[str]:
    """The unit, and with Both Sides its twin."""
    if bpy.context.window_manager.mh_symmetric_face and twin(unit) != unit:
        return [unit, twin(unit)]
    return [unit]


def _label(unit: str) -> str:
    """A unit's name as separate words."""
    words = re.findall("[A-Za-z][a-z]*", unit)
    return " ".join(words).title().replace("Eyeturn", "Eye")


class FaceSliders(PropertyGroup):
    __annotations__ = {unit: _slider(unit) for unit in UNITS}


class ResetExpression(FaceOperator):
    """Set every slider to zero"""

    bl_idname = "mh_importer.reset_expression"
    bl_label = "Reset Expression"

    def run(self, context: Context) -> None:
        operations.expressions.reset_expression(shown_character(), operations.libraries.user_library())


class MirrorExpression(FaceOperator):
    """Swap the left and the right of the expression"""

    bl_idname = "mh_importer.mirror_expression"
    bl_label = "Mirror Expression"

    def run(self, context: Context) -> None:
        operations.expressions.mirror_expression(shown_character(), operations.libraries.user_library())


class KeyExpression(FaceOperator):
    """Key the face as the sliders have it, on the current frame"""

    bl_idname = "mh_importer.key_expression"
    bl_label = "Key Expression"

    def run(self, context: Context) -> None:
        operations.expressions.key_expression(shown_character(), operations.libraries.user_library())


class ToggleUnitKey(FaceOperator):
    """Key what this slider moves on the current frame, or delete those keys"""

    bl_idname = "mh_importer.toggle_unit_key"
    bl_label = "Animate Face Unit"
    bl_options: ClassVar[set[str]] = {"INTERNAL", "UNDO"}
    unit: StringProperty(name="Unit", description="The face unit's name", default="JawDrop")

    def run(self, context: Context) -> None:
        units = _linked_units(self.unit)
        operations.expressions.toggle_unit_keys(shown_character(), units, operations.libraries.user_library())


class AddArkitShapes(BodyOperator):
    """Add ARKit's 52 shapes and 15 visemes as shape keys, for face tracking and lip sync"""

    bl_idname = "mh_importer.add_arkit_shapes"
    bl_label = "Add ARKit Shapes"

    def run(self, context: Context) -> None:
        operations.expressions.add_arkit_shapes()


class MixerPanel(Tab):
    bl_idname = "MH_IMPORTER_PT_mixer"
    bl_label = "Expression"
    bl_order = 4
    bl_options: ClassVar[set[str]] = {"DEFAULT_CLOSED"}

    def draw_contents(self, context: Context, layout: UILayout) -> None:
        _draw_exact_faces(layout)
        character = shown_character()
        overview = operations.overview.overview(character)
        problem = operations.overview.face_problem(character)
        grid = layout.grid_flow(row_major=True, columns=2, align=True)
        grid.operator(ResetExpression.bl_idname, text="Reset", icon="LOOP_BACK")
        grid.operator(MirrorExpression.bl_idname, text="Mirror", icon="MOD_MIRROR")
        grid.operator(KeyExpression.bl_idname, text="Key", icon="KEY_HLT")
        grid.operator(ExportMhpose.bl_idname, text="Save", icon="FILE_TICK")

        if problem:
            paragraph(context, layout, problem)
        else:
            layout.prop(context.window_manager, "mh_symmetric_face")
            _draw_face_units(layout, character)
        label = "Bake Again" if overview.has_face_shapes else BakeFaceUnits.bl_label
        layout.operator(BakeFaceUnits.bl_idname, text=label, icon="SHAPEKEY_DATA")

        shapes = operations.overview.arkit_weights(character)
        if shapes:
            _draw_arkit_shapes(layout, character, shapes)
        if len(shapes) < len(SHAPES):
            layout.operator(AddArkitShapes.bl_idname, icon="SHAPEKEY_DATA")
        elif overview.has_former_arkit_shapes:
            layout.operator(AddArkitShapes.bl_idname, text="Update ARKit Shapes", icon="SHAPEKEY_DATA")


def _draw_exact_faces(layout: UILayout) -> None:
    """Always the first row, so that it can be found, and no slider moves under the mouse."""
    is_installed = library_index.has_face_units()
    row = layout.row()
    row.active = not is_installed
    row.operator(GetMakeHumanData.bl_idname, icon="CHECKMARK" if is_installed else "IMPORT")


def _draw_face_units(layout: UILayout, character: "Character") -> None:
    keyed = operations.expressions.keyed_face_units(character)
    for region, units in UNITS_BY_REGION.items():
        column = _region_panel(layout, region, default_closed=region not in _OPEN_REGIONS)
        if not column:
            continue
        for unit in units:
            row = column.row(align=True)
            row.prop(character.anchor.mh_face, unit, slider=True)
            # Blender's own dot would look for keys on the slider, and they are on the face.
            row.operator(ToggleUnitKey.bl_idname, text="", icon=_key_icon(unit, keyed), emboss=False).unit = unit


def _key_icon(unit: str, keyed: "KeyedUnits") -> str:
    if unit in keyed.keyed_now:
        return "DECORATE_KEYFRAME"
    if unit in keyed.animated:
        return "DECORATE_ANIMATE"
    return "DECORATE"


def _draw_arkit_shapes(layout: UILayout, character: "Character", shapes: Mapping[str, float]) -> None:
    key_blocks = character.body.data.shape_keys.key_blocks
    for region, names in SHAPES_BY_REGION.items():
        column = _region_panel(layout, f"ARKit: {region}", default_closed=True)
        if not column:
            continue
        for name in names:
            if name in shapes:
                row = column.row(align=True)
                row.prop(key_blocks[name], "value", text=name, translate=False)
                row.prop_decorator(key_blocks[name], "value")


def _region_panel(layout: UILayout, title: str, default_closed: bool) -> UILayout | None:
    """Draw a panel's header. Gives a column for its sliders, or None while it is closed."""
    header, contents = layout.panel(f"MH_IMPORTER_{title}", default_closed=default_closed)
    header.label(text=title)
    if not contents:
        return None
    return contents.column(align=True)


CLASSES = (FaceSliders, AddArkitShapes, ResetExpression, MirrorExpression, KeyExpression, ToggleUnitKey, MixerPanel)


def register() -> None:
    bpy.types.Object.mh_face = PointerProperty(type=FaceSliders, description="The face units of a MakeHuman character")
    bpy.types.WindowManager.mh_symmetric_face = BoolProperty(
        name="Both Sides", description="A slider also moves its twin on the other side of the face"
    )


def unregister() -> None:
    del bpy.types.WindowManager.mh_symmetric_face
    del bpy.types.Object.mh_face
