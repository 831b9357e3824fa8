"""The import operators."""

import os
from pathlib import Path
from typing import ClassVar

import bpy
from bpy.props import BoolProperty, CollectionProperty, EnumProperty, FloatProperty, StringProperty
from bpy.types import Context, Event, OperatorFileListElement
from bpy_extras.io_utils import ImportHelper

from .. import operations
from ..core.common.errors import MakeHumanError
from ..core.common.file_kinds import ALL_SUFFIXES, MOTION_SUFFIXES, OWN_SUFFIXES, SUFFIXES
from .base import AddonOperator, chosen_path

_UNSAVED = {"HIDDEN", "SKIP_SAVE"}


def _glob(suffixes: tuple[str, ...]) -> object:
    return StringProperty(default=";".join(f"*{suffix}" for suffix in suffixes), options={"HIDDEN"})


class SizeOptions:
    feet_on_ground: BoolProperty(
        name="Feet on Ground", description="Stand the soles at height zero, not the hips", default=True
    )
    scale: FloatProperty(
        name="Scale",
        description="Blender units per decimetre. By default, the person has its true size in the scene's unit",
        default=0.1,
        min=1e-4,
        max=1e3,
        options={"SKIP_SAVE"},
    )

    @property
    def chosen_scale(self) -> float:
        """The scale that was given, or else the one for the scene's unit."""
        if not self.properties.is_property_set("scale"):  # type: ignore[attr-defined]
            self.scale = operations.bodies.scene_scale()
        return self.scale


class Keyed:
    insert_keyframes: BoolProperty(
        name="Insert Keyframes", description="Key the pose on the current frame; further files follow ten frames apart"
    )


class InPlace:
    in_place: BoolProperty(name="In Place", description="Leave out a motion's travel over the ground")


class UpAxis:
    up: EnumProperty(
        name="Up",
        description="The file's axis that points up",
        items=[
            ("AUTO", "Automatic", "As the file states, or as its skeleton and motion suggest"),
            ("Y", "Y", "The file's Y axis is up"),
            ("Z", "Z", "The file's Z axis is up"),
        ],
        options={"SKIP_SAVE"},
    )


class Importer(AddonOperator, ImportHelper):
    bl_options: ClassVar[set[str]] = {"REGISTER", "UNDO", "PRESET"}

    filepath: StringProperty(name="File Path", description="The file to import", subtype="FILE_PATH", options=_UNSAVED)
    directory: StringProperty(
        name="Folder", description="The folder of the files", subtype="DIR_PATH", options=_UNSAVED
    )
    files: CollectionProperty(
        name="Files", description="Several files in that folder", type=OperatorFileListElement, options=_UNSAVED
    )

    @property
    def paths(self) -> list[Path]:
        folder = self.directory or os.path.dirname(self.filepath)
        filepaths = [os.path.join(folder, file.name) for file in self.files if file.name]
        if not filepaths:
            filepaths = [self.filepath]
        if not os.path.basename(filepaths[0]):
            raise MakeHumanError("No file was chosen.")
        return [chosen_path(filepath) for filepath in filepaths]

    def invoke(self, context: Context, event: Event) -> set[str]:
        if self.filepath or self.files:  # they were dropped
            return self.execute(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}


class ImportMhm(Importer, SizeOptions):
    """Import a character saved by MakeHuman or MPFB, with its rig, clothes, skin and pose"""

    bl_idname = "mh_importer.import_mhm"
    bl_label = "Import Character"
    filter_glob: _glob(SUFFIXES["character"])

    def run(self, context: Context) -> None:
        paths = self.paths
        library = operations.libraries.user_library()
        operations.saved_characters.import_mhm(paths, library, self.feet_on_ground, self.chosen_scale)


class ImportMhskel(Importer):
    """Fit a skeleton to the body and weight the body and its clothes to it, in place of any earlier rig"""

    bl_idname = "mh_importer.import_mhskel"
    bl_label = "Import Skeleton"
    filter_glob: _glob(SUFFIXES["skeleton"])

    def run(self, context: Context) -> None:
        operations.rigs.import_mhskel(self.paths, operations.libraries.user_library())


class ImportMhw(Importer):
    """Import weights as vertex groups of the active mesh, matching their names to its armature's bones"""

    bl_idname = "mh_importer.import_mhw"
    bl_label = "Import Weights"
    filter_glob: _glob(SUFFIXES["weights"])
    mode: EnumProperty(
        name="Mode",
        description="What becomes of the bone weights that the mesh has now",
        items=[("ADD", "Add", "Add to the present bone weights"), ("REPLACE", "Replace", "Clear them first")],
    )
    normalize: BoolProperty(name="Normalize", description="Make each vertex's bone weights sum to one", default=True)

    def run(self, context: Context) -> None:
        operations.libraries.place_cache()
        operations.weights.import_mhw(self.paths, self.mode, self.normalize)


class ImportMhclo(Importer):
    """Fit clothes, hair, a body part or a proxy to the body"""

    bl_idname = "mh_importer.import_mhclo"
    bl_label = "Import Clothes"
    filter_glob: _glob(SUFFIXES["asset"])
    hide_skin: BoolProperty(name="Hide Covered Skin", description="Mask the skin and clothes under it", default=True)

    def run(self, context: Context) -> None:
        operations.clothes.import_mhclo(self.paths, operations.libraries.user_library(), self.hide_skin)


class ImportMhpose(Importer, Keyed):
    """Give the face an expression, in place of the last one"""

    bl_idname = "mh_importer.import_mhpose"
    bl_label = "Import Expression"
    filter_glob: _glob(SUFFIXES["expression"])
    strength: FloatProperty(
        name="Strength", description="Scales every face unit", default=1, min=-10, max=10, soft_min=0, soft_max=2
    )

    def run(self, context: Context) -> None:
        paths = self.paths
        library = operations.libraries.user_library()
        operations.expressions.import_mhpose(paths, library, self.strength, self.insert_keyframes)


class ImportBvh(Importer, Keyed, InPlace, UpAxis):
    """Pose the body, or make an action of a file with several frames. Works on any rig"""

    bl_idname = "mh_importer.import_bvh"
    bl_label = "Import Pose"
    filter_glob: _glob(SUFFIXES["motion"])

    def run(self, context: Context) -> None:
        paths = self.paths
        library = operations.libraries.user_library()
        operations.poses.import_bvh(paths, library, self.insert_keyframes, self.in_place, self.up)


class ImportMotion(Importer, InPlace, UpAxis):
    """Play an animation or a face capture on the selected people. Works on any rig"""

    bl_idname = "mh_importer.import_motion"
    bl_label = "Import Motion"
    filter_glob: _glob(MOTION_SUFFIXES)

    def run(self, context: Context) -> None:
        operations.motions.import_motion(self.paths, operations.libraries.user_library(), self.in_place, self.up)


def _armature_names(_operator: object, context: Context, _text: str) -> list[str]:
    return [obj.name for obj in context.scene.objects if obj.type == "ARMATURE"]


class CopyMotion(AddonOperator, InPlace):
    """Make the selected people move as another armature in the scene does. Works on any rig"""

    bl_idname = "mh_importer.copy_motion"
    bl_label = "Copy Motion"
    source: StringProperty(name="Source", description="The armature that has the motion", search=_armature_names)

    def invoke(self, context: Context, event: Event) -> set[str]:
        if self.source not in context.scene.objects:
            armatures = [obj for obj in context.scene.objects if obj.type == "ARMATURE"]
            self.source = next((obj.name for obj in armatures if obj.animation_data), "")
        return context.window_manager.invoke_props_dialog(self)

    def run(self, context: Context) -> None:
        operations.motions.copy_motion(self.source, operations.libraries.user_library(), self.in_place)


class ImportMhp(Importer, Keyed):
    """Pose the body from a file older than MakeHuman 1.0"""

    bl_idname = "mh_importer.import_mhp"
    bl_label = "Import Old Pose"
    filter_glob: _glob(SUFFIXES["old pose"])

    def run(self, context: Context) -> None:
        operations.poses.import_mhp(self.paths, operations.libraries.user_library(), self.insert_keyframes)


class ImportMhmat(Importer):
    """Give the active mesh a material"""

    bl_idname = "mh_importer.import_mhmat"
    bl_label = "Import Material"
    filter_glob: _glob(SUFFIXES["material"])

    def run(self, context: Context) -> None:
        operations.materials.import_mhmat(self.paths, operations.libraries.user_library())


class ImportTarget(Importer):
    """Add a shape key to the body, which everything that it wears follows"""

    bl_idname = "mh_importer.import_target"
    bl_label = "Import Target"
    filter_glob: _glob(SUFFIXES["target"])
    value: FloatProperty(name="Value", description="Where the new keys' sliders start", default=0, min=-10, max=10)

    def run(self, context: Context) -> None:
        operations.targets.import_target(self.paths, self.value)


class ImportMhuv(Importer):
    """Give the active mesh another UV map"""

    bl_idname = "mh_importer.import_mhuv"
    bl_label = "Import UV Map"
    filter_glob: _glob(SUFFIXES["uv"])

    def run(self, context: Context) -> None:
        operations.materials.import_mhuv(self.paths)


class ImportLmk(Importer):
    """Make a vertex group on the body from a list of landmarks"""

    bl_idname = "mh_importer.import_lmk"
    bl_label = "Import Landmarks"
    filter_glob: _glob(SUFFIXES["landmarks"])

    def run(self, context: Context) -> None:
        operations.materials.import_lmk(self.paths)


class ImportFiles(Importer):
    """Import MakeHuman files of any kinds together, in the order that works"""

    bl_idname = "mh_importer.import_files"
    bl_label = "Import MakeHuman Files"
    filter_glob: _glob(ALL_SUFFIXES)

    def run(self, context: Context) -> None:
        operations.files.import_files(self.paths, operations.libraries.user_library())


def _last_extension(suffix: str) -> str:
    """`.gz` for `.target.gz`."""
    return "." + suffix.rpartition(".")[2]


class DropFiles(bpy.types.FileHandler):
    bl_idname = "MH_IMPORTER_FH_files"
    bl_label = "MakeHuman"
    bl_import_operator = ImportFiles.bl_idname
    bl_file_extensions = ";".join(_last_extension(suffix) for suffix in OWN_SUFFIXES)

    @classmethod
    def poll_drop(cls, context: Context) -> bool:
        return context.area is not None and context.area.type in ("VIEW_3D", "OUTLINER")


# The importers, each with its name in menus and its icon.
COMMON = (
    (ImportMhm, "Character (.mhm)", "OUTLINER_OB_ARMATURE"),
    (ImportMhskel, "Skeleton (.mhskel)", "ARMATURE_DATA"),
    (ImportMhw, "Weights (.mhw)", "GROUP_VERTEX"),
    (ImportMhclo, "Clothes (.mhclo)", "MOD_CLOTH"),
    (ImportMhpose, "Expression (.mhpose)", "MONKEY"),
    (ImportBvh, "Pose or Motion (.bvh)", "POSE_HLT"),
    (ImportMotion, "Motion (.fbx, .glb, ...)", "ACTION"),
    (ImportMhmat, "Material (.mhmat)", "MATERIAL"),
    (ImportTarget, "Target (.target)", "SHAPEKEY_DATA"),
)
RARE = (
    (ImportMhuv, "UV Map (.mhuv)", "UV"),
    (ImportLmk, "Landmarks (.lmk)", "VERTEXSEL"),
    (ImportMhp, "Old Pose (.mhp)", "POSE_HLT"),
    (ImportFiles, "Any of These", "FILE_FOLDER"),
)
_IMPORTERS = [importer for importer, _text, _icon in (*COMMON, *RARE)]
CLASSES = (*_IMPORTERS, CopyMotion, DropFiles)
