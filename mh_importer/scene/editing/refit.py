"""Making the rig, the assets and the face shapes follow the body's present shape."""

from collections.abc import Callable

from ...core.common.report import optional, progress
from ...core.library.search import Library
from ...core.model.space import BodySpace
from ...core.rigs.rest_shapes import RestShape
from ..animation.motion_fit import refit_motion
from ..blender.playback import unkeyed_pose_kept
from ..character.armatures import bone_layout_of
from ..character.asset_meshes import refit_asset_mesh
from ..character.bodies import rest_shape_of, target_keys
from ..character.characters import Character
from ..character.rigify_bones import is_rigify
from ..clothes.target_keys import follow_targets
from ..face.arkit_keys import update_arkit_shapes
from ..face.unit_keys import update_face_shapes
from ..rig.refit_bones import refit_rig
from ..rigify.layout import refit_controls


def refit_rig_and_face(character: Character, rest_shape: RestShape, library: Callable[[], Library]) -> None:
    """The library is opened only if there are face shapes."""
    if character.rig:
        old_layout = bone_layout_of(character.rig)
        refit_bones = refit_controls if is_rigify(character.rig) else refit_rig
        with unkeyed_pose_kept(character.rig):
            refit_bones(character, rest_shape)
        refit_motion(character, old_layout)
    update_face_shapes(character, rest_shape, library)
    update_arkit_shapes(character, rest_shape)


def refit_assets(character: Character, rest_shape: RestShape, old_space: BodySpace | None = None) -> int:
    """Gives the number that were refitted. `old_space` is the body's before a slider moved it to keep the feet down."""
    body = character.body
    worn = character.worn
    # Assets have keys of their own for the imported targets, so their basis must leave those out.
    targets = target_keys(body, worn)
    if targets:
        rest_shape = rest_shape_of(body, without=targets)
    refitted = []
    for obj in progress(worn):
        with optional("It stays as it is."):
            refit_asset_mesh(obj, character, rest_shape, old_space)
            refitted.append(obj)
    follow_targets(character, rest_shape, refitted, targets)
    return len(refitted)
