"""The operators that need no file of their own."""

from typing import ClassVar

from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy.types import Context, Event, Menu, Object

from .. import operations
from ..core.common.errors import MakeHumanError
from ..core.rigs.rig_families import BUNDLED_RIGS
from .base import Action, BodyAction, CharacterAction, chosen_path
from .importers import Placement


class AddBody(Action, Placement):
    """Add MakeHuman's default human, unrigged"""

    bl_idname = "mh_importer.add_body"
    bl_label = "Add Bare Body"

    def run(self, context: Context) -> None:
        operations.bodies.add_body(self.feet_on_ground, self.chosen_scale)


def rig_choice() -> object:
    return EnumProperty(
        name="Rig",
        description="The skeleton to use. The default one and Rigify have face bones",
        items=[(name, label, f"Rig the body with the {label} skeleton") for name, label in BUNDLED_RIGS.items()],
    )


class AddHuman(Action):
    """Add a rigged and dressed person at the 3D cursor"""

    bl_idname = "mh_importer.add_human"
    bl_label = "New Human"
    rig: rig_choice()

    def run(self, context: Context) -> None:
        operations.saved_characters.add_human(operations.libraries.user_library(), self.rig)


class AddRig(Action):
    """Rig the body with one of the bundled skeletons, in place of any earlier rig"""

    bl_idname = "mh_importer.add_rig"
    bl_label = "Add Rig"
    rig: rig_choice()

    def run(self, context: Context) -> None:
        operations.rigging.add_rig(self.rig, operations.libraries.user_library())


class SetRestPose(CharacterAction):
    """Change the rest pose of the rig and all its meshes. Poses, animation, shape keys and clothes go on working"""

    bl_idname = "mh_importer.set_rest_pose"
    bl_label = "Set Rest Pose"
    pose: EnumProperty(
        name="Pose",
        description="The new rest pose",
        items=[
            ("T", "T-Pose", "Arms straight out, as retargeting tools and engines ask for"),
            ("CURRENT", "Current Pose", "The pose that the character has now"),
            ("MAKEHUMAN", "MakeHuman's Pose", "Back to the pose that the character came in"),
        ],
    )

    def run(self, context: Context) -> None:
        operations.rigging.set_rest_pose(self.pose, operations.libraries.user_library())


class Refit(BodyAction):
    """Make the rig and everything worn follow the body's present shape, keeping pose, materials and weights"""

    bl_idname = "mh_importer.refit"
    bl_label = "Refit"

    def run(self, context: Context) -> None:
        operations.refitting.refit(operations.libraries.user_library)


class BakeFaceUnits(BodyAction):
    """Make a shape key of each face unit, on the body and all that moves with the face. Expressions then drive them"""

    bl_idname = "mh_importer.bake_face_units"
    bl_label = "Bake Face Shapes"

    def run(self, context: Context) -> None:
        operations.expressions.bake_face_units(operations.libraries.user_library())


class AssetAction(Action):
    bl_options: ClassVar[set[str]] = {"UNDO"}
    asset: StringProperty(
        name="Asset", description="The name of the worn object; by default the active one", options={"SKIP_SAVE"}
    )

    def worn(self, context: Context) -> tuple["operations.overview.Character", Object]:
        obj = context.scene.objects.get(self.asset) if self.asset else context.view_layer.objects.active
        character = operations.overview.character_of(obj)
        if not character or obj not in character.worn:
            raise MakeHumanError(f"{self.asset or 'The active object'} is not worn by a MakeHuman character.")
        return character, obj


class RemoveAsset(AssetAction):
    """Take this off, and show the skin under it again"""

    bl_idname = "mh_importer.remove_asset"
    bl_label = "Remove"

    def run(self, context: Context) -> None:
        operations.dressing.remove_asset(*self.worn(context), operations.libraries.user_library())


class SwapMaterial(AssetAction):
    """Choose among the materials that come with this asset"""

    bl_idname = "mh_importer.swap_material"
    bl_label = "Swap Material"
    filepath: StringProperty(name="File Path", description="The material", subtype="FILE_PATH", options={"SKIP_SAVE"})

    def invoke(self, context: Context, event: Event) -> set[str]:
        if self.filepath or self.asset not in context.scene.objects:
            return self.execute(context)
        asset, choices = (
            self.asset,
            operations.surfaces.material_choices(
                context.scene.objects[self.asset], operations.libraries.user_library()
            ),
        )

        def draw(menu: Menu, _context: Context) -> None:
            for path in choices:
                choice = menu.layout.operator(SwapMaterial.bl_idname, text=path.stem, icon="MATERIAL")
                choice.asset, choice.filepath = asset, str(path)
            if not choices:
                menu.layout.label(text="No material file lies with this asset")

        context.window_manager.popup_menu(draw, title=asset)
        return {"INTERFACE"}

    def run(self, context: Context) -> None:
        operations.surfaces.import_mhmat(
            [chosen_path(self.filepath)], operations.libraries.user_library(), self.worn(context)[1]
        )


class MakePoseAssets(Action):
    """Turn a folder of expressions and poses into pose assets for this rig, for the Asset Browser"""

    bl_idname = "mh_importer.make_pose_assets"
    bl_label = "Make Pose Assets"
    directory: StringProperty(name="Folder", description="Its subfolders count too", subtype="DIR_PATH")
    filter_glob: StringProperty(default="*.mhpose;*.bvh;*.mhp", options={"HIDDEN"})
    render_previews: BoolProperty(
        name="Render Previews", description="Render the character for files that have no .thumb", default=True
    )

    def invoke(self, context: Context, event: Event) -> set[str]:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def run(self, context: Context) -> None:
        if not self.directory:
            raise MakeHumanError("No folder was chosen.")
        operations.pose_assets.make_pose_assets(
            chosen_path(self.directory), operations.libraries.user_library(), self.render_previews
        )


CLASSES = (AddBody, AddHuman, AddRig, SetRestPose, Refit, BakeFaceUnits, RemoveAsset, SwapMaterial, MakePoseAssets)
