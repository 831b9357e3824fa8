"""The operators that need no file of their own."""

from typing import ClassVar

from bpy.props import BoolProperty, EnumProperty, FloatVectorProperty, IntProperty, StringProperty
from bpy.types import Context, Event, Menu

from .. import operations
from ..core.common.errors import MakeHumanError
from ..core.common.traits import REAL, SLIDERS, TRAITS, idle_traits
from ..core.rigs.rig_families import BUNDLED_RIGS
from .base import AddonOperator, BodyOperator, CharacterOperator, chosen_path, worn_object
from .importers import SizeOptions

_RANGE_DECIMALS = 5  # Blender keeps 32 bits, and the command line must give the same people
_TRAIT_SCALES = {
    "age": "in years",
    "gender": "from female to male",
    "height_percentile": "as the percentage of people of the same age and sex who are shorter",
    "bmi_percentile": "as the percentage of people of the same age and sex who are thinner",
}
_WEARABLE_KINDS = ("clothes", "hair", "eyebrows", "eyelashes", "eyes", "teeth", "tongue")


class AddBody(AddonOperator, SizeOptions):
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


def _range_property(name: str) -> object:
    usual, (least, most) = TRAITS[name]
    scale = _TRAIT_SCALES.get(name, "as on its slider")
    label = name.replace("_", " ").title().replace("Bmi", "BMI")
    return FloatVectorProperty(
        name=label, description=f"The least and the most, {scale}", size=2, default=usual, min=least, max=most
    )


class Crowd:
    __annotations__ = {name: _range_property(name) for name in TRAITS}


class AddHuman(AddonOperator, Crowd):
    """Add a rigged and dressed person at the 3D cursor, or a crowd of random ones"""

    bl_idname = "mh_importer.add_human"
    bl_label = "New Human"
    seed: IntProperty(
        name="Seed", description="0 is the default person; any other gives a random one", min=0, options={"SKIP_SAVE"}
    )
    count: IntProperty(
        name="Count",
        description="How many people, with one seed after the other",
        default=1,
        min=1,
        soft_max=25,
        options={"SKIP_SAVE"},
    )
    rig: rig_choice()
    population: EnumProperty(
        name="Population",
        description="Where random people get their sizes from",
        items=[
            (SLIDERS, "Sliders", "Draw the Height and Weight sliders from their ranges"),
            (REAL, "Real", "Heights and weights as real people have them, with clothes and colours that suit the age"),
        ],
        options={"SKIP_SAVE"},
    )
    natural_poses: BoolProperty(
        name="Natural Poses",
        description="Let each person of the real population stand in a way of their own, and not in the rest pose",
        default=True,
        options={"SKIP_SAVE"},
    )
    vary_colors: BoolProperty(
        name="Vary Colors",
        description="Give random people plain clothes in many colours, and hair that greys with age",
        options={"SKIP_SAVE"},
    )
    step_aside: BoolProperty(
        name="Step Aside",
        description="Take the next free place if somebody stands at the 3D cursor",
        options={"SKIP_SAVE", "HIDDEN"},
    )

    def invoke(self, context: Context, event: Event) -> set[str]:
        if not self.properties.is_property_set("step_aside"):
            self.step_aside = True
        if not self.properties.is_property_set("population"):
            self.population = REAL
        return self.execute(context)

    def draw(self, context: Context) -> None:
        self.layout.use_property_split = True
        names = ["seed", "count", "rig"]
        has_random_people = self.seed != 0 or self.count > 1
        if has_random_people:
            names.extend(["population", "natural_poses" if self.population == REAL else "vary_colors"])
            # A range that was changed stays in sight, since a warning names it.
            hidden = set(idle_traits(self.population)) - set(self._changed_ranges())
            names.extend(name for name in TRAITS if name not in hidden)
        for name in names:
            self.layout.row(align=True).prop(self, name)

    def run(self, context: Context) -> None:
        library = operations.libraries.user_library()
        operations.crowds.add_human(
            library,
            self.rig,
            self.seed,
            self.count,
            self._changed_ranges(),
            self.step_aside,
            self.vary_colors,
            population=self.population,
            natural_poses=self.natural_poses and self.population == REAL,
        )

    def _changed_ranges(self) -> dict[str, tuple[float, float]]:
        """The ranges that differ from the usual ones."""
        ranges = {}
        for name, (usual, _widest) in TRAITS.items():
            low, high = getattr(self, name)
            chosen = (round(low, _RANGE_DECIMALS), round(high, _RANGE_DECIMALS))
            if chosen != usual:
                ranges[name] = chosen
        return ranges


class AddRig(AddonOperator):
    """Rig the body with one of the bundled skeletons, in place of any earlier rig"""

    bl_idname = "mh_importer.add_rig"
    bl_label = "Add Rig"
    rig: rig_choice()

    def run(self, context: Context) -> None:
        operations.rigs.add_rig(self.rig, operations.libraries.user_library())


class SetRestPose(CharacterOperator):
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
        operations.rigs.set_rest_pose(self.pose, operations.libraries.user_library())


class Refit(BodyOperator):
    """Make the rig and everything worn follow the body's present shape, keeping pose, materials and weights"""

    bl_idname = "mh_importer.refit"
    bl_label = "Refit"

    def run(self, context: Context) -> None:
        operations.refit.refit(operations.libraries.user_library)


class BakeFaceUnits(BodyOperator):
    """Make a shape key of each face unit, on the body and all that moves with the face. Expressions then drive them"""

    bl_idname = "mh_importer.bake_face_units"
    bl_label = "Bake Face Shapes"

    def run(self, context: Context) -> None:
        operations.expressions.bake_face_units(operations.libraries.user_library())


class WearMesh(AddonOperator):
    """Make the active mesh an asset of the character, where it stands. It gets weights, and follows every change"""

    bl_idname = "mh_importer.wear_mesh"
    bl_label = "Wear Mesh"
    kind: EnumProperty(
        name="Kind",
        description="Only clothes hide skin. New hair or body parts from the library take the place of the old",
        items=[(kind, kind.title(), f"Wear it as {kind}") for kind in _WEARABLE_KINDS],
    )
    use_helpers: BoolProperty(
        name="Use Helpers",
        description="Hang it on the body's smooth, hidden tights, skirt or hair where they suit, and not on the skin",
        default=True,
    )
    rigid: BoolProperty(name="Rigid", description="Keep its size and shape, and move it with one bone")
    hide_skin: BoolProperty(name="Hide Covered Skin", description="Mask the skin under it")

    @classmethod
    def obstacle(cls, context: Context) -> str:
        obj = context.view_layer.objects.active
        if not obj or not operations.overview.can_be_worn(obj):
            return "Click the mesh that is to be worn first"
        return ""

    def run(self, context: Context) -> None:
        obj = context.view_layer.objects.active
        library = operations.libraries.user_library()
        operations.own_meshes.wear_mesh(obj, library, self.kind, self.use_helpers, self.rigid, self.hide_skin)


class AssetOperator(AddonOperator):
    bl_options: ClassVar[set[str]] = {"UNDO"}
    asset: StringProperty(
        name="Asset", description="The name of the worn object; by default the active one", options={"SKIP_SAVE"}
    )


class RemoveAsset(AssetOperator):
    """Take this off, and show the skin under it again"""

    bl_idname = "mh_importer.remove_asset"
    bl_label = "Remove"

    def run(self, context: Context) -> None:
        character, obj = worn_object(context, self.asset)
        operations.clothes.remove_asset(character, obj, operations.libraries.user_library())


class SwapMaterial(AssetOperator):
    """Choose among the materials that come with this asset"""

    bl_idname = "mh_importer.swap_material"
    bl_label = "Swap Material"
    filepath: StringProperty(name="File Path", description="The material", subtype="FILE_PATH", options={"SKIP_SAVE"})

    def invoke(self, context: Context, event: Event) -> set[str]:
        if self.filepath or self.asset not in context.scene.objects:
            return self.execute(context)
        asset_name = self.asset  # the menu outlives this operator
        obj = context.scene.objects[asset_name]
        choices = operations.materials.material_choices(obj, operations.libraries.user_library())

        def draw(menu: Menu, _context: Context) -> None:
            for path in choices:
                properties = menu.layout.operator(SwapMaterial.bl_idname, text=path.stem, icon="MATERIAL")
                properties.asset = asset_name
                properties.filepath = str(path)
            if not choices:
                menu.layout.label(text="No material file lies with this asset")

        context.window_manager.popup_menu(draw, title=asset_name)
        return {"INTERFACE"}

    def run(self, context: Context) -> None:
        path = chosen_path(self.filepath)
        library = operations.libraries.user_library()
        _character, obj = worn_object(context, self.asset)
        operations.materials.import_mhmat([path], library, onto=obj)


class MakePoseAssets(AddonOperator):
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
        folder = chosen_path(self.directory)
        library = operations.libraries.user_library()
        operations.pose_assets.make_pose_assets(folder, library, self.render_previews)


CLASSES = (
    AddBody,
    AddHuman,
    AddRig,
    SetRestPose,
    Refit,
    BakeFaceUnits,
    WearMesh,
    RemoveAsset,
    SwapMaterial,
    MakePoseAssets,
)
