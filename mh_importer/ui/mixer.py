"""The expression mixer. Its sliders hold nothing: they read and write the character's expression."""

import re
from contextlib import suppress
from typing import Any, ClassVar

import bpy
from bpy.props import BoolProperty, FloatProperty, PointerProperty
from bpy.types import Context, PropertyGroup, UILayout

from .. import operations
from ..core.common.errors import MakeHumanError
from ..core.faces.unit_names import UNITS, UNITS_BY_REGION, opposite, twin
from .actions import BakeFaceUnits
from .base import FaceAction, shown_character
from .exporters import ExportMhpose
from .installers import GetMakeHumanData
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


class ResetExpression(FaceAction):
    """Set every slider to zero"""

    bl_idname = "mh_importer.reset_expression"
    bl_label = "Reset Expression"

    def run(self, context: Context) -> None:
        operations.expressions.set_expression(shown_character(), {}, operations.libraries.user_library())


class MirrorExpression(FaceAction):
    """Swap the left and the right of the expression"""

    bl_idname = "mh_importer.mirror_expression"
    bl_label = "Mirror Expression"

    def run(self, context: Context) -> None:
        character = shown_character()
        mirrored = {opposite(unit): weight for unit, weight in operations.overview.expression_of(character).items()}
        operations.expressions.set_expression(character, mirrored, operations.libraries.user_library())


class KeyExpression(FaceAction):
    """Key the face as the sliders have it, on the current frame"""

    bl_idname = "mh_importer.key_expression"
    bl_label = "Key Expression"

    def run(self, context: Context) -> None:
        character = shown_character()
        operations.expressions.set_expression(
            character, operations.overview.expression_of(character), operations.libraries.user_library(), key=True
        )


class MixerPanel(Tab):
    bl_idname = "MH_IMPORTER_PT_mixer"
    bl_label = "Expression"
    bl_order = 4
    bl_options: ClassVar[set[str]] = {"DEFAULT_CLOSED"}

    def draw_contents(self, context: Context, layout: UILayout) -> None:
        character = shown_character()
        if problem := operations.overview.face_problem(character):
            paragraph(context, layout, problem)
            layout.operator(BakeFaceUnits.bl_idname, icon="SHAPEKEY_DATA")
            return
        overview = operations.overview.overview(character)
        if overview.has_stand_in_units:
            layout.operator(GetMakeHumanData.bl_idname, icon="IMPORT")
        grid = layout.grid_flow(row_major=True, columns=2, align=True)
        grid.operator(ResetExpression.bl_idname, text="Reset", icon="LOOP_BACK")
        grid.operator(MirrorExpression.bl_idname, text="Mirror", icon="MOD_MIRROR")
        grid.operator(KeyExpression.bl_idname, text="Key", icon="KEY_HLT")
        grid.operator(ExportMhpose.bl_idname, text="Save", icon="FILE_TICK")
        layout.prop(context.window_manager, "mh_symmetric_face")
        for region, units in UNITS_BY_REGION.items():
            header, body = layout.panel(f"MH_IMPORTER_{region}", default_closed=region not in ("Brows", "Mouth"))
            header.label(text=region)
            if body:
                column = body.column(align=True)
                for unit in units:
                    column.prop(character.anchor.mh_face, unit, slider=True)
        layout.operator(
            BakeFaceUnits.bl_idname,
            text="Bake Again" if overview.has_face_shapes else BakeFaceUnits.bl_label,
            icon="SHAPEKEY_DATA",
        )


CLASSES = (FaceSliders, ResetExpression, MirrorExpression, KeyExpression, MixerPanel)


def register() -> None:
    bpy.types.Object.mh_face = PointerProperty(type=FaceSliders, description="The face units of a MakeHuman character")
    bpy.types.WindowManager.mh_symmetric_face = BoolProperty(
        name="Both Sides", description="A slider also moves its twin on the other side of the face"
    )


def unregister() -> None:
    del bpy.types.WindowManager.mh_symmetric_face
    del bpy.types.Object.mh_face
