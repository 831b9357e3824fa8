"""What an export can be asked for. The interface needs it before any data is loaded."""

from .file_kinds import BAKED_SIZE
from .records import record

BUDGETS = ("desktop", "mobile")
USUAL_WEIGHTS = 4  # per vertex; many engines read no more
MIXAMOS_T_POSE = "MIXAMO"  # a rest pose that only exports get


@record
class Engine:
    """What an engine needs of a character."""

    label: str
    file_format: str
    rig: str  # the bundled rig that its humanoid is made from
    rest_pose: str
    rig_name: str = ""  # if it looks for one
    needs_arkit: bool = False
    needs_mixamos_hips: bool = False
    hips_height: float = 0  # in metres above their parent, if it puts anyone's hips there


ENGINES = {
    # Godot turns each bone from its rest pose as the clip's turns from its own, and scales steps by the hips' height.
    "godot": Engine("Godot", "glb", "game_engine", MIXAMOS_T_POSE, needs_mixamos_hips=True),
    "unity": Engine("Unity", "fbx", "mixamo", "T"),
    # Under any other name, Unreal takes the rig's node for a bone above the root.
    "unreal": Engine("Unreal", "fbx", "game_engine", "MAKEHUMAN", rig_name="Armature"),
    "talkinghead": Engine("TalkingHead", "glb", "mixamo", "T", rig_name="Armature", needs_arkit=True, hips_height=1.01),
}


@record
class ExportSettings:
    max_weights: int = 0  # of a vertex; 0 is no limit
    texture_size: int = BAKED_SIZE
    engine: str = ""
    budget: str = ""
