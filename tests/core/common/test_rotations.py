import numpy as np
import pytest

from mh_importer.core.common import rotations


@pytest.mark.parametrize("start", [(0, 0, 0), (0, np.pi / 2, 0), (0.3, -np.pi / 2, 1), (3, 1, -3)])
@pytest.mark.parametrize("axis", [(1, 0, 0), (0, 1, 0), (0, 0, 1), (0.6, 0, 0.8)])
def test_euler_angles_follow_two_whole_turns_without_a_detour_between_frames(start, axis):
    turns = rotations.from_vector(np.linspace(0, 4 * np.pi, 721)[:, None] * axis)
    frames = rotations.multiply(turns, rotations.from_euler(np.array(start, float), "XYZ"))
    angles = rotations.continuous_eulers(frames)

    def degrees_off(eulers, wanted):
        cosines = np.abs((rotations.from_euler(eulers, "XYZ") * wanted).sum(axis=1))
        return np.degrees(2 * np.arccos(cosines.clip(0, 1))).max()

    assert degrees_off(angles, frames) < 0.02
    assert degrees_off((angles[1:] + angles[:-1]) / 2, frames[1:]) < 1.5


def test_a_turn_about_y_goes_on_past_a_quarter():
    wanted = np.linspace(0, 4 * np.pi, 100)[:, None] * (0, 1, 0)
    assert np.allclose(rotations.continuous_eulers(rotations.from_vector(wanted)), wanted)
