"""Own targets: sliders as shape keys, shape keys as sliders, and Symmetrize."""

from contextlib import suppress

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, StringProperty
from bpy.types import Context, Event, Menu, UILayout

from .. import operations
from ..core.common.errors import MakeHumanError
from .base import AddonOperator, BodyOperator, shown_character
from .exporters import Exporter
from .library_index import library_index, redraw_windows
from .panel import paragraph

_SOURCE_SIDES = {"LEFT_TO_RIGHT": "left", "RIGHT_TO_LEFT": "right"}


class AddSliderShape(BodyOperator):
    """Add a shape key that at 1 gives the body this slider value. Clothes follow it, and it is exported"""

    bl_idname = "mh_importer.add_slider_shape"
    bl_label = "Keep Slider as Shape Key"
    name: StringProperty(name="Slider", description="As on a line of a .mhm", default="macrodetails-universal/Weight")
    value: FloatProperty(name="Value", description="As on a line of a .mhm", default=1, soft_min=-1, soft_max=1)
    both_sides: BoolProperty(
        name="Both Sides", description="The key moves left and right together", options={"SKIP_SAVE"}
    )
    keep_sum: BoolProperty(
        name="Keep Sum",
        description="For a share of ancestry: the other two give way, as in the panel",
        options={"SKIP_SAVE", "HIDDEN"},
    )
    key_name: StringProperty(name="Key Name", description="By default, the slider's label", options={"SKIP_SAVE"})

    def run(self, context: Context) -> None:
        library = operations.libraries.user_library
        operations.slider_shapes.add_slider_shape(
            self.properties.name, self.value, library, self.both_sides, self.keep_sum, self.key_name
        )


class ExportTarget(Exporter, AddonOperator):
    """Save the body's active shape key as a MakeHuman target. In your library it is a slider at once"""

    bl_idname = "mh_importer.export_target"
    bl_label = "Save as Target"
    filename_ext = ".target"
    filepath: StringProperty(
        name="File Path", description="By default, in your library", subtype="FILE_PATH", options={"SKIP_SAVE"}
    )
    filter_glob: StringProperty(default="*.target", options={"HIDDEN"})

    @classmethod
    def obstacle(cls, context: Context) -> str:
        operations.targets.key_to_export(shown_character())  # raises if there is none
        return ""

    def invoke(self, context: Context, event: Event) -> set[str]:
        if not self.filepath:
            path = operations.targets.library_path_for(operations.targets.key_to_export(shown_character()))
            with suppress(OSError):  # the dialog cannot open a missing folder. Saving tells what is wrong with it
                path.parent.mkdir(parents=True, exist_ok=True)
            self.filepath = str(path)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def run(self, context: Context) -> None:
        path = self.path if self.filepath else None
        operations.targets.export_target(path, operations.libraries.user_library)
        library_index.scan_targets()
        redraw_windows()


class Symmetrize(BodyOperator):
    """Make one side of the body like the other, in its sliders and its sculpting. Rig and clothes follow"""

    bl_idname = "mh_importer.symmetrize"
    bl_label = "Symmetrize Body"
    direction: EnumProperty(
        name="Direction",
        description="Left and right are the character's own",
        items=[
            ("LEFT_TO_RIGHT", "Left to Right", "Keep the character's own left side"),
            ("RIGHT_TO_LEFT", "Right to Left", "Keep the character's own right side"),
        ],
    )
    sliders: BoolProperty(
        name="Sliders",
        description="Copy the sliders of one side, and put those for asymmetry back to zero",
        default=True,
        options={"SKIP_SAVE"},
    )
    sculpting: BoolProperty(
        name="Sculpting",
        description="Mirror what was sculpted, in the basis and in your shape keys that are on",
        default=True,
        options={"SKIP_SAVE"},
    )

    def run(self, context: Context) -> None:
        source = _SOURCE_SIDES[self.direction]
        operations.symmetry.symmetrize(source, operations.libraries.user_library, self.sliders, self.sculpting)


def draw_own_targets(context: Context, layout: UILayout) -> None:
    """The last section of the Body panel."""
    header, contents = layout.panel("MH_IMPORTER_own_targets", default_closed=False)
    header.label(text="Own Targets")
    if not contents:
        return
    contents.operator_menu_enum(Symmetrize.bl_idname, "direction", text="Symmetrize", icon="MOD_MIRROR")
    text = "Save Shape Key as Slider"
    with suppress(MakeHumanError):  # the disabled button says why
        text = f"Save \u201c{operations.targets.key_to_export(shown_character()).name}\u201d as Slider"
    contents.operator(ExportTarget.bl_idname, text=text, icon="SHAPEKEY_DATA", translate=False)
    paragraph(context, contents, "Right-click a slider to keep it as a shape key.")


def _slider_entries(menu: Menu, context: Context) -> None:
    """In the right-click menu of a body slider, an entry for each of its ends."""
    slider = getattr(context, "button_pointer", None)
    if slider is None or slider.bl_rna.identifier != "BodySlider":
        return
    menu.layout.separator()
    for value, end in operations.slider_shapes.slider_ends(slider.name).items():
        text = f"Keep \u201c{end}\u201d as Shape Key"
        entry = menu.layout.operator(AddSliderShape.bl_idname, text=text, icon="SHAPEKEY_DATA", translate=False)
        entry.name = slider.name
        entry.value = value
        entry.both_sides = context.window_manager.mh_body.is_symmetric
        entry.keep_sum = True


def _shape_key_entry(menu: Menu, context: Context) -> None:
    character = operations.overview.character_of(context.object)
    if character and character.body == context.object:
        menu.layout.separator()
        menu.layout.operator_context = "INVOKE_DEFAULT"
        menu.layout.operator(ExportTarget.bl_idname, text="Save as MakeHuman Target", icon="EXPORT")


CLASSES = (AddSliderShape, ExportTarget, Symmetrize)
_ENTRIES = {"UI_MT_button_context_menu": _slider_entries, "MESH_MT_shape_key_context_menu": _shape_key_entry}


def register() -> None:
    for menu, entry in _ENTRIES.items():
        getattr(bpy.types, menu).append(entry)


def unregister() -> None:
    for menu, entry in _ENTRIES.items():
        getattr(bpy.types, menu).remove(entry)
