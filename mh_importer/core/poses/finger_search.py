"""Finding the fingers of a capture's hand, and which is which."""

import re

import numpy as np

from .captures import Capture

Fingers = dict[int, list[int]]  # each finger's joints from the knuckle on, by its number in the default rig

THUMB = 1
INDEX = 2
MIDDLE = 3
RING = 4
LITTLE = 5

_FINGER_JOINTS = 4  # with the tip
_PALM_RADIUS = 0.22  # of the forearm; knuckles are further from the wrist
_THUMB_SHARE = 0.15  # of that radius, since the thumb starts near the wrist

_NAMES = {
    THUMB: "thumb|finger0",
    INDEX: "index|finger1",
    MIDDLE: "mid|finger2",
    RING: "ring|finger3",
    LITTLE: "pink|little|small|finger4",
}


def find_fingers(capture: Capture, elbow: int, wrist: int) -> Fingers:
    """The fingers below a wrist. They go by their names, or else by their places if there are five."""
    chains = _finger_chains(capture, wrist)
    palm_radius = _PALM_RADIUS * capture.rest_distance(elbow, wrist)
    fingers = _numbered_by_names(capture, chains)
    if len(chains) == 5 and len(fingers) != 5:
        fingers = _numbered_by_places(capture, wrist, chains, palm_radius)
    unnamed = [chain for chain in chains if chain not in fingers.values()]
    if len(unnamed) == 1 and MIDDLE not in fingers:
        fingers[MIDDLE] = unnamed[0]
    for number, chain in fingers.items():
        radius = palm_radius * (_THUMB_SHARE if number == THUMB else 1)
        fingers[number] = _from_knuckle(capture, wrist, chain, radius)
    return fingers


def _from_knuckle(capture: Capture, wrist: int, chain: list[int], palm_radius: float) -> list[int]:
    """A finger's three joints and its tip. A longer chain starts with bones of the palm, or goes on past the tip."""
    while len(chain) > _FINGER_JOINTS and capture.rest_distance(wrist, chain[0]) < palm_radius:
        chain = chain[1:]
    return chain[:_FINGER_JOINTS]


def _finger_chains(capture: Capture, wrist: int) -> list[list[int]]:
    palm = wrist
    while len(capture.children[palm]) == 1:
        palm = capture.children[palm][0]
    if not capture.children[palm]:  # the hand never forks, so all of it is one finger
        palm = wrist

    chains = []
    for top in capture.children[palm]:
        for start in _finger_starts(capture, top):
            if not capture.is_end_site(start):
                chains.append(capture.longest_chain(start))
    return [_without_link(capture, chain, chains) for chain in chains]


def _without_link(capture: Capture, chain: list[int], chains: list[list[int]]) -> list[int]:
    """Two knuckles are never in one place, so a joint too many that lies on another finger's first only leads there."""
    starts = capture.rest[[other[0] for other in chains if other != chain]]
    is_shared = np.isclose(starts, capture.rest[chain[0]]).all(axis=1).any()
    if is_shared and len(chain) > _FINGER_JOINTS:
        return chain[1:]
    return chain


def _finger_starts(capture: Capture, top: int) -> list[int]:
    """Where fingers start in a branch of the palm. A branch that forks carries several."""
    for joint in capture.longest_chain(top):
        if len(capture.children[joint]) > 1:
            return capture.children[joint]
    return [top]


def _numbered_by_names(capture: Capture, chains: list[list[int]]) -> Fingers:
    fingers = {}
    for chain in chains:
        # The first joint may be a bone of the palm, with a name that tells nothing.
        joint = chain[1] if len(chain) > 1 else chain[0]
        for number, pattern in _NAMES.items():
            if re.search(pattern, capture.short_name(joint), re.IGNORECASE):
                fingers[number] = chain
    return fingers


def _numbered_by_places(capture: Capture, wrist: int, chains: list[list[int]], palm_radius: float) -> Fingers:
    """The thumb starts nearest to the wrist, and the others follow by their distance from its second joint."""
    places = capture.places[0]
    knuckles = places[[_from_knuckle(capture, wrist, chain, palm_radius)[0] for chain in chains]]
    thumb = np.linalg.norm(knuckles - places[wrist], axis=1).argmin()
    second_thumb_joint = chains[thumb][:2][-1]  # or its only one
    distances = np.linalg.norm(places[second_thumb_joint] - knuckles, axis=1)
    distances[thumb] = -1  # sorts it first
    return {number: chains[index] for number, index in enumerate(distances.argsort(), start=THUMB)}
