"""What one of our own people does, on another. Both skins are known, so nothing has to be found from the joints."""

from dataclasses import replace

from ..common.records import record
from ..library.search import Library
from ..rigs.reference import reference_skeleton
from ..rigs.rest_pose import RestPose, fit_skeleton
from ..rigs.rig_families import LEG_BONES
from ..rigs.rig_weights import reference_weights, rig_bones
from .posing import Motion, with_still_root
from .rigged_bodies import RiggedBody, skinning_of, transfer_motion, via_reference


@record
class Performance:
    performer: RiggedBody
    motion: Motion


def copied_motion(rigged: RiggedBody, performance: Performance, library: Library) -> Motion:
    """The motion for every bone of the body's rig. Its travel scales with the legs."""
    performer = performance.performer
    motion = with_still_root(performance.motion, performer.rest, performer.root_motion)
    skeleton = reference_skeleton(library)
    reference = fit_skeleton(skeleton, performer.points())
    scale = _leg_length(fit_skeleton(skeleton, rigged.points())) / _leg_length(reference)

    if set(performer.rest.names) == set(rigged.rest.names):
        return _scaled(motion, scale).for_bones(rigged.rest.names)
    # Skins are compared on one body at a time, so the reference rig carries the motion from one to the other.
    carrier = RiggedBody(reference, rig_bones(skeleton), performer.points, lambda: reference_weights(library))
    on_reference = transfer_motion(motion, skinning_of(performer, library), carrier, library)
    motion = via_reference(rigged, library, lambda _: _scaled(on_reference, scale))
    return with_still_root(motion, rigged.rest, rigged.root_motion)


def _leg_length(reference: RestPose) -> float:
    return reference.length_through([reference.names.index(f"{name}.L") for name in LEG_BONES])


def _scaled(motion: Motion, scale: float) -> Motion:
    if motion.root_offsets is None:
        return motion
    return replace(motion, root_offsets=motion.root_offsets * scale)
