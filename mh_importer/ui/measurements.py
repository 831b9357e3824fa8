"""The measurements at the top of the Body panel. Like the sliders, its fields hold nothing."""

from dataclasses import dataclass, field
from functools import partial
from typing import ClassVar

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, PointerProperty
from bpy.types import Context, Object, PropertyGroup, UILayout

from .. import operations
from ..core.common.errors import MakeHumanError
from ..core.common.report import collecting
from ..core.common.traits import TRAITS
from ..core.measurements.names import MEASUREMENTS, WEIGHT, scaled
from .base import BodyOperator, shown_character
from .dragging import drag
from .library_index import redraw_windows
from .panel import paragraph

_MAIN_COUNT = 5  # the others are in a closed section
_AGE_TOOLTIP = "In years"
_, (_LEAST_AGE, _MOST_AGE) = TRAITS["age"]


@dataclass
class _Shown:
    """The last body that was measured. Drawing must not write, and measuring may, so a timer does that."""

    stamp: object = None
    sizes: dict[str, float] = field(default_factory=dict)
    years: float = 0.0
    problem: str = ""  # with what was last typed; it goes when the body changes


_shown = _Shown()


def _stamp(body: Object) -> object:
    return body.name, operations.measurements.shape_stamp(body)


def _measure_shown_body() -> None:
    try:
        body = shown_character().body
        if not body:
            return
        _shown.sizes = operations.measurements.sizes_of(body)
    except MakeHumanError:  # the panel says why
        return
    _shown.stamp = _stamp(body)
    _shown.problem = ""
    redraw_windows()


def _type(wanted: dict[str, float], years: float | None = None) -> None:
    library = operations.libraries.user_library
    try:
        with collecting() as report:
            drag(partial(operations.measurements.drag_measurements, wanted, years, library))
        problems = report.warnings
    except MakeHumanError as error:
        problems = [str(error)]
    _measure_shown_body()
    _shown.problem = " ".join(problems)


def _metres_per_unit() -> float:
    """Blender shows a length times this, and a mass times its cube."""
    settings = bpy.context.scene.unit_settings
    return 1.0 if settings.system == "NONE" else float(settings.scale_length)


def _field(name: str) -> object:
    return FloatProperty(
        name=name.title(),
        description=MEASUREMENTS[name].description,
        unit="MASS" if name == WEIGHT else "LENGTH",
        precision=3,
        step=100 if name == WEIGHT else 1,
        options=set(),
        get=lambda _: scaled(name, _shown.sizes.get(name, 0.0), 1 / _metres_per_unit()),
        set=lambda _, value: _type({name: scaled(name, value, _metres_per_unit())}),
    )


class MeasurementFields(PropertyGroup):
    __annotations__ = {name: _field(name) for name in MEASUREMENTS}
    age: FloatProperty(
        name="Age",
        description=_AGE_TOOLTIP,
        min=_LEAST_AGE,
        max=_MOST_AGE,
        precision=0,
        step=100,
        options=set(),
        get=lambda _: _shown.years,
        set=lambda _, years: _type({}, years),
    )


def _option(name: str) -> object:
    unit = "kilograms" if name == WEIGHT else "metres"
    description = f"{MEASUREMENTS[name].description}. In {unit}"
    return FloatProperty(name=name.title(), description=description, precision=3, options={"SKIP_SAVE"})


class SetMeasurements(BodyOperator):
    """Move the sliders until the body has these measurements. Rig, clothes and face shapes follow"""

    bl_idname = "mh_importer.set_measurements"
    bl_label = "Set Measurements"
    bl_options: ClassVar[set[str]] = {"INTERNAL", "UNDO"}  # artists have the fields
    __annotations__.update({name: _option(name) for name in MEASUREMENTS})
    age: FloatProperty(name="Age", description=_AGE_TOOLTIP, options={"SKIP_SAVE"})
    hold: BoolProperty(
        name="Hold", description="Keep the measurements that were given before", default=True, options={"SKIP_SAVE"}
    )

    def run(self, context: Context) -> None:
        is_given = self.properties.is_property_set
        wanted = {name: getattr(self, name) for name in MEASUREMENTS if is_given(name)}
        years = self.age if is_given("age") else None
        operations.measurements.set_measurements(wanted, operations.libraries.user_library, years, self.hold)


class ToggleHold(BodyOperator):
    """Keep this measurement while others are typed"""

    bl_idname = "mh_importer.toggle_hold"
    bl_label = "Hold Measurement"
    bl_options: ClassVar[set[str]] = {"INTERNAL", "UNDO"}
    measurement: EnumProperty(
        name="Measurement", description="Which one", items=[(name, name.title(), "") for name in MEASUREMENTS]
    )

    def run(self, context: Context) -> None:
        operations.measurements.toggle_hold(self.measurement)


def draw_measurements(context: Context, layout: UILayout, body: Object, years: float) -> None:
    is_measured = _shown.stamp == _stamp(body)
    if not is_measured and layout.enabled and not bpy.app.timers.is_registered(_measure_shown_body):
        bpy.app.timers.register(_measure_shown_body)
    _shown.years = years
    held = operations.measurements.held_sizes(body, _shown.sizes) if _shown.sizes else {}
    fields = context.window_manager.mh_measurements

    def draw_field(column: UILayout, name: str) -> None:
        row = column.row(align=True)
        row.prop(fields, name)
        icon = "PINNED" if name in held else "UNPINNED"
        row.operator(ToggleHold.bl_idname, text="", icon=icon, depress=name in held).measurement = name

    names = list(MEASUREMENTS)
    column = layout.column(align=True)
    column.prop(fields, "age")
    for name in names[:_MAIN_COUNT]:
        draw_field(column, name)
    header, contents = layout.panel("MH_IMPORTER_tailor", default_closed=True)
    header.label(text="Tailor")
    if contents:
        column = contents.column(align=True)
        for name in names[_MAIN_COUNT:]:
            draw_field(column, name)
    if _shown.problem and is_measured:
        box = layout.box()
        box.alert = True
        paragraph(context, box, _shown.problem)


CLASSES = (MeasurementFields, SetMeasurements, ToggleHold)


def register() -> None:
    bpy.types.WindowManager.mh_measurements = PointerProperty(
        type=MeasurementFields, description="The measurements in the MakeHuman Body panel"
    )


def unregister() -> None:
    if bpy.app.timers.is_registered(_measure_shown_body):
        bpy.app.timers.unregister(_measure_shown_body)
    del bpy.types.WindowManager.mh_measurements
