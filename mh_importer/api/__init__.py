"""One function for each thing that a user does. The operators and the command line are thin over these."""

from ..core.catalogue import list_library
from ..scene.characters import Character, character_of, shown_character
from .bodies import add_body
from .dressing import import_mhclo, refresh_masks, remove_asset
from .exporting import export_character, write_output
from .expressions import export_mhpose, import_mhpose, set_expression, set_face_units
from .face import expression_of, face_problem
from .face_shapes import bake_face_units
from .files import apply_from_library, import_files
from .libraries import user_library
from .overview import overview
from .pose_assets import make_pose_assets
from .posing import import_bvh, import_mhp
from .refitting import refit
from .rigging import add_rig, import_mhskel
from .saved_characters import import_mhm
from .surfaces import import_lmk, import_mhmat, import_mhuv, material_choices
from .targets import import_target
from .weighting import export_mhw, import_mhw

__all__ = [
    "Character", "add_body", "add_rig", "apply_from_library", "bake_face_units", "character_of", "export_character",
    "export_mhpose", "export_mhw", "expression_of", "face_problem", "import_bvh", "import_files", "import_lmk",
    "import_mhclo", "import_mhm", "import_mhmat", "import_mhp", "import_mhpose", "import_mhskel", "import_mhuv",
    "import_mhw", "import_target", "list_library", "make_pose_assets", "material_choices", "overview", "refit",
    "refresh_masks", "remove_asset", "set_expression", "set_face_units", "shown_character", "user_library",
    "write_output",
]  # fmt: skip
