"""What a capture's joints do to a body that stands upright and faces forwards, whatever its own zero pose is."""

import numpy as np

from ..common import rotations
from ..common.arrays import Bools, Floats, unit
from ..common.records import record
from ..model.space import Z_UP
from .anatomy import Anatomy, Capture, Limb

X, Y, Z = np.eye(3)
_SNAP = np.cos(np.radians(25))


@record
class UprightCapture:
    capture: Capture  # with Y up
    anatomy: Anatomy
    zero: Floats | None  # turns MakeHuman's axes into those of the zero pose, if that is a standing one

    def line(self, start: int, end: int) -> Floats:
        return unit(self.capture.places[:, end] - self.capture.places[:, start])

    @property
    def trunk(self) -> Floats:
        return _trunk(self.capture.places, self.anatomy)

    def local(self, joint: int, vectors: Floats) -> Floats:
        return rotations.applied(rotations.inverse(self.capture.turns[:, joint]), vectors)

    def world(self, joint: int, vector: Floats) -> Floats:
        return rotations.applied(self.capture.turns[:, joint], vector)

    def of_trunk(self, joint: int, pair: tuple[Limb, Limb]) -> Floats:
        """The turn of a joint of the spine. With no zero pose to go by, its axes are found in the motion."""
        neutral = self.zero
        if neutral is None:
            left, up = self.line(pair[1].upper, pair[0].upper), self.trunk
            neutral = rotations.facing(*(_snapped(unit(self.local(joint, line).mean(axis=0))) for line in (left, up)))
        return rotations.multiply(self.capture.turns[:, joint], neutral)

    def like(self, joint: int, carrier: Floats, frames: Bools | slice = slice(None)) -> Floats:
        """The rotation in a joint's own axes that makes it go with its carrier, on average in these frames."""
        return rotations.mean(rotations.multiply(rotations.inverse(self.capture.turns[:, joint]), carrier)[frames])

    def of_collar(self, arm: Limb, chest: Floats) -> Floats:
        """By where the shoulder goes. Collar joints are too unlike for their own turns to tell."""
        rest, above = self.capture.rest, arm.chain[: arm.chain.index(arm.upper)]
        far = [
            joint for joint in above if np.linalg.norm(rest[arm.upper] - rest[joint]) > 0.08 * self.anatomy.leg_length
        ]
        if not far:
            return chest
        seen = rotations.applied(rotations.inverse(chest), self.line(far[-1], arm.upper))
        at_zero = (
            None
            if self.zero is None
            else rotations.applied(rotations.inverse(self.zero), rest[arm.upper] - rest[far[-1]])
        )
        return rotations.multiply(
            chest, rotations.between(unit(seen.mean(axis=0) if at_zero is None else at_zero), seen)
        )

    def of_head(self, joint: int, chest: Floats) -> Floats:
        neutral = self.zero
        if neutral is None:
            neutral = rotations.facing(*map(_snapped, rotations.to_matrix(self.like(joint, chest)).T[:2]))
        return rotations.multiply(self.capture.turns[:, joint], neutral)

    def hinge(self, limb: Limb, bends_towards: Floats, carrier: Floats) -> Floats:
        """The axis of an elbow or a knee, from how it bends. One that never does goes by the zero pose."""
        upper, lower = self.line(limb.upper, limb.middle), self.line(limb.middle, limb.end)
        along = self.local(limb.upper, upper).mean(axis=0)
        seen = self.local(limb.upper, np.cross(upper, lower))
        if self.zero is None:
            expected = self.local(limb.upper, np.cross(upper, rotations.applied(carrier, bends_towards))).mean(axis=0)
        else:
            expected = np.cross(along, rotations.applied(self.zero, bends_towards))
        bent = seen * np.maximum(np.linalg.norm(seen, axis=1, keepdims=True) - 0.25, 0)
        return self.world(limb.upper, unit(bent.mean(axis=0) + 1e-3 * unit(expected) + 1e-9 * X))

    def of_foot(self, leg: Limb, hinge: Floats, planted: Bools) -> Floats:
        """A foot is flat while it stands lowest, which holds where zero poses have pointed or spread feet."""
        if self.zero is None:
            up = self.local(leg.end, self.line(leg.end, leg.middle)).mean(axis=0)
        else:
            up = rotations.applied(self.zero, Y)
        if planted.any() and unit(flat := self.local(leg.end, Y)[planted].mean(axis=0)) @ unit(up) > np.cos(
            np.radians(40)
        ):
            up = flat
        toes = self.local(leg.end, self.line(leg.end, leg.chain[-1])).mean(axis=0)
        if np.linalg.norm(np.cross(toes, unit(up))) < 0.3:
            toes = np.cross(self.local(leg.end, hinge).mean(axis=0), up)
        return rotations.multiply(self.capture.turns[:, leg.end], rotations.aligning(Y, Z, up, toes))


def upright_capture(capture: Capture, anatomy: Anatomy, is_z_up: bool) -> UprightCapture:
    """`is_z_up` tells how the reader took the file, from its zero pose alone."""
    zero, height = _zero_pose(capture, anatomy), _height(capture.places, anatomy).mean(axis=0)
    other = Z_UP if is_z_up else Z_UP.T
    if abs(height[2]) > abs(height[1]) and (other @ height)[1] > 0:
        # It stands along the other axis, or else it lies down. A floor tells which, or else the zero pose.
        lowest = [
            places[..., 1].min(axis=1) / anatomy.leg_length for places in (capture.places, capture.places @ other.T)
        ]
        here, there = (bool(abs(low.min()) < 0.15 and low.std() < 0.1) for low in lowest)
        if there if here != there else zero is None or rotations.applied(zero, Y)[1] < 0.7:
            capture = capture.transformed(other)
            zero = _zero_pose(capture, anatomy)
    return UprightCapture(capture, anatomy, zero)


def _middle(places: Floats, pair: tuple[Limb, Limb], joint: str) -> Floats:
    return places[..., [getattr(limb, joint) for limb in pair], :].mean(axis=-2)


def _trunk(places: Floats, anatomy: Anatomy) -> Floats:
    return unit(_middle(places, anatomy.arms, "upper") - _middle(places, anatomy.legs, "upper"))


def _height(places: Floats, anatomy: Anatomy) -> Floats:
    return _middle(places, anatomy.arms, "upper") - _middle(places, anatomy.legs, "end")


def _zero_pose(capture: Capture, anatomy: Anatomy) -> Floats | None:
    rest, up = capture.rest, _trunk(capture.rest, anatomy)
    left, shoulders = (unit(rest[pair[0].upper] - rest[pair[1].upper]) for pair in (anatomy.legs, anatomy.arms))
    limbs = [unit(rest[limb.end] - rest[limb.upper]) for limb in (*anatomy.legs, *anatomy.arms)]
    is_mirrored = np.allclose(limbs[2] - 2 * (limbs[2] @ left) * left, limbs[3], atol=0.35)
    stands = max(limbs[0] @ up, limbs[1] @ up) < -0.8 and left @ shoulders > 0.9 and is_mirrored
    return rotations.facing(_snapped(left), _snapped(up)) if stands else None


def _snapped(direction: Floats) -> Floats:
    """Skeletons are built along their axes."""
    return np.sign(direction) * (np.abs(direction) > _SNAP) if np.abs(direction).max() > _SNAP else direction
