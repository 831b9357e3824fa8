"""The expression mixer. Its sliders hold nothing: they read and write the character's expression."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, ClassVar

import bpy
from bpy.props import BoolProperty, FloatProperty, PointerProperty
from bpy.types import Context, PropertyGroup, UILayout

from .. import operations
from ..core.common.errors import MakeHumanError
from ..core.faces.arkit_names import SHAPES, SHAPES_BY_REGION
from ..core.faces.unit_names import UNITS, UNITS_BY_REGION, opposite, twin
from .base import BodyOperator, FaceOperator, shown_character
from .exporters import ExportMhpose
from .installers import GetMakeHumanData
from .operators import BakeFaceUnits
from .panel import Tab, paragraph


def _slider(unit: str) -> object:
    def read(sliders: Any) -> float:
        with suppress(MakeHumanError):
            if character := operations.overview.character_of(sliders.id_data):
                return operations.overview.expression_of(character).get(unit, 0.0)
        return 0.0

    def write(sliders: Any, value: float) -> None:
        if character := operations.overview.character_of(sliders.id_data):
            units = {unit, twin(unit)} if bpy.context.window_manager.mh_symmetric_face else {unit}
            operations.expressions.set_face_units(
                character, dict.fromkeys(sorted(units), value), operations.libraries.user_library()
            )

    label = " ".join(re.findall("[A-Za-z][a-z]*", unit)).title().replace("Eyeturn", "Eye")
    limits = {"min": -10, "max": 10, "soft_min": 0, "soft_max": 1}
    return FloatProperty(
        name=label, description=f"Weight of the face unit {unit}", options=set(), get=read, set=write, **limits
    )


class FaceSliders(PropertyGroup):
    __annotations__ = {unit: _slider(unit) for unit in UNITS}


class ResetExpression(FaceOperator):
    """Set every slider to zero"""

    bl_idname = "mh_importer.reset_expression"
    bl_label = "Reset Expression"

    def run(self, context: Context) -> None:
        operations.expressions.rework_expression(shown_character(), None, operations.libraries.user_library())


class MirrorExpression(FaceOperator):
    """Swap the left and the right of the expression"""

    bl_idname = "mh_importer.mirror_expression"
    bl_label = "Mirror Expression"

    def run(self, context: Context) -> None:
        operations.expressions.rework_expression(shown_character(), opposite, operations.libraries.user_library())


class KeyExpression(FaceOperator):
    """Key the face as the sliders have it, on the current frame"""

    bl_idname = "mh_importer.key_expression"
    bl_label = "Key Expression"

    def run(self, context: Context) -> None:
        operations.expressions.rework_expression(shown_character(), str, operations.libraries.user_library(), key=True)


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
        character = shown_character()
        overview, problem = operations.overview.overview(character), operations.overview.face_problem(character)
        if overview.has_stand_in_units:
            layout.operator(GetMakeHumanData.bl_idname, icon="IMPORT")
        grid = layout.grid_flow(row_major=True, columns=2, align=True)
        grid.operator(ResetExpression.bl_idname, text="Reset", icon="LOOP_BACK")
        grid.operator(MirrorExpression.bl_idname, text="Mirror", icon="MOD_MIRROR")
        grid.operator(KeyExpression.bl_idname, text="Key", icon="KEY_HLT")
        grid.operator(ExportMhpose.bl_idname, text="Save", icon="FILE_TICK")
        if problem:
            paragraph(context, layout, problem)
        else:
            layout.prop(context.window_manager, "mh_symmetric_face")
            for column, unit in _open_rows(layout, UNITS_BY_REGION, "", opened=("Brows", "Mouth")):
                column.prop(character.anchor.mh_face, unit, slider=True)
        label = "Bake Again" if overview.has_face_shapes else BakeFaceUnits.bl_label
        layout.operator(BakeFaceUnits.bl_idname, text=label, icon="SHAPEKEY_DATA")
        if shapes := operations.overview.arkit_weights(character):
            for column, name in _open_rows(layout, SHAPES_BY_REGION, "ARKit: "):
                if name in shapes:
                    column.prop(character.body.data.shape_keys.key_blocks[name], "value", text=name, translate=False)
        if len(shapes) < len(SHAPES):
            layout.operator(AddArkitShapes.bl_idname, icon="SHAPEKEY_DATA")


def _open_rows(
    layout: UILayout, regions: Mapping[str, Sequence[str]], prefix: str, opened: Sequence[str] = ()
) -> Iterator[tuple[UILayout, str]]:
    """Draws a panel for each region, and gives the names of those that are open."""
    for region, names in regions.items():
        header, body = layout.panel(f"MH_IMPORTER_{prefix}{region}", default_closed=region not in opened)
        header.label(text=prefix + region)
        if column := body and body.column(align=True):
            yield from ((column, name) for name in names)


CLASSES = (FaceSliders, AddArkitShapes, ResetExpression, MirrorExpression, KeyExpression, MixerPanel)


def register() -> None:
    bpy.types.Object.mh_face = PointerProperty(type=FaceSliders, description="The face units of a MakeHuman character")
    bpy.types.WindowManager.mh_symmetric_face = BoolProperty(
        name="Both Sides", description="A slider also moves its twin on the other side of the face"
    )


def unregister() -> None:
    del bpy.types.WindowManager.mh_symmetric_face
    del bpy.types.Object.mh_face
