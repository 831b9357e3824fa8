"""The export operators."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from bpy.props import EnumProperty, IntProperty, StringProperty
from bpy.types import Context
from bpy_extras.io_utils import ExportHelper

from .. import operations
from ..core.common.errors import MakeHumanError
from ..core.common.export_settings import BUDGETS, ENGINES, ExportSettings
from ..core.common.file_kinds import BAKED_SIZE, BAKED_SIZES, ENGINE_FORMATS
from .base import (
    AddonOperator,
    BodyOperator,
    CharacterOperator,
    FaceOperator,
    chosen_path,
    shown_character,
    worn_object,
)

_NONE = "none"  # an item of an enum needs a name


class Exporter(ExportHelper):
    bl_options: ClassVar[set[str]] = {"REGISTER"}
    if TYPE_CHECKING:
        filepath: str

    @property
    def path(self) -> Path:
        if not Path(self.filepath).name:
            raise MakeHumanError("No file name was given.")
        path = chosen_path(self.filepath)
        if not path.suffix:
            return path.with_suffix(self.filename_ext)
        return path


class ExportMhw(Exporter, AddonOperator):
    """Save the vertex groups of the active mesh as MakeHuman weights"""

    bl_idname = "mh_importer.export_mhw"
    bl_label = "Export Weights"
    filename_ext = ".mhw"
    filter_glob: StringProperty(default="*.mhw", options={"HIDDEN"})

    @classmethod
    def obstacle(cls, context: Context) -> str:
        obj = context.view_layer.objects.active
        if not obj or obj.type != "MESH" or not obj.vertex_groups:
            return "Click a mesh that has vertex groups first"
        return ""

    def run(self, context: Context) -> None:
        operations.weights.export_mhw(context.view_layer.objects.active, self.path)


class ExportMhpose(Exporter, FaceOperator):
    """Save the mixer's sliders as a MakeHuman expression"""

    bl_idname = "mh_importer.export_mhpose"
    bl_label = "Save Expression"
    filename_ext = ".mhpose"
    filter_glob: StringProperty(default="*.mhpose", options={"HIDDEN"})

    def run(self, context: Context) -> None:
        operations.expressions.export_mhpose(shown_character(), self.path)


class ExportMhm(Exporter, BodyOperator):
    """Save the character's sliders, assets, materials and skeleton for MakeHuman"""

    bl_idname = "mh_importer.export_mhm"
    bl_label = "Save for MakeHuman"
    filename_ext = ".mhm"
    filter_glob: StringProperty(default="*.mhm", options={"HIDDEN"})

    def run(self, context: Context) -> None:
        operations.exports.export_mhm(self.path, operations.libraries.user_library())


class ExportMhclo(Exporter, AddonOperator):
    """Save the active asset with its mesh, material and preview, for MakeHuman and MPFB"""

    bl_idname = "mh_importer.export_mhclo"
    bl_label = "Export Asset"
    filename_ext = ".mhclo"
    filter_glob: StringProperty(default="*.mhclo", options={"HIDDEN"})
    author: StringProperty(name="Author", description="By default, the one that the asset has", options={"SKIP_SAVE"})
    license: StringProperty(
        name="Licence",
        description="Such as CC0 or CC-BY. By default, the one that the asset has",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def obstacle(cls, context: Context) -> str:
        worn_object(context)  # raises if the active object is not worn
        return ""

    def run(self, context: Context) -> None:
        character, obj = worn_object(context)
        operations.exports.export_mhclo(character, obj, self.path, self.author, self.license)


class ExportCharacter(Exporter, CharacterOperator):
    """Export the character for an engine: without helpers and covered skin, with textures, weights and shape keys"""

    bl_idname = "mh_importer.export_character"
    bl_label = "Export Character"
    filter_glob: StringProperty(default=";".join(f"*.{name}" for name in ENGINE_FORMATS), options={"HIDDEN"})
    engine: EnumProperty(
        name="Engine",
        description="Choose format, skeleton, rest pose and weights as this engine needs them",
        items=[
            (_NONE, "Any", "Export the character as it is"),
            *((name, engine.label, f"A humanoid in a .{engine.file_format}") for name, engine in ENGINES.items()),
        ],
    )
    budget: EnumProperty(
        name="Budget",
        description="Join and reduce the meshes, and put the textures into an atlas",
        items=[(_NONE, "Full", "Keep every mesh as it is"), *((name, name.title(), "") for name in BUDGETS)],
    )
    file_format: EnumProperty(
        name="Format",
        description="The format to write, if the file's name does not tell",
        items=[(name.upper(), f".{name}", f"Write a .{name} file") for name in ENGINE_FORMATS],
    )

    max_weights: IntProperty(
        name="Max Weights",
        description="Keep only so many of each vertex's bones, the strongest. Zero keeps all, or four for an engine",
        min=0,
        soft_max=8,
    )
    texture_size: IntProperty(
        name="Baked Size",
        description="The most pixels along a side of the pictures into which colours and skin detail are baked",
        default=BAKED_SIZE,
        min=min(BAKED_SIZES),
        max=max(BAKED_SIZES),
        subtype="PIXEL",
    )

    def check(self, context: Context) -> bool:
        """Keep the file dialog's name and format menu in step. Gives whether either had to change.

        A format that was typed counts, until another is chosen in the menu, or an engine is.
        """
        before = (self.filepath, self.file_format)
        engine = getattr(self, "engine", _NONE)
        if engine in ENGINES and engine != getattr(self, "shown_engine", _NONE):
            self.shown_format: str = ""  # as if the menu had been used
            self.file_format = ENGINES[engine].file_format.upper()
        self.shown_engine: str = engine
        stem, suffix = os.path.splitext(self.filepath)
        typed_format = suffix.removeprefix(".")
        is_known_format = typed_format.lower() in ENGINE_FORMATS
        menu_has_changed = getattr(self, "shown_format", self.file_format) != self.file_format

        if is_known_format and not menu_has_changed:
            self.file_format = typed_format.upper()
        elif is_known_format:
            self.filepath = stem + self.filename_ext
        elif os.path.basename(stem):
            self.filepath += self.filename_ext
        self.shown_format = self.file_format
        return before != (self.filepath, self.file_format)

    @property
    def filename_ext(self) -> str:
        if self.engine in ENGINES and not self.properties.is_property_set("file_format", ghost=False):
            return f".{ENGINES[self.engine].file_format}"
        return f".{self.file_format.lower()}"

    def run(self, context: Context) -> None:
        engine = "" if self.engine == _NONE else self.engine
        budget = "" if self.budget == _NONE else self.budget
        settings = ExportSettings(self.max_weights, self.texture_size, engine, budget)
        operations.exports.export_character(self.path, settings, operations.libraries.user_library())


CLASSES = (ExportMhw, ExportMhpose, ExportMhm, ExportMhclo, ExportCharacter)
